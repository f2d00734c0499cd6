package port

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// A use is one place where a source leaves the Limited API. It becomes a finding only for the chosen floor.
type use struct {
	rule   string
	symbol string
	pos    int
	entry  *capi.Entry // of the name, or of its type, if CPython has one
	floors capi.Floors // those where it is allowed
	branch int32
	doubt  string // why it is only a warning
}

// A checker lists the uses in one source, as one unit sees it.
type checker struct {
	*unit.Source
	u    *unit.Unit
	all  map[*unit.Source]*unit.Unit
	uses []use
	idle map[*csrc.Macro]bool
}

func check(s *unit.Source, units map[*unit.Source]*unit.Unit) []use {
	u := units[s]
	if u == nil {
		return nil
	}
	c := &checker{Source: s, u: u, all: units, idle: map[*csrc.Macro]bool{}}
	// Without Python.h in sight, a name such as "digit" or "CO_NESTED" is somebody else's.
	python := u.Outer["Python.h"] != csrc.Dead || s.Mentions("PyObject") != nil
	for _, i := range s.Candidates {
		switch name := s.Text(i); {
		case u.State(s, i) == csrc.Dead, s.Is(i-1, "##", "::") && s.IsName(i-2), s.Is(i+1, "##"):
		case !python && !strings.HasPrefix(strings.ToLower(strings.TrimPrefix(name, "_")), "py") && !strings.HasPrefix(name, "tp_"):
		case s.IsMember(i):
			c.checkField(i)
		default:
			c.checkName(i, capi.Lookup(name))
		}
	}
	c.checkIncludes(python)
	c.checkErrors()
	return c.uses
}

func (c *checker) add(i int, u use) {
	u.pos, u.branch = c.Tokens[i].Pos, c.Tokens[i].Branch
	if macro := c.MacroAt(i); macro != nil && c.isIdle(macro) {
		u.doubt = "in a macro that nothing uses"
	}
	c.uses = append(c.uses, u)
}

// isIdle reports whether no code expands a macro. A header on its own may have users that were not read.
func (c *checker) isIdle(macro *csrc.Macro) bool {
	if idle, ok := c.idle[macro]; ok {
		return idle
	}
	name := macro.Name.Text
	c.idle[macro] = true
	c.idle[macro] = !c.u.Files[0].IsHeader() &&
		!slices.ContainsFunc(c.u.Mentions(c.Source, name), func(i int) bool { return c.MacroAt(i) == nil || !c.isIdle(c.MacroAt(i)) }) &&
		!c.isMentionedElsewhere(name)
	return c.idle[macro]
}

func (c *checker) checkField(i int) {
	if e := c.u.Field(c.Source, i); e != nil && !e.Limited.Has(c.u.Floor) {
		c.add(i, use{rule: ruleField, symbol: c.Text(i), entry: e, floors: e.Limited})
	}
}

func (c *checker) checkName(i int, e *capi.Entry) {
	floor := c.u.Floor
	allowed := e.Limited.Has(floor)
	needsSize := allowed && e.Opaque.Has(floor) && c.needsSize(i)
	takesModuleDef := floor == capi.Abi3t && (e.Name == "PyModuleDef_Init" || strings.HasPrefix(e.Name, "PyModule_Create") || strings.HasPrefix(e.Name, "PyModule_FromDefAndSpec"))
	if allowed && e.Latest.Has(floor) && !needsSize && !takesModuleDef || c.isOwn(i, e) {
		return
	}
	u := use{rule: ruleAPI, symbol: e.Name, entry: e, floors: e.Limited}
	switch prefix, _, _ := strings.Cut(strings.TrimPrefix(e.Name, "Py_"), "_"); {
	case needsSize && e.Name == "PyTypeObject" && c.IsName(i+1) && !c.isInStruct(i):
		c.checkStaticTypes(i)
		return
	case needsSize, floor == capi.Abi3t && !allowed && e.Limited.Has(capi.Newest):
		u.rule, u.floors = ruleOpaque, 0
	case takesModuleDef:
		u.rule, u.floors, u.doubt = ruleOpaque, 0, "though the call itself compiles"
	case allowed:
		u.rule = ruleDropped
	case c.isDeclaredInVain(i):
		u.doubt = "though the function that declares it is never called"
	case slices.Contains([]string{"tp", "nb", "sq", "mp", "am", "bf", "mod"}, prefix):
		u.rule = ruleSlot
	}
	c.add(i, u)
}

