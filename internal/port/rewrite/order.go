package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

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
