package rewrite

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

// rewriteExpressions replaces macros and fields by functions. It adds casts only if asked, since
// they are no reason to touch a file that compiles.
func (p *pass) rewriteExpressions(addCasts bool) {
	for _, i := range p.Candidates {
		if !p.live(i) || p.configured.State(p.Source, i) == csrc.Dead || p.isConstant(i, map[*csrc.Macro]bool{}) {
			continue
		}
		if p.IsMember(i) {
			p.rewriteField(i)
			continue
		}
		switch call, ok := p.CallAt(i); {
		case !ok || p.Is(i-1, "##", "#") || !p.isWhole(call.Span) || p.IsShadowed(i) || p.configured.Owns(call.Name):
		case !capi.Has(call.Name, p.u.Floor):
			p.rewriteCall(call)
		case addCasts:
			p.addCast(call)
		}
	}
}

// isConstant reports whether a token is, or through macros becomes, part of a static initializer.
func (p *pass) isConstant(i int, seen map[*csrc.Macro]bool) bool {
	macro := p.MacroAt(i)
	if macro == nil || seen[macro] {
		return macro == nil && p.IsConstantContext(i)
	}
	seen[macro] = true
	// A macro that holds a whole function is used at file scope too.
	for open := p.Parent(i); open != 0; open = p.Parent(open) {
		if p.Is(open, "{") && p.Is(open-1, ")") {
			return false
		}
	}
	return slices.ContainsFunc(p.mentions(macro.Name.Text), func(use int) bool { return p.isConstant(use, seen) })
}

// isWhole reports whether no directive interrupts a span, so that every build sees the same tokens.
func (p *pass) isWhole(s csrc.Span) bool {
	n, _ := slices.BinarySearchFunc(p.Directives, p.Tokens[s.Start].Pos, func(d csrc.Directive, pos int) int { return d.Pos - pos })
	return n == len(p.Directives) || p.Directives[n].Pos > p.Tokens[s.End-1].Pos
}

// isWritten reports whether an expression is assigned to or has its address taken, itself or by way of macros.
func (p *pass) isWritten(s csrc.Span, depth int) bool {
	if p.IsWritten(s) || depth > 8 {
		return true
	}
	if call, n, ok := p.ArgumentOf(s); ok && p.writesArgument(call.Name, n, depth) {
		return true
	}
	macro := p.MacroAt(s.Start)
	if macro == nil || p.Grouped(s) != macro.Body {
		return false
	}
	return slices.ContainsFunc(p.mentions(macro.Name.Text), func(use int) bool {
		if call, ok := p.CallAt(use); ok && macro.Function {
			return p.isWritten(call.Span, depth+1)
		}
		return p.isWritten(span(use, use+1), depth+1)
	})
}

// writesArgument reports whether a macro may write to its nth argument.
func (p *pass) writesArgument(name string, n, depth int) bool {
	if name == "Py_CLEAR" || strings.HasSuffix(name, "SETREF") {
		return n == 0
	}
	for file, macro := range p.u.Macros(name) {
		if n >= len(macro.Params) {
			continue
		}
		other := &pass{Source: file, u: p.u}
		for i := macro.Body.Start; i < macro.Body.End; i++ {
			if file.Is(i, macro.Params[n]) && other.isWritten(span(i, i+1), depth+1) {
				return true
			}
		}
	}
	return false
}

// equivalent returns the function that does what a macro does with valid arguments, and how many it takes.
func equivalent(macro string) (function string, args int) {
	switch macro {
	case "PyTuple_GET_SIZE", "PyList_GET_SIZE", "PyBytes_GET_SIZE", "PyByteArray_GET_SIZE", "PyDict_GET_SIZE", "PySet_GET_SIZE":
		return strings.TrimSuffix(macro, "GET_SIZE") + "Size", 1
	case "PyTuple_GET_ITEM", "PyList_GET_ITEM", "PyStructSequence_GET_ITEM":
		return strings.TrimSuffix(macro, "GET_ITEM") + "GetItem", 2
	case "PyTuple_SET_ITEM", "PyList_SET_ITEM", "PyStructSequence_SET_ITEM":
		return strings.TrimSuffix(macro, "SET_ITEM") + "SetItem", 3
	case "PyBytes_AS_STRING", "PyByteArray_AS_STRING":
		return strings.TrimSuffix(macro, "AS_STRING") + "AsString", 1
	case "PyFloat_AS_DOUBLE":
		return "PyFloat_AsDouble", 1
	case "PyUnicode_GET_LENGTH":
		return "PyUnicode_GetLength", 1
	case "PyCFunction_GET_FUNCTION":
		return "PyCFunction_GetFunction", 1
	case "PyCFunction_GET_SELF":
		return "PyCFunction_GetSelf", 1
	case "PyCFunction_GET_FLAGS":
		return "PyCFunction_GetFlags", 1
	case "PyObject_CallNoArgs":
		return "PyObject_CallFunctionObjArgs", 1
	case "PyObject_CallOneArg":
		return "PyObject_CallFunctionObjArgs", 2
	case "PyObject_CallMethodNoArgs":
		return "PyObject_CallMethodObjArgs", 2
	case "PyObject_CallMethodOneArg":
		return "PyObject_CallMethodObjArgs", 3
	}
	return "", 0
}

func (p *pass) rewriteCall(call csrc.Call) {
	if p.useHelper(call) {
		return
	}
	function, args := equivalent(call.Name)
	if args == 0 || len(call.Args) != args || !capi.Has(function, p.u.Floor) || p.u.Owns(function) || p.isWritten(call.Span, 0) ||
		slices.ContainsFunc(call.Args, func(arg csrc.Span) bool { return arg.Len() == 0 }) {
		return
	}
	edits := []edit{p.replace(span(call.Start, call.Start+1), function)}
	switch {
	case strings.HasSuffix(function, "ObjArgs"):
		edits = append(edits, p.after(call.End-2, ", NULL"))
	case !strings.HasSuffix(function, "SetItem"):
		edits = append(edits, p.asObject(call.Args[0])...)
	// PyStructSequence_SetItem, unlike the others, keeps the old item's reference as its macro does.
	case function == "PyStructSequence_SetItem" || p.fillsNewSequence(call):
		edits = slices.Concat(edits, p.asObject(call.Args[0]), p.asObject(call.Args[2]))
	default:
		return
	}
	p.try(edits...)
}

// asObject casts an argument to PyObject *, as CPython's macros do, unless it is one.
func (p *pass) asObject(arg csrc.Span) []edit {
	switch {
	case p.u.TypeOf(p.Source, arg) == csrc.Type{Name: "PyObject", Pointers: 1} || p.u.IsZero(p.Source, arg):
		return nil
	case p.IsUnary(arg) && (p.MacroAt(arg.Start) == nil || !p.IsShadowed(arg.Start)):
		return []edit{p.before(arg.Start, "(PyObject *)")}
	}
	return []edit{p.before(arg.Start, "(PyObject *)("), p.after(arg.End-1, ")")}
}
