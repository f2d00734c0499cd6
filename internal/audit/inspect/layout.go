package inspect

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/generators"
	"github.com/abikit/abikit/internal/cpython/layouts"
)

// How many bytes of code the search for layouts reads. Stopping early can only miss a read.
const (
	sampleIfLimited = 4 << 10  // one source file may lack the macro that the others have
	sampleIfUnknown = 16 << 10 // the full API shows within a few functions
	sampleOfHeaders = 48 << 10 // for abi3t
	sampleIfFull    = 1 << 20  // now the search is for what fails where, and no sound wheel pays for it
	sampleOfTypes   = 32 << 10 // around the built-in types

	maxCallDepth = 6
)

// A layoutSearch follows objects from where Python gives or takes them to the loads and stores through them.
type layoutSearch struct {
	*recovery
	budget            int
	limited           bool // the binary has a sign of the Limited API
	wantsHeader       bool
	onlyPythonObjects bool // see knowsNoOtherTypes
	results           map[visit]role
	derivations       map[uint64]*flow.Derivation
	sightings         []sighting
	alike             map[FieldRead]int // see noteField
}

type visit struct {
	entry  uint64
	params roles
}

// recordLayouts finds the code that looks inside CPython's own objects. typeLoads are the loads of its types.
func (r *recovery) recordLayouts(structures []*structure, typeLoads []flow.Reference) {
	s := layoutSearch{
		recovery: r, limited: LimitedSign(r.File, r.facts) != "", wantsHeader: r.wantsHeader(structures),
		results: map[visit]role{}, derivations: map[uint64]*flow.Derivation{}, alike: map[FieldRead]int{},
	}
	full := r.facts.Generator.API == generators.Full || len(r.facts.StaticTypes) > 0 ||
		slices.ContainsFunc(r.facts.Modules, func(m Module) bool { return m.APIVersion == FullAPIVersion })
	s.limited = s.limited && !full
	g := r.facts.Generator
	s.onlyPythonObjects = !s.limited && g.Name == "" && r.knowsNoOtherTypes(structures)
	suspect := full || !s.limited && !g.Traits.Thin
	switch {
	case r.all, full, suspect && g.Name != "": // a generator's Limited API mode nearly always has a sign
		s.budget = sampleIfFull
	case s.wantsHeader:
		s.budget = sampleOfHeaders
	case suspect:
		s.budget = sampleIfUnknown
	case g.Name == "" || !s.limited:
		s.budget = sampleIfLimited
	}
	s.searchCallbacks(structures)
	if suspect || r.all {
		s.searchCallers()
	}
	s.budget = max(s.budget, sampleOfTypes)
	for _, entry := range r.Entries(r.NearOffset(typeLoads, uint32(layouts.Named(layouts.Type, "tp_dict").Offset))) {
		s.search(&objectView{}, entry)
	}
	s.confirmFields()
}

// wantsTypeLoads reports whether code could be reading a built-in type's tp_dict, on a version that has it.
// Of the generators, only those that read types do.
func (r *recovery) wantsTypeLoads() bool {
	return r.floor < layouts.BuiltinDictMoved && (r.facts.Generator.Name == "" || r.facts.Generator.Traits.ReadsTypes)
}

// knowsNoOtherTypes reports whether a module can know no object's structure but CPython's: it makes no
// type, and has no way to learn of another's, as NumPy's are learnt. It errs towards no.
func (r *recovery) knowsNoOtherTypes(structures []*structure) bool {
	return slices.ContainsFunc(structures, func(s *structure) bool { return s.module != nil }) && !r.needsOwnLibrary() &&
		!r.imports(func(name string) bool {
			return slices.ContainsFunc([]string{
				"PyType_From", "PyType_Ready", "PyModule_AddType", "PyType_IsSubtype", "PyObject_IsInstance", "PyImport_", "PyCapsule_", "dlsym", "GetProcAddress",
			}, func(prefix string) bool { return strings.HasPrefix(name, prefix) })
		})
}

// wantsHeader reports whether the binary could otherwise pass as abi3t.
func (r *recovery) wantsHeader(structures []*structure) bool {
	hooked := slices.ContainsFunc(structures, func(s *structure) bool { return s.hook })
	needsGIL := hasImport(r.File, "_Py_Dealloc") || !hooked && slices.ContainsFunc(structures, func(s *structure) bool {
		return s.module != nil && s.module.Header != nil && !s.module.Header.FreeThreaded
	})
	return r.all || r.freeThreaded && !needsGIL
}

