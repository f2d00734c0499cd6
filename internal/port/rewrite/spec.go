package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// checkSettings refuses what a PyType_Spec cannot say at the floor.
func (p *pass) checkSettings(t *staticType, _ []*staticType) error {
	for _, s := range t.settings {
		_, floors := unit.Slot(s.Field)
		switch {
		case s.Field == "ob_type" && !p.isAddressOf(s.Value, "PyType_Type") && !p.u.IsZero(p.Source, s.Value):
			return fmt.Errorf("it has a metaclass, %s", p.Spell(s.Value))
		case s.void:
		case s.Field == "tp_flags" && p.expands(s.Value, "Py_TPFLAGS_HEAPTYPE", "Py_TPFLAGS_READY"):
			return errors.New("it sets flags that are the interpreter's")
		case s.Field == "tp_bases":
			return errors.New("it has several bases")
		case floors.Has(p.u.Floor):
		case floors.After(p.u.Floor) != 0:
			return fmt.Errorf("%s needs a floor of %s", s.Field, floors.After(p.u.Floor))
		default:
			return fmt.Errorf("%s has no slot", s.Field)
		}
	}
	if t.get("tp_name") == nil || !p.hasModule(t) && p.Token(p.Bare(t.get("tp_name").Value).Start).Kind != csrc.Literal {
		return errors.New("its name is not a string that can be read here")
	}
	if size := t.get("tp_basicsize"); size != nil {
		if hidden := p.hiddenStruct(size.Value); hidden != "" {
			return fmt.Errorf("its instances embed %s, whose layout the Limited API hides", hidden)
		}
	}
	for _, field := range []string{"tp_getset", "tp_members", "tp_methods"} {
		if table := p.arrayOf(t.get(field)); table != nil &&
			(p.expands(table.Init, `"__module__"`) || t.get("tp_doc") != nil && p.expands(table.Init, `"__doc__"`)) {
			return fmt.Errorf("%s defines __module__ or __doc__, which a heap type keeps in the same dictionary", p.Text(table.Name))
		}
	}
	return p.checkMembers(t)
}

// hasModule reports whether the type's name has a dot.
func (p *pass) hasModule(t *staticType) bool {
	return slices.ContainsFunc(p.u.Expand(p.Source, t.get("tp_name").Value), func(token csrc.Token) bool {
		return token.Kind == csrc.Literal && strings.Contains(token.Text, ".")
	})
}

// hiddenStruct returns the struct of CPython, outside the Limited API, that a size depends on.
func (p *pass) hiddenStruct(size csrc.Span) string {
	for _, token := range p.u.Expand(p.Source, size) {
		t := p.u.Canonical(csrc.Type{Name: token.Text})
		if _, def := p.u.Struct("struct " + token.Text); def != nil {
			t.Name = def.Name
		}
		for range 8 {
			if _, def := p.u.Struct(t.Name); def != nil && len(def.Fields) > 0 && t.Pointers == 0 {
				t = p.u.Canonical(def.Fields[0].Type)
			}
		}
		floor := min(p.u.Floor, capi.Newest)
		if e := capi.Lookup(t.Name); e != nil && t.Pointers == 0 && strings.HasSuffix(e.Name, "Object") && (!e.Limited.Has(floor) || e.Opaque.Has(floor)) {
			return e.Name
		}
	}
	return ""
}

// arrayOf returns this file's definition of the array that a setting names, or nil.
func (p *pass) arrayOf(s *setting) *csrc.Decl {
	if s == nil {
		return nil
	}
	for file, decl := range p.u.Globals(p.Text(p.BareName(s.Value))) {
		if file == p.Source && decl.Array && p.Is(decl.Init.Start, "{") {
			return decl
		}
	}
	return nil
}

// offsets returns the settings that become members.
func (t *staticType) offsets() []*setting {
	return slices.Concat(t.all("tp_dictoffset"), t.all("tp_weaklistoffset"), t.all("tp_vectorcall_offset"))
}

// checkMembers makes sure that the offsets can join the type's members.
func (p *pass) checkMembers(t *staticType) error {
	if len(t.offsets()) == 0 {
		return nil
	}
	if p.u.Floor < 12 && p.u.Outer["structmember.h"] == csrc.Dead && slices.ContainsFunc(p.Tokens, func(token csrc.Token) bool {
		return token.Text == "READONLY" || strings.HasPrefix(token.Text, "T_")
	}) && !p.u.Incomplete {
		return errors.New("its offsets need <structmember.h>, whose names may clash with this file's")
	}
	if t.get("tp_members") == nil {
		return nil
	}
	table := p.arrayOf(t.get("tp_members"))
	if table == nil || !p.Is(table.Name+2, "]") || len(p.mentions(p.Text(table.Name))) != 2 || !p.isPrivate(p.Text(table.Name)) {
		return errors.New("its offsets must join its members, which are not an array for it alone")
	}
	for _, offset := range t.offsets() {
		if p.declaredBy(offset.Value) > p.Tokens[table.Name].Pos {
			return fmt.Errorf("%s must join %s, which comes before its declarations", offset.Field, p.Text(table.Name))
		}
	}
	return nil
}
