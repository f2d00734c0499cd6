package rewrite

import (
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// rewriteField turns an access to a field of an object or a type into a call.
func (p *pass) rewriteField(member int) {
	field := p.configured.Field(p.Source, member)
	if field == nil {
		return
	}
	owner, name, _ := strings.Cut(field.Name, ".")
	base := p.Postfix(member - 1)
	whole := span(base.Start, member+1)
	// The header of an object, and the tables of a type, are on the way to the field.
	for p.Is(base.End-1, "ob_base") && p.IsMember(base.End-1) || strings.HasPrefix(p.Text(base.End-1), "tp_as_") && p.IsMember(base.End-1) {
		base.End -= 2
	}
	if base.Len() <= 0 || !p.isWhole(whole) || p.Is(whole.Start-1, "##") || p.Is(whole.End, "##") ||
		p.Comments(p.Tokens[base.End].Pos, p.Tokens[member].End) != nil {
		return
	}
	switch {
	case name == "ob_type" || name == "ob_refcnt" || name == "ob_size":
		p.useAccessor(base, whole, strings.ToUpper(strings.TrimPrefix(name, "ob_")))
	case p.isWritten(whole, 0):
	case p.Is(base.End, ".") && (base.Len() > 1 || capi.Lookup(p.Text(base.Start)) == nil): // a static type that was refused
	case owner != "PyTypeObject" && !strings.HasPrefix(p.Text(base.End+1), "tp_as_"):
	case name == "tp_flags":
		p.wrap(base, whole, "PyType_GetFlags(", ")")
	default:
		p.useGetSlot(base, whole, name, field.Type)
	}
}

// wrap puts the object that a field is reached from between two texts.
func (p *pass) wrap(base, whole csrc.Span, opening, closing string) {
	if p.Is(base.End, ".") {
		opening += "&"
	} else if closing == ")" && p.Partner(base.Start) == base.End-1 { // its own parentheses serve
		opening, closing = strings.TrimSuffix(opening, "("), ""
	}
	p.try(p.before(base.Start, opening), p.replace(span(base.End, whole.End), closing))
}

func (p *pass) useAccessor(base, whole csrc.Span, what string) {
	getter, setter := "Py_"+what, "Py_SET_"+what
	if !p.Is(base.End, "->") || p.isInShim(base.Start) {
		return
	}
	if !p.isWritten(whole, 0) {
		p.wrap(base, whole, getter+"(", ")")
		return
	}
	// Py_SET_REFCNT leaves immortal objects alone, so it is not the same as an assignment.
	value := p.Rest(whole.End + 1)
	statement := span(whole.Start, value.End)
	if what != "REFCNT" && capi.Has(setter, p.u.Floor) && p.Is(whole.End, "=") && value.Len() > 0 && p.IsStatement(statement) && p.isWhole(statement) &&
		p.Comments(p.Tokens[whole.End-1].End, p.Tokens[value.Start].Pos) == nil {
		p.try(p.before(base.Start, setter+"("), edit{p.Tokens[base.End].Pos, p.Tokens[value.Start].Pos, ", "}, p.after(value.End-1, ")"))
	}
}

// isInShim reports whether a token is part of the project's own version of a name of CPython.
func (p *pass) isInShim(i int) bool {
	if macro := p.MacroAt(i); macro != nil {
		return capi.Lookup(macro.Name.Text) != nil
	}
	fn := p.FunctionAt(i)
	return fn != nil && capi.Lookup(p.Text(fn.Name)) != nil
}

func (p *pass) useGetSlot(base, whole csrc.Span, field string, t csrc.Type) {
	slot, floors := unit.Slot(field)
	cast := t.Name
	if field == "tp_base" {
		cast += " *"
	} else if t.Pointers > 0 { // data, which a heap type copies
		return
	}
	if !strings.HasPrefix(slot, "Py_") || !floors.Has(p.u.Floor) || !capi.Has(t.Name, p.u.Floor) || !capi.Has("PyType_GetSlot", p.u.Floor) ||
		p.u.Owns("PyType_GetSlot") {
		return
	}
	// Before 3.10, PyType_GetSlot fails on a static type.
	if p.u.Floor < 10 && (p.Is(base.End, ".") || !(&heapProof{pass: p}).holds(base, aType)) {
		return
	}
	opening, closing := "("+cast+")PyType_GetSlot(", ", "+slot+")"
	if macro := p.MacroAt(whole.Start); p.Is(whole.End, "(", "->", "[") || macro != nil && macro.Body.End == whole.End {
		opening, closing = "("+opening, closing+")"
	}
	p.wrap(base, whole, opening, closing)
}
