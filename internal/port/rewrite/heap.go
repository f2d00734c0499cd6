package rewrite

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// A claim is what a heapProof shows about an expression.
type claim bool

const (
	aType      claim = true  // it is a heap type
	anInstance claim = false // it is an instance of one
)

// A heapProof follows a value back to a PyType_Slot array, through variables and static functions.
type heapProof struct {
	*pass
	steps int
}

func (h *heapProof) holds(expr csrc.Span, c claim) bool {
	const maxSteps = 500 // ends recursion
	if h.steps++; h.steps > maxSteps {
		return false
	}
	if call, ok := h.AsCall(h.Bare(expr)); ok && c == aType {
		return call.Name == "Py_TYPE" && len(call.Args) == 1 && h.holds(call.Args[0], anInstance) ||
			strings.HasPrefix(call.Name, "PyType_From")
	}
	name := h.BareName(expr)
	fn := h.FunctionAt(name)
	if name == 0 || fn == nil {
		return false
	}
	decl, scope := h.Local(name), fn.Body
	if decl == nil {
		if !h.isPrivate(h.Text(name)) {
			return false
		}
		scope = span(0, len(h.Tokens))
	}
	values, plain := h.Assignments(h.Text(name), scope)
	values = slices.DeleteFunc(values, func(value csrc.Span) bool { return h.u.IsZero(h.Source, value) })
	if !plain || slices.ContainsFunc(values, func(value csrc.Span) bool { return !h.holds(value, c) }) {
		return false
	}
	if n := slices.Index(fn.Params, decl); decl != nil && n >= 0 {
		return h.holdsOfParameter(fn, n, c)
	}
	return len(values) > 0
}

// isPrivate reports whether a name is static in this file, and no other file can mention it.
func (p *pass) isPrivate(name string) bool {
	static := false
	for _, decl := range p.u.Globals(name) {
		static = static || decl.Static
	}
	return static && !p.IsHeader() && !p.isPasted(name) &&
		!slices.ContainsFunc(p.Relatives(), func(other *unit.Source) bool { return other.Mentions(name) != nil })
}

// isPasted reports whether a macro could make a name with ##.
func (p *pass) isPasted(name string) bool {
	for _, file := range p.u.Files {
		for _, macro := range file.Macros {
			for i := macro.Body.Start; i < macro.Body.End; i++ {
				if file.Is(i+1, "##") && !file.Is(i-1, "##") && p.canPaste(file, macro, i, name) {
					return true
				}
			}
		}
	}
	return false
}

// canPaste reports whether the chain of ## that starts at a token can spell name. A parameter
// stands for any identifier or number of this file that is a macro's argument.
func (p *pass) canPaste(file *unit.Source, macro *csrc.Macro, i int, name string) bool {
	matches := func(rest string) bool {
		if file.Is(i+1, "##") {
			return p.canPaste(file, macro, i+2, rest)
		}
		return rest == ""
	}
	if !slices.Contains(macro.Params, file.Text(i)) {
		rest, ok := strings.CutPrefix(name, file.Text(i))
		return ok && matches(rest)
	}
	for n := len(name); n > 0; n-- {
		isArgument := name[0] <= '9' || slices.ContainsFunc(p.Mentions(name[:n]), func(use int) bool {
			call, _, ok := p.ArgumentOf(span(use, use+1))
			return ok && p.u.IsMacro(call.Name)
		})
		if isArgument && matches(name[n:]) {
			return true
		}
	}
	return false
}

// uses returns the mentions of a file-scope name, other than its declarations.
func (p *pass) uses(name string) []int {
	uses := p.mentions(name)
	for _, def := range p.Structs {
		for _, field := range def.Fields {
			if p.Text(field.Name) == name {
				uses = slices.DeleteFunc(uses, func(i int) bool { return i == field.Name })
			}
		}
	}
	for file, decl := range p.u.Globals(name) {
		uses = slices.DeleteFunc(uses, func(i int) bool { return file == p.Source && i == decl.Name })
	}
	return uses
}

func (h *heapProof) holdsOfParameter(fn *csrc.Function, n int, c claim) bool {
	uses := h.uses(h.Text(fn.Name))
	return len(uses) > 0 && h.isPrivate(h.Text(fn.Name)) && !slices.ContainsFunc(uses, func(use int) bool {
		if call, ok := h.CallAt(use); ok {
			return n >= len(call.Args) || !h.holds(call.Args[n], c)
		}
		got, ok := h.firstArgument(use)
		return n != 0 || !ok || got != c
	})
}

// firstArgument says what CPython passes first to a function that is listed, at a token, for a heap type.
func (h *heapProof) firstArgument(use int) (claim, bool) {
	table, entry := h.DeclAt(use), h.Parent(h.Dressed(span(use, use+1)).Start)
	if table == nil || !h.Is(entry, "{") {
		return false, false
	}
	switch slot := h.Text(entry + 1); table.Type.Name {
	case "PyType_Slot":
		// A number's slot is also called with the other operand first.
		return slot == "Py_tp_new", strings.HasPrefix(slot, "Py_") && !strings.HasPrefix(slot, "Py_nb_") && slot != "Py_tp_alloc"
	case "PyMethodDef", "PyGetSetDef":
		name := h.Text(table.Name)
		inSlots := !slices.ContainsFunc(h.uses(name), func(i int) bool {
			return !h.Is(h.Dressed(span(i, i+1)).Start-2, "Py_tp_methods", "Py_tp_getset")
		})
		return claim(h.expands(h.Inside(entry), "METH_CLASS")), inSlots && h.isPrivate(name) && !h.expands(h.Inside(entry), "METH_STATIC")
	}
	return false, false
}
