package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/csrc"
)

// A staticType is a PyTypeObject variable, and all that its conversion must know.
type staticType struct {
	name       string
	decls      []*csrc.Decl
	definition *csrc.Decl // the one with the initializer
	err        error      // why it stays as it is

	settings []*setting  // in source order, with those of its tables
	tables   []string    // the number, sequence and other tables that it points to
	late     []csrc.Span // the statements that set its fields before it is ready
	readies  []csrc.Call // of PyType_Ready, or of a function that calls it
	uses     []int       // every other mention

	base    *staticType
	builtin string // the expression for a base that is CPython's
	derived []*staticType

	wrapDealloc, wrapTraverse bool
	anchor                    int // its new code follows this token
	pointer, ready, spec      string
	emitted                   bool
}

// convertTypes turns static types into heap types. Each is converted whole, with its relatives by
// inheritance, or not at all.
func (p *pass) convertTypes(o *Outcome) {
	types := p.findTypes()
	for _, step := range []func(*staticType, []*staticType) error{
		p.checkDeclarations, p.readSettings, p.findBase, p.readUses, p.checkSettings, p.checkOrder, p.checkLifetime, p.findAnchor,
	} {
		for _, t := range types {
			if t.err == nil {
				t.err = step(t, types)
			}
		}
		refuseRelatives(types)
	}
	refusals := map[string]string{}
	o.refusals = append(o.refusals, refusals)
	for _, t := range types {
		if t.err != nil {
			refusals[t.name] = t.err.Error()
		}
	}
	types = slices.DeleteFunc(types, func(t *staticType) bool { return t.err != nil })
	for _, t := range types {
		p.emit(t, o)
	}
	p.removeTables(types)
}

func (p *pass) findTypes() []*staticType {
	var types []*staticType
	for _, decl := range p.Decls {
		if decl.Type != (csrc.Type{Name: "PyTypeObject"}) || decl.Typedef || decl.Function || !p.live(decl.Name) {
			continue
		}
		t := named(types, p.Text(decl.Name))
		if t == nil {
			t = &staticType{name: p.Text(decl.Name)}
			types = append(types, t)
		}
		t.decls = append(t.decls, decl)
	}
	return types
}

func named(types []*staticType, name string) *staticType {
	if i := slices.IndexFunc(types, func(t *staticType) bool { return t.name == name }); i >= 0 {
		return types[i]
	}
	return nil
}

// refuseRelatives keeps families together, since a static type cannot derive from a heap type.
func refuseRelatives(types []*staticType) {
	for changed := true; changed; {
		changed = false
		for _, t := range types {
			switch {
			case t.base == nil || (t.err == nil) == (t.base.err == nil):
				continue
			case t.err == nil:
				t.err = fmt.Errorf("its base %s stays static", t.base.name)
			default:
				t.base.err = fmt.Errorf("%s, which derives from it, stays static", t.name)
			}
			changed = true
		}
	}
}

func (p *pass) checkDeclarations(t *staticType, _ []*staticType) error {
	for _, decl := range t.decls {
		if decl.Init.Len() > 0 && t.definition != nil {
			return errors.New("it is defined more than once, under conditionals")
		} else if decl.Init.Len() > 0 {
			t.definition = decl
		}
	}
	switch def := t.definition; {
	case !slices.ContainsFunc(t.decls, func(decl *csrc.Decl) bool { return decl.Static }):
		return errors.New(`other files can use it: declare it "static" if none does`)
	case def == nil:
		return errors.New("it has no initializer")
	case p.isPasted(t.name):
		return errors.New("a macro can spell its name with ##")
	case !p.isPrivate(t.name):
		return errors.New("it is shared with other files through an #include")
	case !p.isAlone(def) || !p.isCertain(def.Statement):
		return errors.New("its definition is not a plain one")
	case p.u.Floor < 8:
		return errors.New("before 3.8, not every instance of a heap type holds a reference to it: raise the floor")
	case p.mentions("Py_MOD_PER_INTERPRETER_GIL_SUPPORTED") != nil:
		return errors.New("interpreters with their own GIL cannot share a heap type: keep it in the module's state")
	case !p.configured.Has(p.Source) || p.configured.State(p.Source, def.Name) == csrc.Dead:
		return errors.New("the target does not compile it")
	}
	for _, decl := range t.decls {
		if !decl.Static || !p.Is(decl.Name+1, ";", ",", "=") {
			return fmt.Errorf("its declaration on line %d is not a plain one", p.line(decl.Name))
		}
	}
	return p.checkInstances()
}

