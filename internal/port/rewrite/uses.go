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

// readUses sorts the mentions of a type, and refuses those that a pointer cannot stand in for.
func (p *pass) readUses(t *staticType, _ []*staticType) error {
	var added []csrc.Call
	for _, i := range p.uses(t.name) {
		if t.isLate(i) || slices.ContainsFunc(t.derived, func(d *staticType) bool { return d.get("tp_base").Value.Has(i) }) {
			continue
		}
		if err := p.checkUse(t, i); err != nil {
			return fmt.Errorf("line %d %w", p.line(i), err)
		}
		call, n, _ := p.ArgumentOf(span(i-1, i+1))
		inFunction := p.FunctionAt(i) != nil && p.Is(i-1, "&") && p.isWhole(p.Dressed(span(i-1, i+1)))
		switch {
		case call.Name == "PyType_Ready" && inFunction && len(call.Args) == 1:
			t.readies = append(t.readies, call)
			continue
		case inFunction && p.makesReady(call.Name, n):
			added = append(added, call)
		}
		t.uses = append(t.uses, i)
	}
	if t.readies == nil {
		t.readies = added
	}
	return nil
}

// makesReady reports whether a function starts by making its nth argument ready, and returns -1 if that fails.
func (p *pass) makesReady(name string, n int) bool {
	if name == "PyModule_AddType" {
		return n == 1
	}
	for file, fn := range p.u.Functions(name) {
		if file != p.Source || n >= len(fn.Params) || fn.Params[n] == nil || fn.Type != (csrc.Type{Name: "int"}) {
			return false
		}
		start := fn.Body.Start
		for _, decl := range fn.Locals {
			if decl.Statement.Start == start && !p.expands(decl.Statement, "(") {
				start = decl.Statement.End
			}
		}
		first := strings.ReplaceAll(p.Spell(span(start, p.statementEnd(start))), " ", "")
		first = strings.NewReplacer("{", "", "}", "", "<0", "", "==-1", "", "!=0", "").Replace(first)
		return first == "if(PyType_Ready("+p.Text(fn.Params[n].Name)+"))return-1;"
	}
	return false
}

func (t *staticType) isLate(i int) bool {
	return slices.ContainsFunc(t.late, func(s csrc.Span) bool { return s.Has(i) })
}

// fieldAt returns the field that a mention of a type goes on to select, or zero.
func (p *pass) fieldAt(name int) int {
	if p.Is(name+1, ".") {
		return name + 2
	}
	if s := p.Grouped(span(name-1, name+1)); p.Is(name-1, "&") && p.Is(s.End, "->") {
		return s.End + 1
	}
	return 0
}

func (p *pass) checkUse(t *staticType, i int) error {
	address := p.Dressed(span(i-1, i+1))
	call, _, _ := p.ArgumentOf(address)
	member := p.fieldAt(i)
	switch {
	case p.IsShadowed(i):
		return errors.New("has another variable of the same name")
	case member == 0 && !p.Is(i-1, "&"), p.Is(i+1, "##"), p.Is(i-1, "&") && p.Is(address.Start-1, "*"), strings.HasPrefix(call.Name, "mem"):
		return errors.New("uses the struct itself, not its address")
	case p.Is(address.Start-2, "tp_base") && p.Is(address.Start-1, "="), p.DeclAt(i) != nil && p.DeclAt(i).Type.Name == "PyTypeObject" && p.DeclAt(i).Type.Pointers == 0:
		return errors.New("uses it in a type that stays static")
	case p.isConstant(i, map[*csrc.Macro]bool{}), p.u.IsMacro(call.Name) && p.expands(span(call.Start, call.Start+1), "static"),
		p.MacroAt(i) != nil && p.Find(p.MacroAt(i).Body, "static") < i && p.Is(address.Start-1, "=", "{", ","):
		return errors.New("needs its address as a constant")
	case member == 0:
		return nil
	}
	field := p.Text(member)
	slot, floors := unit.Slot(field)
	e := capi.Lookup("PyTypeObject." + field)
	readable := strings.HasPrefix(slot, "Py_") && floors.Has(p.u.Floor) && e != nil && (e.Type.Pointers == 0 || field == "tp_base")
	if p.isWritten(span(p.Postfix(member+1).Start, member+1), 0) || !readable && field != "tp_flags" && !p.canCopyName(t, i) {
		return fmt.Errorf("uses its %s, which has no equivalent", field)
	}
	return nil
}

