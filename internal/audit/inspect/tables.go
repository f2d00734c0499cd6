package inspect

import (
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

const (
	maxNesting = 5 // of slot arrays, as in CPython
	maxSlots   = 1024

	slotSize, slotValue                     = 16, 8
	slotOptional                            = 1
	methodFunction, methodFlags, methodSize = 8, 16, 32
	getSetGetter, getSetSize                = 8, 40
)

// readSlots reads an array of PySlot if modern, else of PyType_Slot or PyModuleDef_Slot.
// It stops at an entry whose id is not known, since that could be the terminator, and reports
// whether it read them all.
func (rd reader) readSlots(array pointer, modern bool, nesting int) (all bool) {
	if !rd.points(array) || nesting == 0 {
		return false
	}
	all = true
	for offset := int64(0); offset < maxSlots*slotSize; offset += slotSize {
		word, ok := rd.number(array, offset, 4)
		id, optional := int(int32(word)), false
		if modern {
			id, optional = int(uint16(word)), word>>16&slotOptional != 0
		}
		if !ok || id == 0 {
			rd.cover(array, offset+slotSize)
			return all && ok
		}
		all = rd.readSlot(id, optional, rd.field(array, offset+slotValue, 8), nesting) && all
	}
	return false
}

func (rd reader) readSlot(id int, optional bool, value pointer, nesting int) (all bool) {
	slot, list := moduleSlot(id), (*[]Slot)(nil)
	if rd.module != nil {
		list = &rd.module.Slots
	} else {
		slot, list = typeSlot(id), &rd.typ.Slots
	}
	if len(*list) >= maxSlots {
		return false
	}
	slot.Optional = optional
	if rd.all {
		slot.Value = rd.describe(value)
	}
	*list = append(*list, slot)
	var seenFrom manifest.Version
	if rd.hook {
		seenFrom = target.FirstABI3T
	}
	rd.notable = rd.notable || slot.Name == "" || slot.Added > max(rd.floor, seenFrom) ||
		rd.typ != nil && id <= SlotReleaseBuffer && rd.floor < BufferLimitedSince
	switch {
	case id == slotSubslots || id == slotTypeSlots || id == slotModuleSlots:
		return rd.readSlots(value, id == slotSubslots, nesting-1)
	case slot.Name == "":
	case rd.module != nil:
		rd.applyModuleSlot(slot, value)
	default:
		rd.applyTypeSlot(slot, value)
		rd.addToSpec(slot.Name, value)
	}
	return true
}

func (rd reader) applyModuleSlot(slot Slot, value pointer) {
	switch m := rd.module; slot.ID {
	case slotModuleName:
		if name := rd.text(value); name != "" {
			m.Name = name
		}
	case slotModuleMethods:
		m.Methods = append(m.Methods, rd.readMethods(value, false)...)
	case slotABI:
		m.ABI = rd.readABIInfo(value)
	default:
		if slot.Name == "Py_mod_exec" {
			rd.noteCallback(value, callback{name: slot.Name})
		}
	}
}

func (rd reader) applyTypeSlot(slot Slot, value pointer) {
	t, number := rd.typ, 0
	if value.Is(flow.Const) {
		number = int(value.N)
	}
	switch slot.ID {
	case slotTypeName:
		t.Name = rd.text(value)
	case slotBasicSize:
		t.BasicSize = number
	case slotExtraBasicSize:
		t.BasicSize = -number
	case slotItemSize:
		t.ItemSize = number
	case slotFlags:
		t.Flags = uint64(number)
	case slotMethods:
		t.Methods = append(t.Methods, rd.readMethods(value, false)...)
	case slotGetSet: // see addToSpec
	default:
		name := strings.TrimPrefix(slot.Name, "Py_")
		// Where constants share a segment with the code, data would pass for a function.
		if name != "tp_doc" && name != "tp_token" && name != "tp_members" && name != "tp_free" {
			rd.noteCallback(value, callback{name: name, returnsObject: slotReturnsObject(slot.ID)})
		}
	}
}

// eachNamed visits the entries of an array that start with a name and end with a NULL one.
// It reports whether it came to that one.
func (rd reader) eachNamed(array pointer, size int64, single bool, visit func(entry pointer, name string)) (all bool) {
	if !rd.points(array) {
		return false
	}
	length := int64(0)
	for more := true; more; length += size {
		entry := pointer{array.Plus(length), array.level}
		name := rd.field(entry, 0, 8)
		if more = rd.points(name); more {
			visit(entry, rd.text(name))
		}
		more, all = more && !single, name.Is(flow.Const)
	}
	rd.cover(array, length)
	return all
}

func (rd reader) readMethods(array pointer, single bool) (methods []Method) {
	rd.eachNamed(array, methodSize, single, func(entry pointer, name string) {
		flags, known := rd.number(entry, methodFlags, 4)
		if known {
			rd.noteMethod(name, uint32(flags))
		}
		c := callback{name: name, flags: uint32(flags), returnsObject: true}
		methods = append(methods, Method{name, c.flags, rd.noteCallback(rd.field(entry, methodFunction, 8), c)})
		rd.notable = rd.notable || flags&(MethFastcall|MethMethod) != 0 && rd.floor < FastcallLimitedSince
	})
	return methods
}
