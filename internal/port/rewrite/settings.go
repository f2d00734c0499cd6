package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// A setting is a field's value, with the comments that go with it.
type setting struct {
	unit.Setting
	void          bool // it is zero or overridden, so only its comments remain
	above, beside []string
}

// all returns the values of a field. Only tp_flags can have several.
func (t *staticType) all(field string) []*setting {
	return slices.DeleteFunc(slices.Clone(t.settings), func(s *setting) bool { return s.void || s.Field != field })
}

func (t *staticType) get(field string) *setting {
	if all := t.all(field); len(all) > 0 {
		return all[0]
	}
	return nil
}

func (t *staticType) set(s *setting, adds bool) {
	for _, earlier := range t.all(s.Field) {
		earlier.void = !adds
	}
	t.settings = append(t.settings, s)
}

// readSettings gathers the fields from the initializer, the statements that assign to them, and the tables.
func (p *pass) readSettings(t *staticType, _ []*staticType) error {
	if err := p.readStruct(t, t.definition, "PyTypeObject"); err != nil {
		return err
	}
	for _, s := range slices.Clone(t.settings) {
		if s.void || !strings.HasPrefix(s.Field, "tp_as_") {
			continue
		}
		if err := p.readTable(t, s); err != nil {
			return err
		}
	}
	return nil
}

func (p *pass) readStruct(t *staticType, decl *csrc.Decl, owner string) error {
	if decl.Init.Len() > 0 {
		if err := p.readInitializer(t, decl, owner); err != nil {
			return err
		}
	}
	for _, i := range p.uses(p.Text(decl.Name)) {
		s, statement, ok := p.assignmentAt(i)
		if !ok {
			continue
		}
		adds := p.Is(s.Value.Start-1, "|=")
		switch {
		case !p.StartsStatement(statement.Start) || !p.Is(statement.End-1, ";") || p.FunctionAt(i) == nil || !p.isWhole(statement) ||
			!p.accompanies(i, t.definition.Name):
			return fmt.Errorf("line %d sets %s only under some condition", p.line(i), s.Field)
		case s.Value.Len() == 0 || adds && s.Field != "tp_flags" || !adds && !p.Is(s.Value.Start-1, "=", ","),
			s.Field != "tp_base" && !p.isConstantValue(s.Value) && p.borrowedSlot(s) == "":
			return fmt.Errorf("line %d computes %s at run time", p.line(i), s.Field)
		}
		t.late = append(t.late, statement)
		t.set(&setting{Setting: s, void: p.u.IsZero(p.Source, s.Value), above: p.Comments(p.Tokens[statement.Start].Pos, p.Tokens[statement.End-1].End)}, adds)
	}
	return nil
}

// assignmentAt reads "T.field = value;", or a statement that sets T's own type.
func (p *pass) assignmentAt(name int) (s unit.Setting, statement csrc.Span, ok bool) {
	target := span(name, name+1)
	if p.Is(name-1, "&") {
		target.Start--
		call, n, isArgument := p.ArgumentOf(target)
		switch {
		case isArgument && n == 0 && call.Name == "Py_SET_TYPE" && len(call.Args) == 2:
			return unit.Setting{Field: "ob_type", Value: call.Args[1]}, span(call.Start, call.End+1), true
		case isArgument && call.Name == "Py_TYPE":
			target, s.Field = call.Span, "ob_type"
		default:
			target = p.Dressed(target)
		}
	}
	for s.Field == "" || s.Field == "ob_base" {
		if !p.Is(target.End, ".", "->") {
			return s, statement, false
		}
		s.Field, target.End = p.Text(target.End+1), target.End+2
	}
	s.Value = p.Rest(target.End + 1)
	return s, span(target.Start, s.Value.End+1), p.IsAssignment(target.End)
}

