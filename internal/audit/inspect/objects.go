package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/layouts"
)

// A role is what a pointer is known to point to. The zero role is nothing known.
type role struct {
	kind    layouts.Kind
	vector  bool // an array of objects, and not one itself
	builtin bool // one of CPython's static types
}

var (
	anObject = role{kind: layouts.Object}
	aVector  = role{vector: true}
)

// Limits for one pointer: how many checks and calls are noted, and how far back its origin is followed.
// Beyond them less is known of it.
const (
	maxClues   = 16
	maxOrigins = 12
)

type roles [8]role // by parameter

// An objectView tells which pointers of one function are objects, and of what kind. It errs towards
// not knowing: a pointer is an object only if Python gave it, or is given it on every path concerned.
type objectView struct {
	*flow.Derivation
	search *layoutSearch
	params roles
	name   string      // of the callback that leads here
	table  *structure  // that holds the function, if it is that callback
	caller *objectView // with the site of its call
	site   flow.Site
	depth  int

	checks  map[int32][]typeCheck // by the source that is checked
	given   map[int32][]int32     // by source: the blocks that give it to Python as an object
	roles   map[int32]role        // see roleOf
	nesting int                   // of its calls
}

// A typeCheck is an edge that is taken only by an object of some kind.
type typeCheck struct {
	kind     layouts.Kind
	from, to int32
}

func (v *objectView) source(t flow.Term) flow.Source {
	if !t.Plain() {
		return flow.Source{}
	}
	return v.Sources[t.Source]
}

// callee returns the import that a call goes to, or "".
func (v *objectView) callee(call *flow.DerivedCall) string { return v.source(call.Target).Name }

// loadedFrom returns p, if t is the word at an offset from p.
func (v *objectView) loadedFrom(t flow.Term, offset int64) (flow.Term, bool) {
	s := v.source(t)
	return flow.Term{Source: s.From.Source}, s.Kind == flow.Loaded && s.Size == 8 && s.From.Offset == offset && !s.From.Indexed
}

// index finds the type checks, and the calls that take an object.
func (v *objectView) index() {
	v.checks, v.given, v.roles = map[int32][]typeCheck{}, map[int32][]int32{}, map[int32]role{}
	for _, test := range v.Tests {
		if typ, kind, to := v.checkedBy(test); kind != 0 && test.Equal != test.Unequal {
			if object, ok := v.loadedFrom(typ, layouts.TypeOffset); ok && len(v.checks[object.Source]) < maxClues {
				v.checks[object.Source] = append(v.checks[object.Source], typeCheck{kind, test.Block, to})
			}
		}
	}
	for i := range v.Calls {
		if call := &v.Calls[i]; call.Args[0].Plain() && v.Returning(call.Block) && layouts.TakesObject(v.callee(call)) &&
			len(v.given[call.Args[0].Source]) < maxClues {
			v.given[call.Args[0].Source] = append(v.given[call.Args[0].Source], call.Block)
		}
	}
}

// checkedBy recognises the expansions of PyTuple_Check, PyTuple_CheckExact and their kin. It returns
// the type that is looked at, the kind that is looked for, and the block that success leads to.
func (v *objectView) checkedBy(test flow.Test) (typ flow.Term, kind layouts.Kind, to int32) {
	left, right := v.source(test.Left), v.source(test.Right)
	switch {
	case right.Kind == flow.Imported:
		return test.Left, layouts.OfType(right.Name), test.Equal
	case left.Kind == flow.Imported:
		return test.Right, layouts.OfType(left.Name), test.Equal
	case test.Right.Offset != 0 || v.Sources[test.Right.Source].Kind != flow.Number:
	case left.Kind == flow.Returned && v.callee(&v.Calls[left.N]) == "PyType_IsSubtype":
		return v.Calls[left.N].Args[0], layouts.OfType(v.source(v.Calls[left.N].Args[1]).Name), test.Unequal
	case left.Kind == flow.Masked:
		flags := v.source(left.From)
		if flags.Kind == flow.Returned && v.callee(&v.Calls[flags.N]) == "PyType_GetFlags" {
			return v.Calls[flags.N].Args[0], layouts.OfFlag(left.N), test.Unequal
		}
		if skipped := flags.From.Offset - layouts.Named(layouts.Type, "tp_flags").Offset; flags.Kind == flow.Loaded && skipped >= 0 && skipped < 4 {
			return flow.Term{Source: flags.From.Source}, layouts.OfFlag(left.N << (8 * skipped)), test.Unequal
		}
	}
	return flow.Term{}, 0, -1
}

