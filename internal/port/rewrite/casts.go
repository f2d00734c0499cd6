package rewrite

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

// addCast gives Py_TYPE, Py_INCREF and their kin the cast that they stop making at a floor of 3.11.
// Without it older compilers warn, and newer ones fail.
func (p *pass) addCast(call csrc.Call) {
	const lastToCast capi.Floor = 10
	e := capi.Lookup(call.Name)
	isCheck := strings.HasSuffix(call.Name, "_Check") || strings.HasSuffix(call.Name, "_CheckExact")
	lostCast := e.Kind == capi.Function && e.Defined.Has(lastToCast) && !e.Defined.Has(p.u.Floor)
	needsCast := lostCast || isCheck && e.Kind == capi.Macro || call.Name == "Py_NewRef" || call.Name == "Py_XNewRef"
	if p.u.Floor <= lastToCast || len(call.Args) == 0 || !needsCast {
		return
	}
	wanted := "PyObject"
	if call.Name == "Py_SET_SIZE" {
		wanted = "PyVarObject"
	}
	switch arg := call.Args[0]; {
	case p.u.Owns(wanted) || !p.pointsToOther(arg, wanted, 0):
	case p.MacroAt(arg.Start) != nil && p.IsShadowed(arg.Start):
		p.try(p.before(arg.Start, "("+wanted+" *)("), p.after(arg.End-1, ")"))
	default:
		p.try(p.before(arg.Start, "("+wanted+" *)"))
	}
}

// pointsToOther reports whether an expression, or what some caller gives for a macro's parameter,
// points to a struct other than the wanted one.
func (p *pass) pointsToOther(expr csrc.Span, wanted string, depth int) bool {
	if macro, name := p.MacroAt(expr.Start), p.Unparen(expr); macro != nil && name.Len() == 1 && depth < 4 {
		if n := slices.Index(macro.Params, p.Text(name.Start)); n >= 0 {
			return slices.ContainsFunc(p.mentions(macro.Name.Text), func(use int) bool {
				call, _ := p.CallAt(use)
				return n < len(call.Args) && p.pointsToOther(call.Args[n], wanted, depth+1)
			})
		}
	}
	t := p.u.TypeOf(p.Source, expr)
	_, own := p.u.Struct(t.Name)
	return t.Pointers == 1 && t.Name != wanted && (own != nil || capi.Lookup(t.Name) != nil)
}