// borrowedSlot returns the call that stands for a value such as PyBaseObject_Type.tp_new, or "".
func (p *pass) borrowedSlot(s unit.Setting) string {
	value := p.Bare(s.Value)
	owner, field := p.Text(value.Start), p.Text(value.Start+2)
	plain := value.Len() == 3 && p.Is(value.Start+1, ".")
	if call, ok := p.AsCall(value); ok && call.Name == "PyType_GetSlot" && len(call.Args) == 2 {
		owner, field, plain = p.addressed(call.Args[0]), strings.TrimPrefix(p.Spell(call.Args[1]), "Py_"), true
	}
	// Every type has these, and PyType_GetSlot takes a static type from 3.10 on.
	if p.u.Floor < 10 || !plain || !capi.Has(owner, p.u.Floor) || field != s.Field ||
		!slices.Contains([]string{"tp_new", "tp_init", "tp_alloc", "tp_free", "tp_getattro", "tp_setattro", "tp_hash", "tp_repr", "tp_str"}, field) {
		return ""
	}
	return "PyType_GetSlot(&" + owner + ", Py_" + field + ")"
}

// isConstantValue reports whether an expression in a function would mean the same in a static initializer.
func (p *pass) isConstantValue(value csrc.Span) bool {
	for i := value.Start; i < value.End; i++ {
		if p.IsShadowed(i) || p.IsAssignment(i) {
			return false
		}
	}
	tokens := p.u.Expand(p.Source, value)
	for i, token := range tokens {
		called, addressed := i+1 < len(tokens) && tokens[i+1].Text == "(", i > 0 && tokens[i-1].Text == "&"
		e := capi.Lookup(token.Text)
		variable := e != nil && e.Kind == capi.Data
		for _, decl := range p.u.Globals(token.Text) {
			variable = !decl.Function && !decl.Array && !decl.Typedef && decl.Type.Name != "enum"
		}
		if token.Text == "." || token.Text == "->" || token.Text == "[" || variable && !addressed ||
			token.Kind == csrc.Ident && called && !p.u.IsMacro(token.Text) && !slices.Contains([]string{"sizeof", "offsetof", "PyDoc_STR"}, token.Text) {
			return false
		}
	}
	return true
}

// readTable adds the fields of the table that a setting such as tp_as_number points to.
func (p *pass) readTable(t *staticType, pointer *setting) error {
	name, owner := p.addressed(pointer.Value), capi.Lookup("PyTypeObject."+pointer.Field).Type.Name
	var table *csrc.Decl
	for file, decl := range p.u.Globals(name) {
		if file != p.Source || decl.Type != (csrc.Type{Name: owner}) || !p.isAlone(decl) || !p.isCertain(decl.Statement) ||
			!p.accompanies(decl.Name, t.definition.Name) || table != nil && table.Init.Len() > 0 {
			table = nil
			break
		}
		table = decl
	}
	if table == nil || !p.isPrivate(name) {
		return fmt.Errorf("%s does not point to one plain static %s of this file", pointer.Field, owner)
	}
	before := len(t.late)
	if err := p.readStruct(t, table, owner); err != nil {
		return fmt.Errorf("in %s, %w", name, err)
	}
	// A table that is only pointed to may serve several types.
	assigned := len(t.late) - before
	for _, i := range p.uses(name) {
		if !pointer.Value.Has(i) && !slices.ContainsFunc(t.late, func(s csrc.Span) bool { return s.Start == i }) && (assigned > 0 || !p.isTablePointer(i)) {
			return fmt.Errorf("line %d uses its table %s", p.line(i), name)
		}
	}
	pointer.void = true
	t.tables = append(t.tables, name)
	return nil
}

// isTablePointer reports whether a mention of a table is the value of a field of some static type.
func (p *pass) isTablePointer(i int) bool {
	s := p.Dressed(span(i-1, i+1))
	decl := p.DeclAt(i)
	return p.Is(i-1, "&") && (decl != nil && decl.Type.Name == "PyTypeObject" || p.Is(s.Start-1, "=") && strings.HasPrefix(p.Text(s.Start-2), "tp_as_"))
}