// isDeclaredInVain reports whether a static function that nothing calls declares a name for itself,
// as compatibility headers do. That compiles, and imports nothing.
func (c *checker) isDeclaredInVain(i int) bool {
	fn := c.FunctionAt(i)
	if fn == nil || !fn.Static || !slices.ContainsFunc(c.Mentions(c.Text(i)), func(j int) bool {
		return fn.Body.Has(j) && (c.Is(j-2, "extern") || c.Is(j-1, "*") && c.Is(j-3, "extern") || c.Is(c.Partner(j-1)-1, "PyAPI_FUNC"))
	}) {
		return false
	}
	name := c.Text(fn.Name)
	return len(c.Mentions(name)) == 1 && !c.isMentionedElsewhere(name)
}

func (c *checker) isMentionedElsewhere(name string) bool {
	return slices.ContainsFunc(c.Relatives(), func(other *unit.Source) bool {
		return c.all[other] != nil && c.all[other].Mentions(other, name) != nil
	})
}

// isOwn reports whether an identifier is the project's, though CPython has the same name.
func (c *checker) isOwn(i int, e *capi.Entry) bool {
	if c.IsShadowed(i) || c.u.Owns(e.Name) || c.Is(i-1, "#", "goto") || c.isFieldName(i) {
		return true
	}
	if c.Is(i-1, "struct") { // anybody may point to a struct that nothing declares
		_, own := c.u.Struct("struct " + e.Name)
		return own != nil || !c.needsSize(i)
	}
	// Types such as "digit" count only where a type can stand.
	plainWord := !strings.Contains(strings.ToLower(e.Name), "py") && e.Kind == capi.Type
	fn := c.FunctionAt(i)
	declares := c.Is(i-1, ";", "{", "}", "const", "static") || i < c.CodeEnd && (fn == nil || !fn.Body.Has(i))
	asType := c.IsName(i+1) || c.Is(i+1, "*") && declares || c.IsCast(i-1) || c.Is(i-2, "sizeof") && c.Is(i-1, "(")
	return plainWord && !asType
}

// needsSize reports whether a type's name is used where an incomplete type cannot be.
func (c *checker) needsSize(i int) bool {
	if open := c.Parent(i); c.Is(open-1, "sizeof", "offsetof", "_Alignof", "alignof") && (open == i-1 || c.Is(i-1, "struct")) {
		return c.Is(i+1, ")", ",")
	}
	for before := i - 1; c.IsName(before); before-- {
		if c.Is(before, "extern", "typedef") || strings.Contains(c.Text(before), "EXTERN") {
			return false
		}
	}
	return c.IsName(i+1) && c.Is(i+2, ";", "=", ",", "[", "{", "##", "") && !c.Is(i-2, "extern")
}

func (c *checker) isFieldName(i int) bool {
	return c.u.HasField(c.Text(i)) && slices.ContainsFunc(c.Structs, func(def *csrc.Struct) bool {
		return slices.ContainsFunc(def.Fields, func(field *csrc.Decl) bool { return field.Name == i })
	})
}

func (c *checker) isInStruct(i int) bool {
	return slices.ContainsFunc(c.Structs, func(def *csrc.Struct) bool { return def.Body.Has(i) })
}

// checkStaticTypes reports the variables that a PyTypeObject at a token declares, and their slots.
func (c *checker) checkStaticTypes(i int) {
	names := []int{i + 1}
	for last := i + 1; c.Is(last+1, ",") && c.IsName(last+2) && !c.Is(c.Parent(i), "("); last += 2 {
		names = append(names, last+2)
	}
	for _, name := range names {
		c.add(name, use{rule: ruleStaticType, symbol: c.Text(name)})
	}
	decl := c.DeclAt(i + 1)
	if decl == nil || decl.Init.Len() == 0 {
		return
	}
	settings, _ := c.u.Initializer(c.Source, decl, "PyTypeObject") // what can be read is enough
	for _, s := range settings {
		if _, floors := unit.Slot(s.Field); !floors.Has(c.u.Floor) && !c.u.IsZero(c.Source, s.Value) && c.isCountable(decl, s) {
			c.add(s.Span.Start, use{rule: ruleSlot, symbol: s.Field, floors: floors})
		}
	}
}

// isCountable reports whether a setting's field is certain: no open conditional comes before a positional one.
func (c *checker) isCountable(decl *csrc.Decl, s unit.Setting) bool {
	for i := decl.Init.Start; i < s.Span.Start && s.Positional; i++ {
		if c.u.State(c.Source, i) == csrc.Maybe && c.Tokens[i].Branch != c.Tokens[decl.Name].Branch {
			return false
		}
	}
	return true
}

// isError reports whether a plain build certainly meets the use, and fails on it.
func (u use) isError(s *unit.Source, plain *unit.Unit) bool {
	return u.doubt == "" && u.rule != ruleDropped && plain != nil && plain.BranchState(s, u.branch) == csrc.Live
}
