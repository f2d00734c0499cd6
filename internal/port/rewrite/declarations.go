package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

// isGivenAway reports whether the module steals a reference that nothing took: harmless only for a static type.
func (p *pass) isGivenAway(t *staticType) bool {
	return slices.ContainsFunc(t.uses, func(i int) bool {
		call, _, _ := p.ArgumentOf(span(i-1, i+1))
		body := span(call.Start, call.Start+1)
		for file, fn := range p.u.Functions(call.Name) {
			if file == p.Source {
				body = fn.Body
			}
		}
		steals := p.expands(body, "PyModule_AddObject", "PyModule_Add") && !p.expands(body, "Py_INCREF", "Py_XINCREF", "Py_NewRef")
		return steals && !slices.ContainsFunc(t.uses, func(j int) bool {
			other, _, _ := p.ArgumentOf(span(j-1, j+1))
			return strings.HasSuffix(other.Name, "INCREF") && p.FunctionAt(j) == p.FunctionAt(i)
		})
	})
}

// replaceDeclarations declares the pointer wherever the struct was, and puts the code at the anchor.
func (p *pass) replaceDeclarations(t *staticType, code string) {
	declared := false
	for _, decl := range t.decls {
		if decl != t.definition {
			p.edits = append(p.edits, p.replace(span(decl.Name, decl.Name+1), "*"+t.pointer))
			declared = declared || decl.Name < t.definition.Name && p.accompanies(decl.Name, t.definition.Name)
		}
	}
	var parts []string
	if !declared {
		parts = append(parts, "static PyTypeObject *"+t.pointer+";")
	}
	if slices.ContainsFunc(t.readies, func(call csrc.Call) bool { return call.Start < t.anchor }) {
		prototype := "static int " + t.ready + "(void);"
		if first := t.decls[0]; first != t.definition {
			p.edits = append(p.edits, p.insertLines(first.Statement.End-1, prototype+"\n"))
		} else {
			parts = append(parts, prototype)
		}
	}
	if t.definition.Statement.Has(t.anchor) {
		parts = append(parts, code)
	} else {
		p.edits = append(p.edits, p.insertLines(t.anchor, "\n"+code+"\n"))
	}
	if parts == nil {
		p.edits = append(p.edits, p.remove(t.definition.Statement))
	} else {
		p.edits = append(p.edits, p.replace(t.definition.Statement, p.lines(strings.Join(parts, "\n\n"))))
	}
}

// removeTables deletes the tables that only converted types point to.
func (p *pass) removeTables(types []*staticType) {
	var names []string
	for _, t := range types {
		names = append(names, t.tables...)
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		inUse := slices.ContainsFunc(p.uses(name), func(i int) bool {
			return !slices.ContainsFunc(types, func(t *staticType) bool { return t.definition.Statement.Has(i) || t.isLate(i) })
		})
		for _, decl := range p.u.Globals(name) {
			if !inUse {
				p.edits = append(p.edits, p.remove(decl.Statement))
			}
		}
	}
}

func (p *pass) changes(t *staticType) []Change {
	var changes []Change
	add := func(what, fix string) { changes = append(changes, Change{t.name, t.spec, what, fix}) }
	if !capi.Has("Py_TPFLAGS_IMMUTABLETYPE", p.u.Floor) {
		add("is mutable: Python code can set and delete its attributes", "raise the floor to 3.10 before --write, or add Py_TPFLAGS_IMMUTABLETYPE once you do")
	}
	if !p.hasModule(t) {
		add(`gains the prefix "builtins." in its repr and in error messages, since its name needs a module`, "put the real module in its name")
	}
	for _, name := range []string{"PyObject_Del", "PyObject_DEL", "PyObject_GC_Del"} {
		for _, i := range p.mentions(name) {
			if fn := p.FunctionAt(i); fn != nil && p.Is(i+1, "(") && slices.ContainsFunc(t.uses, func(use int) bool {
				call, _, _ := p.ArgumentOf(span(use-1, use+1))
				return fn.Body.Has(use) && strings.Contains(strings.ToLower(call.Name), "_new")
			}) {
				add(fmt.Sprintf("gains a reference that is never released when %s frees a new instance with %s", p.Text(fn.Name), name),
					"release the type there with Py_DECREF")
			}
		}
	}
	return slices.Compact(changes)
}