func (s *layoutSearch) searchCallbacks(structures []*structure) {
	for _, st := range structures {
		for _, c := range st.callbacks {
			if s.budget <= 0 {
				return
			}
			s.search(&objectView{name: st.qualified(c), table: st, params: c.roles()}, c.entry)
		}
	}
	for _, export := range s.Exports {
		if strings.HasPrefix(export.Name, "PyInit") && (!s.limited || s.wantsHeader) {
			s.search(&objectView{name: export.Name}, export.Addr)
		}
	}
}

// roles returns what Python passes to a callback.
func (c callback) roles() roles {
	aTuple, aType := role{kind: layouts.Tuple}, role{kind: layouts.Type}
	switch {
	case c.flags&MethMethod != 0:
		return roles{anObject, aType, aVector}
	case c.flags&MethFastcall != 0 && c.flags&MethKeywords != 0:
		return roles{anObject, aVector, {}, aTuple}
	case c.flags&MethFastcall != 0:
		return roles{anObject, aVector}
	case c.flags&MethVarargs != 0:
		return roles{anObject, aTuple}
	case c.flags&MethO != 0:
		return roles{anObject, anObject}
	case c.flags != 0: // a method, whatever its name
	case c.name == "tp_new":
		return roles{aType, aTuple}
	case c.name == "tp_init", c.name == "tp_call":
		return roles{anObject, aTuple}
	case c.name == "tp_richcompare", c.name == "tp_getattro", c.name == "mp_subscript", c.name == "sq_contains":
		return roles{anObject, anObject}
	}
	return roles{anObject}
}

// searchCallers reads the functions that make or take objects, the smallest first. That reaches the
// code of generators, whose callbacks are behind tables that are made at run time.
func (s *layoutSearch) searchCallers() {
	var entries, makeTuples []uint64
	tuples := s.Slots(func(name string) bool { return name == "PyTuple_New" })
	uses := s.Uses(s.Slots(func(name string) bool { return layouts.Result(name) != 0 || layouts.TakesObject(name) }))
	entries = s.Entries(uses)
	makeTuples = s.Entries(slices.DeleteFunc(uses, func(use flow.Reference) bool { return !slices.Contains(tuples, use.To) }))
	costs := map[uint64]int{}
	for _, entry := range entries {
		costs[entry] = s.costOf(entry)
	}
	for _, entry := range makeTuples {
		costs[entry] /= 16
	}
	slices.SortStableFunc(entries, func(a, b uint64) int { return cmp.Compare(costs[a], costs[b]) })
	for _, entry := range entries {
		s.search(&objectView{}, entry)
	}
}

// search reads the function at entry with what v says of its parameters, and returns the role of its result.
func (s *layoutSearch) search(v *objectView, entry uint64) role {
	key := visit{entry, v.params}
	if result, done := s.results[key]; done || s.budget <= 0 || v.depth > maxCallDepth {
		return result
	}
	s.results[key] = role{}
	d, done := s.derivations[entry]
	if s.budget -= s.costOf(entry); !done {
		d = s.Derive(entry)
		s.derivations[entry] = d
	}
	if d == nil {
		return role{}
	}
	v.Derivation, v.search = d, s
	v.index()
	for _, touch := range d.Touches {
		s.note(v, touch)
	}
	for i := range d.Calls {
		s.follow(v, &d.Calls[i])
	}
	s.results[key] = v.result()
	return s.results[key]
}

// follow reads a callee in this file that is passed an object, and returns the role of its result.
func (s *layoutSearch) follow(v *objectView, call *flow.DerivedCall) role {
	if v.Sources[call.Target.Source].Kind != flow.InFile || call.Target.Indexed || s.budget <= 0 || !v.Returning(call.Block) {
		return role{}
	}
	callee := &objectView{name: v.name, caller: v, site: call.Site, depth: v.depth + 1}
	for i, arg := range call.Args {
		if arg.Plain() {
			callee.params[i] = v.roleAt(arg.Source, call.Block)
		}
	}
	if callee.params == (roles{}) {
		return role{}
	}
	return s.search(callee, uint64(call.Target.Offset))
}

// result serves functions such as Py_TYPE, where they are not inlined.
func (v *objectView) result() role {
	if len(v.Returns) != 1 || !v.Returns[0].Plain() {
		return role{}
	}
	return v.roleByOrigin(v.source(v.Returns[0]), 0)
}