// canCopyName reports whether a mention is "T.tp_name", which its string can replace.
func (p *pass) canCopyName(t *staticType, i int) bool {
	name := t.get("tp_name")
	return p.Is(i+1, ".") && p.Is(i+2, "tp_name") && name != nil && p.isWhole(name.Value) && p.declaredBy(name.Value) < p.Tokens[i].Pos &&
		!slices.ContainsFunc(p.Tokens[name.Value.Start:name.Value.End], func(token csrc.Token) bool {
			return token.Kind != csrc.Literal && !p.u.IsMacro(token.Text)
		})
}

// rewriteUses makes every mention of the struct one of the pointer.
func (p *pass) rewriteUses(t *staticType) {
	for _, statement := range t.late {
		p.edits = append(p.edits, p.remove(statement))
	}
	for _, call := range t.readies {
		if call.Name == "PyType_Ready" {
			p.edits = append(p.edits, p.replace(call.Span, t.ready+"()"+strings.Join(p.blockComments(call.Span), "")))
			continue
		}
		otherwise := " ? -1 : "
		if p.Is(call.Start-1, "!") || p.Is(call.End, "||", "&&", ")") && (p.Is(call.Start-1, "||", "&&") || p.Is(call.Start-2, "if")) {
			otherwise = " || " // only its truth counts, and compilers warn of a -1 there
		}
		p.edits = append(p.edits, p.before(call.Start, "("+t.ready+"() < 0"+otherwise), p.after(call.End-1, ")"))
	}
	for _, i := range p.Mentions(t.name) {
		// Branches that no build compiles follow too, where that is simple.
		if !slices.Contains(t.uses, i) && (p.live(i) || !p.Is(i-1, "&") || p.Is(i+1, ".") || p.isReplaced(i)) {
			continue
		}
		switch {
		case p.canCopyName(t, i):
			p.edits = append(p.edits, p.replace(span(i, i+3), p.Spell(t.get("tp_name").Value)))
		case p.Is(i+1, "."):
			p.edits = append(p.edits, p.replace(span(i, i+1), t.pointer), p.replace(span(i+1, i+2), "->"))
		default:
			glue := ""
			if p.Token(i-2).End == p.Token(i-1).Pos && p.Token(i-2).Kind == csrc.Ident { // as in "return&T"
				glue = " "
			}
			p.edits = append(p.edits, p.replace(span(i-1, i), glue), p.replace(span(i, i+1), t.pointer))
		}
	}
}

// isReplaced reports whether a token lies within the definition of a static type.
func (p *pass) isReplaced(i int) bool {
	pos := p.Tokens[i].Pos
	return slices.ContainsFunc(p.Decls, func(decl *csrc.Decl) bool {
		return decl.Type.Name == "PyTypeObject" && decl.Init.Len() > 0 && p.Tokens[decl.Name].Pos < pos && pos < p.Tokens[decl.Init.End-1].Pos
	})
}

// blockComments returns the comments in a span, in a form that can stand in the middle of a line.
func (p *pass) blockComments(s csrc.Span) []string {
	comments := p.Comments(p.Tokens[s.Start].Pos, p.Tokens[s.End-1].End)
	for i, comment := range comments {
		if comments[i] = " " + comment; strings.HasPrefix(comment, "//") {
			comments[i] += p.Newline()
		}
	}
	return comments
}
