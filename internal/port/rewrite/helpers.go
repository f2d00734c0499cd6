package rewrite

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/csrc"
)

// helper returns the body of a macro that stands in for one of CPython's, and how many arguments it takes.
// Each evaluates its first argument more than once.
func helper(macro string) (name, definition string, args int) {
	const setRef = `(dst, src) \
    do { \
        PyObject *abi3_old = (PyObject *)(dst); \
        (dst) = (src); \
        RELEASE(abi3_old); \
    } while (0)`
	switch macro {
	case "Py_SETREF":
		return "ABI3_SETREF", strings.Replace(setRef, "RELEASE", "Py_DECREF", 1), 2
	case "Py_XSETREF":
		return "ABI3_XSETREF", strings.Replace(setRef, "RELEASE", "Py_XDECREF", 1), 2
	case "PySequence_Fast_GET_SIZE":
		return "ABI3_FAST_GET_SIZE", "(o) \\\n    (PyList_Check(o) ? PyList_Size : PyTuple_Size)((PyObject *)(o))", 1
	case "PySequence_Fast_GET_ITEM":
		return "ABI3_FAST_GET_ITEM", "(o, i) \\\n    (PyList_Check(o) ? PyList_GetItem : PyTuple_GetItem)((PyObject *)(o), (i))", 2
	}
	return "", "", 0
}

func (p *pass) useHelper(call csrc.Call) bool {
	name, definition, args := helper(call.Name)
	if args == 0 || len(call.Args) != args || !p.isPure(call.Args[0], 0) || p.isWritten(call.Span, 0) {
		return false
	}
	// Since 3.12, Py_SETREF finds its destination before it evaluates the new value.
	if strings.HasSuffix(name, "SETREF") && !p.isSteady(call.Args[0], call.Args[1]) {
		return false
	}
	user := p.Tokens[call.Start]
	defined := slices.ContainsFunc(p.Macros, func(m *csrc.Macro) bool {
		return m.Name.Text == name && m.Name.Pos < user.Pos && p.Encloses(m.Name.Branch, user.Branch)
	})
	if p.try(p.replace(span(call.Start, call.Start+1), name)) && !defined {
		p.need(user, "#define "+name+definition+"\n")
	}
	return true
}

// isPure reports whether an expression may be evaluated twice, whatever its macro is given.
func (p *pass) isPure(s csrc.Span, depth int) bool {
	macro := p.MacroAt(s.Start)
	for i := s.Start; i < s.End && macro != nil; i++ {
		n := slices.Index(macro.Params, p.Text(i))
		if n < 0 {
			continue
		}
		// The callers of a header's macro may be out of sight.
		if p.IsHeader() || depth > 4 || slices.ContainsFunc(p.mentions(macro.Name.Text), func(use int) bool {
			call, ok := p.CallAt(use)
			return !ok || n >= len(call.Args) || !p.isPure(call.Args[n], depth+1)
		}) {
			return false
		}
	}
	return p.IsPure(s) && !slices.ContainsFunc(p.u.Expand(p.Source, s)[s.Len():], func(t csrc.Token) bool {
		return t.Text == "(" || t.Text == "++" || t.Text == "--"
	})
}

// isSteady reports whether evaluating value leaves the variables in dst alone.
func (p *pass) isSteady(dst, value csrc.Span) bool {
	for i := value.Start; i < value.End && dst.Len() > 1; i++ {
		if p.IsName(i) && p.IsWritten(span(i, i+1)) && slices.ContainsFunc(p.mentions(p.Text(i)), dst.Has) {
			return false
		}
	}
	return true
}
