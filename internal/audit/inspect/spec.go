package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/behaviour"
)

// The layout of a PyMemberDef.
const memberType, memberOffset, memberFlags, memberSize = 8, 16, 24, 40

func numberIf(known bool, n int64) behaviour.Value {
	if !known {
		return behaviour.Value{}
	}
	return behaviour.Value{Shape: behaviour.Number, Number: n}
}

// plainValue says what a value is, where that needs no tracing.
func (r *recovery) plainValue(p pointer) behaviour.Value {
	switch {
	case p.Is(flow.Const):
		return numberIf(true, int64(p.N))
	case p.Is(flow.Static), p.Is(flow.Stack):
		return behaviour.Value{Shape: behaviour.Pointer}
	case p.Is(flow.Import) && isPython(r.ImportName(p.Value)):
		return behaviour.Value{Shape: behaviour.Object, Name: r.ImportName(p.Value)}
	}
	return behaviour.Value{}
}

// object says what a value is that should be a class, or a tuple of them.
func (rd reader) object(p pointer) behaviour.Value {
	v := rd.plainValue(p)
	switch {
	case v.Shape == behaviour.Number && p.Doubt != 0: // a variable that starts so
		v = behaviour.Value{}
	case v.Shape != behaviour.Unknown:
		return v
	}
	if rd.needsTracing = true; rd.tracer != nil {
		return rd.tracer.value(rd.scopes[p.level], p.Value)
	}
	return v
}

// objectArgument is object for an argument that may also be NULL. A tracer passes over NULL, so where
// that can get to the call, a test of the version may be what picks it.
func (rd reader) objectArgument(i int) behaviour.Value {
	p := rd.argument(i)
	if rd.chosen || rd.tracer != nil && rd.mayBeNull(i) {
		rd.asked = append(rd.asked, i)
	}
	return rd.object(p)
}

// hasTwinCall reports whether the function gives the same spec to the same import elsewhere. It may then
// test whether the bases are a tuple, and take the other call if not.
func (h *handover) hasTwinCall() bool {
	own := h.chain[0].call
	same := func(a, b flow.Value) bool { return a.Kind == b.Kind && a.N == b.N }
	return slices.ContainsFunc(h.chain[0].fn.Calls, func(c flow.Call) bool {
		return c.Addr != own.Addr && same(c.Target, own.Target) && same(c.Args[h.arg], own.Args[h.arg])
	})
}

// mayBeNull reports whether an argument may be NULL for another reason than that making it has failed.
func (rd reader) mayBeNull(arg int) bool {
	for _, l := range rd.chain {
		v := l.call.Args[arg]
		isTested := slices.ContainsFunc(l.fn.Guards(l.call.Site), func(g flow.Comparison) bool { return g.Left == v })
		if isTested || v.Kind == flow.Const || v.Kind == flow.Import || isPython(rd.calledImport(l.fn, v)) {
			return false
		} else if v.Kind != flow.Param {
			break
		}
		arg = v.Index()
	}
	return true
}

// specHasParameter reports whether the bases are a parameter, or the size, flags or doc of a spec on the stack.
func (h *handover) specHasParameter() bool {
	field := func(at pointer, offset int64, size int) pointer {
		if !at.Is(flow.Stack) {
			return pointer{}
		}
		return h.resolve(pointer{h.chain[at.level].call.Frame.Read(int64(at.N)+offset, size), at.level})
	}
	if h.name != "PyType_FromSpec" && h.argument(h.arg+1).Kind == flow.Param {
		return true
	}
	spec := h.value()
	slots := field(spec, specSlots, 8)
	for offset := int64(0); offset < maxSlots*slotSize; offset += slotSize {
		id := field(slots, offset, 4)
		if id.Kind != flow.Const || id.N == 0 {
			break
		}
		if typeSlot(int(id.N)).Name == "Py_tp_doc" && field(slots, offset+slotValue, 8).Kind == flow.Param {
			return true
		}
	}
	return field(spec, specBasicSize, 4).Kind == flow.Param || field(spec, specFlags, 4).Kind == flow.Param
}

// startSpec describes a type for the table of behaviour changes. The slots follow.
func (rd reader) startSpec(basicSize, flags behaviour.Value) {
	null := numberIf(true, 0)
	rd.spec = &behaviour.Type{Function: rd.name, Name: rd.typ.Name, BasicSize: basicSize, Flags: flags, Bases: null, Metaclass: null}
	switch rd.name {
	case "PyType_FromMetaclass":
		rd.spec.Metaclass = rd.objectArgument(0)
		fallthrough
	case "PyType_FromSpecWithBases", "PyType_FromModuleAndSpec":
		rd.spec.Bases = rd.objectArgument(rd.arg + 1)
		if bases := rd.spec.Bases; bases.Shape != behaviour.Tuple && !bases.IsNull() && rd.hasTwinCall() {
			rd.spec.Bases = behaviour.Value{Shape: behaviour.Tuple, Items: []behaviour.Value{bases}}
		}
	}
}

func (rd reader) addToSpec(name string, value pointer) {
	slot := behaviour.Slot{Name: name, Value: rd.plainValue(value)}
	switch name {
	case "Py_tp_base", "Py_tp_bases", "Py_tp_metaclass":
		slot.Value = rd.object(value)
	case "Py_tp_members":
		slot.AllMembers = rd.eachNamed(value, memberSize, false, func(entry pointer, name string) {
			field := func(offset int64, size int) behaviour.Value { return rd.plainValue(rd.field(entry, offset, size)) }
			slot.Members = append(slot.Members, behaviour.Member{
				Name: name, Type: field(memberType, 4), Offset: field(memberOffset, 8), Flags: field(memberFlags, 4),
			})
		})
	case "Py_tp_getset":
		slot.AllMembers = rd.eachNamed(value, getSetSize, false, func(entry pointer, name string) {
			slot.Members = append(slot.Members, behaviour.Member{Name: name})
			rd.noteCallback(rd.field(entry, getSetGetter, 8), callback{name: name, returnsObject: true})
		})
	}
	rd.spec.Slots = append(rd.spec.Slots, slot)
}

// takeFieldsFromSlots is for an array of PySlot, which has slots for what a spec has fields for.
func (rd reader) takeFieldsFromSlots() {
	t := rd.spec
	t.Name, t.Metaclass = rd.typ.Name, t.Slot("Py_tp_metaclass")
	t.Flags, t.BasicSize = t.Slot("Py_tp_flags"), t.Slot("Py_tp_basicsize")
	if extra := t.Slot("Py_tp_extra_basicsize"); !extra.IsNull() {
		t.BasicSize = numberIf(extra.Shape == behaviour.Number, -extra.Number)
	}
}

// meetType holds the type that was read against the table. If its bases are the results of
// other code, it first reads it again, with those traced.
func (rd reader) meetType(at pointer) {
	if rd.tracer != nil || rd.name == "" {
		return
	}
	if rd.needsTracing {
		if class := rd.traced(func(t *tracer, scopes []*scope) behaviour.Value { return t.class(rd.sink, scopes, at) }); class.Spec != nil {
			rd.spec = class.Spec
		}
	}
	rd.meet(rd.spec)
}