// roleAt returns what a source is in a block, where the checks on the way there count too.
func (v *objectView) roleAt(source, block int32) role {
	r := v.roleOf(source, block)
	checks := v.checks[source]
	for i, check := range checks {
		first := slices.IndexFunc(checks, func(c typeCheck) bool { return c.kind == check.kind }) == i
		if r == anObject && first && !v.reaches(block, func(from, to int32) bool { return slices.Contains(checks, typeCheck{check.kind, from, to}) }) {
			return role{kind: check.kind}
		}
	}
	return r
}

// reaches errs towards yes, which proves nothing, once the work is used up.
func (v *objectView) reaches(block int32, barred func(from, to int32) bool) bool {
	return !v.search.Spend(v.Size()) || v.Reaches(block, barred)
}

// roleOf is roleAt without the type checks.
func (v *objectView) roleOf(source, block int32) role {
	r, done := v.roles[source]
	if !done && v.nesting < maxOrigins {
		v.nesting++
		r = v.roleByOrigin(v.Sources[source], block)
		if v.nesting--; v.Sources[source].Kind != flow.Loaded { // that depends on the block
			v.roles[source] = r
		}
	}
	if r != (role{}) {
		return r
	}
	// The call must not be in another arm than the block: the pointer could be one member of a union.
	precedes := func(a, b int32) bool {
		return a == b || a < b && !v.reaches(b, func(from, _ int32) bool { return from == a })
	}
	if slices.ContainsFunc(v.given[source], func(call int32) bool { return precedes(call, block) || precedes(block, call) }) {
		return anObject
	}
	return role{}
}

func (v *objectView) roleByOrigin(s flow.Source, block int32) role {
	switch s.Kind {
	case flow.Parameter:
		return v.params[s.N]
	case flow.Imported:
		if isBuiltinType(s.Name) {
			return role{kind: layouts.Type, builtin: true}
		} else if singletonNamed(s.Name) != noSingleton {
			return anObject
		}
	case flow.Returned:
		if name := v.callee(&v.Calls[s.N]); name != "" {
			return role{kind: layouts.Result(name)}
		}
		return v.search.follow(v, &v.Calls[s.N])
	case flow.Written:
		return role{kind: v.parsedInto(&v.Calls[s.N], s.From)}
	case flow.Loaded:
		if s.Size == 8 && v.search.Spend(1) {
			return loadedRole(v.roleAt(s.From.Source, block), s.From)
		}
	}
	return role{}
}

// loadedRole returns what the word at some place in a thing points to.
func loadedRole(holder role, at flow.Term) role {
	switch {
	case holder.vector, holder.kind == layouts.Tuple && at.Offset >= layouts.VarHeaderSize:
		return anObject
	case at.Indexed || holder.kind == 0:
	case at.Offset == layouts.TypeOffset:
		return role{kind: layouts.Type}
	case holder.kind == layouts.List && at.Offset == layouts.Named(layouts.List, "ob_item").Offset:
		return aVector
	}
	return role{}
}

func isBuiltinType(symbol string) bool { return isPython(symbol) && strings.HasSuffix(symbol, "_Type") }

// parsedInto returns the kind of object that a call of PyArg_ParseTuple or its kin puts in a variable.
func (v *objectView) parsedInto(call *flow.DerivedCall, variable flow.Term) layouts.Kind {
	name, fixed, format := v.callee(call), 0, ""
	switch s := sinkNamed(name); {
	case name == "PyArg_UnpackTuple" && v.Sources[call.Args[3].Source].Kind == flow.Number:
		fixed, format = 4, strings.Repeat("O", int(min(uint32(call.Args[3].Offset), 32)))
	case s.payload == parseFormat && !strings.Contains(name, "_Va") && v.Sources[call.Args[s.arg].Source].Kind == flow.InFile:
		if fixed = s.arg + 1; strings.Contains(name, "Keywords") {
			fixed++
		}
		format, _ = v.search.CString(uint64(call.Args[s.arg].Offset), 256)
	}
	format, _, _ = strings.Cut(strings.ReplaceAll(format, ";", ":"), ":")
	// Each character takes one argument, but for the marks that take none.
	format = strings.NewReplacer("(", "", ")", "", "|", "", "$", "", "*", "").Replace(format)
	for i := range len(format) {
		if v.search.Variadic(call, fixed, i) != variable {
			continue
		}
		if format[i] == '!' && i > 0 {
			return max(layouts.Object, layouts.OfType(v.source(v.search.Variadic(call, fixed, i-1)).Name))
		}
		return map[byte]layouts.Kind{'O': layouts.Object, 'U': layouts.Str, 'S': layouts.Bytes, 'Y': layouts.ByteArray}[format[i]]
	}
	return 0
}