// isAlone reports whether a statement is "static TYPE name", with or without an initializer, and no more.
func (p *pass) isAlone(decl *csrc.Decl) bool {
	s := decl.Statement
	return p.Is(s.Start, "static") && (decl.Name == s.Start+2 || decl.Name == s.Start+3 && p.Is(s.Start+1, "const", "struct")) &&
		p.isWhole(span(s.Start, decl.Name+2)) && p.Is(decl.Name+1, "=", ";") && max(decl.Init.End, decl.Name+1) == s.End-1 &&
		p.Tokens[s.Start].Branch == p.Tokens[s.End-1].Branch
}

// checkInstances refuses a file that gives objects a type by hand, without the reference that a heap type needs.
func (p *pass) checkInstances() error {
	for _, name := range []string{"Py_SET_TYPE", "_Py_NewReference", "Py_TYPE", "ob_type"} {
		for _, i := range p.Mentions(name) {
			call, isCall := p.CallAt(i)
			var value csrc.Span
			switch {
			case !p.live(i) || p.isInShim(i):
				continue
			case name == "Py_SET_TYPE" && len(call.Args) == 2:
				value = call.Args[1]
			case isCall && p.Is(call.End, "="):
				value = p.Rest(call.End + 1)
			case name == "ob_type" && p.Is(i+1, "="):
				value = p.Rest(i + 2)
			case name != "_Py_NewReference":
				continue
			}
			if !p.isAddressOf(value, "PyType_Type") {
				return fmt.Errorf("line %d sets up an object by hand, which takes no reference to its type", p.line(i))
			}
		}
	}
	return nil
}

// addressed returns the name in "&name", apart from casts, or "".
func (p *pass) addressed(s csrc.Span) string {
	if s = p.Bare(s); s.Len() > 1 && p.Is(s.Start, "&") {
		return p.Text(p.BareName(span(s.Start+1, s.End)))
	}
	return ""
}

func (p *pass) isAddressOf(s csrc.Span, name string) bool { return p.addressed(s) == name }

func (p *pass) findBase(t *staticType, types []*staticType) error {
	base := t.get("tp_base")
	if base == nil {
		return nil
	}
	name, exception := p.addressed(base.Value), p.Text(p.BareName(base.Value))
	switch t.base = named(types, name); {
	case t.base != nil:
		for ancestor := t.base; ancestor != nil; ancestor = ancestor.base {
			if ancestor == t {
				t.base = nil
				return errors.New("it derives from itself")
			}
		}
		t.base.derived = append(t.base.derived, t)
		if flags := t.base.all("tp_flags"); t.base.err == nil && !slices.ContainsFunc(flags, func(s *setting) bool { return p.expands(s.Value, "Py_TPFLAGS_BASETYPE") }) {
			return fmt.Errorf("its base %s lacks Py_TPFLAGS_BASETYPE, which only a static type can do without", t.base.name)
		}
	case name == "PyBaseObject_Type":
	case strings.HasPrefix(exception, "PyExc_") && !p.u.Owns(exception):
		t.builtin = "(PyTypeObject *)" + exception
	case slices.Contains([]string{"PyList_Type", "PyDict_Type", "PySet_Type", "PyLong_Type", "PyFloat_Type", "PyUnicode_Type", "PyBytes_Type"}, name):
		t.builtin = "&" + name
	default:
		return fmt.Errorf("its base, %s, is not known to suit a heap type", p.Spell(base.Value))
	}
	return nil
}

// hasCollectedBuiltin reports whether its base is a type of CPython that the garbage collector tracks.
func (t *staticType) hasCollectedBuiltin() bool {
	return strings.Contains(t.builtin, "PyExc_") || slices.Contains([]string{"&PyList_Type", "&PyDict_Type", "&PySet_Type"}, t.builtin)
}
