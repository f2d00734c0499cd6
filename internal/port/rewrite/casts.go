package rewrite

import (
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
	t := p.u.TypeOf(p.Source, call.Args[0])
	_, own := p.u.Struct(t.Name)
	if t.Pointers == 1 && t.Name != wanted && (own != nil || capi.Lookup(t.Name) != nil) && !p.u.Owns(wanted) {
		p.try(p.before(call.Args[0].Start, "("+wanted+" *)"))
	}
}
