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

// allReadies returns the calls that make a type ready: its own, and those of the types that derive from it.
func (t *staticType) allReadies() []csrc.Call {
	calls := slices.Clone(t.readies)
	for _, derived := range t.derived {
		calls = append(calls, derived.allReadies()...)
	}
	slices.SortFunc(calls, func(a, b csrc.Call) int { return a.Start - b.Start })
	return calls
}

// checkOrder proves that the type is complete before it is made ready, and unused until then:
// a static type exists from the start, and a heap type only once it is created.
func (p *pass) checkOrder(t *staticType, _ []*staticType) error {
	readies := t.allReadies()
	if len(readies) == 0 {
		return fmt.Errorf("no function calls PyType_Ready(&%s) directly", t.name)
	}
	for _, statement := range t.late {
		// To say that it is an instance of PyType_Type changes nothing, at any time.
		if slices.ContainsFunc(t.settings, func(s *setting) bool { return s.Field == "ob_type" && statement.Has(s.Value.Start) }) {
			continue
		}
		for _, ready := range readies {
			if statement.End > ready.Start || !p.Inside(p.Parent(statement.Start)).Has(ready.Start) || p.hasLabel(span(statement.Start, ready.Start)) {
				return fmt.Errorf("line %d sets a field, and may not run before it is made ready", p.line(statement.Start))
			}
		}
	}
	users := p.users(t)
	err := errors.New("it is not always made ready when the module is imported")
	for _, ready := range readies {
		if !p.accompanies(ready.Start, t.definition.Name) {
			continue
		}
		early, atImport := p.usedBefore(ready.Start, t, users, 0)
		if early == 0 && atImport {
			return nil
		} else if early != 0 {
			err = fmt.Errorf("line %d may use it before it is made ready", p.line(early))
		}
	}
	return err
}

// users returns the functions and macros that lead to a mention of a type.
func (p *pass) users(t *staticType) map[string]bool {
	users := map[string]bool{}
	for work := slices.Clone(t.uses); len(work) > 0; work = work[1:] {
		name := ""
		if macro := p.MacroAt(work[0]); macro != nil {
			name = macro.Name.Text
		} else if fn := p.FunctionAt(work[0]); fn != nil && fn.Body.Has(work[0]) {
			name = p.Text(fn.Name)
		}
		if name != "" && !users[name] {
			users[name] = true
			work = append(work, p.mentions(name)...)
		}
	}
	return users
}

// usedBefore returns a token that may use a type before the token at is reached, in its function or
// in a caller, and says whether importing the module leads there.
func (p *pass) usedBefore(at int, t *staticType, users map[string]bool, depth int) (early int, atImport bool) {
	fn := p.FunctionAt(at)
	if fn == nil || depth > 4 || !p.isCertain(span(fn.Body.Start, at)) {
		return 0, false
	}
	for i := fn.Body.Start; i < at; i++ {
		if p.live(i) && !p.IsMember(i) && (slices.Contains(t.uses, i) || users[p.Text(i)] && (p.Is(i+1, "(") || p.u.IsMacro(p.Text(i)))) {
			return i, false
		}
	}
	atImport = !fn.Static
	for _, use := range p.uses(p.Text(fn.Name)) {
		if p.Is(p.Dressed(span(use, use+1)).Start-2, "Py_mod_exec") {
			atImport = true
			for _, other := range p.Functions {
				if name := p.Text(other.Name); strings.HasPrefix(name, "PyInit_") && users[name] {
					return other.Name, false
				}
			}
		} else if p.Is(use+1, "(") && p.FunctionAt(use) != fn && p.accompanies(use, t.definition.Name) {
			early, reached := p.usedBefore(use, t, users, depth+1)
			if early != 0 {
				return early, false
			}
			atImport = atImport || reached
		}
	}
	return 0, atImport
}

// declaredBy returns an offset by which every name in a value has been declared.
func (p *pass) declaredBy(value csrc.Span) int {
	latest, own := 0, p.Tokens[value.Start].Pos
	for _, token := range p.u.Expand(p.Source, value) {
		if token.Kind != csrc.Ident || capi.Lookup(token.Text) != nil && !p.u.Owns(token.Text) {
			continue
		}
		first := own
		for file, macro := range p.u.Macros(token.Text) {
			if file == p.Source && macro.Name.Pos < own {
				latest = max(latest, macro.Name.Pos)
			}
		}
		for _, i := range p.mentions(token.Text) {
			// Macros declare names too, so any mention counts that is in no function and no initializer.
			fn, decl := p.FunctionAt(i), p.DeclAt(i)
			if fn != nil && fn.Name == i || fn == nil && i < p.CodeEnd && (decl == nil || !decl.Init.Has(i)) {
				first = min(first, p.Tokens[i].Pos)
			}
		}
		if first < own {
			latest = max(latest, first)
		}
	}
	return latest
}

// findAnchor picks the place for the type's new code: its definition, unless that comes before
// something that the code needs.
func (p *pass) findAnchor(t *staticType, types []*staticType) error {
	needed := 0
	if t.base != nil {
		if err := p.findAnchor(t.base, types); err != nil {
			return err
		}
		needed = p.Tokens[t.base.anchor].Pos
	}
	for _, s := range t.settings {
		if !s.void && s.Field != "tp_base" {
			needed = max(needed, p.declaredBy(s.Value))
		}
	}
	for t.anchor = t.definition.Statement.End - 1; t.anchor < p.CodeEnd; t.anchor++ {
		if token := p.Tokens[t.anchor]; token.Pos >= needed && p.endsItem(t.anchor) && token.Branch == p.Tokens[t.definition.Name].Branch {
			return nil
		}
	}
	t.anchor = 0
	return errors.New("there is no place for its slots that follows all their declarations")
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
