package inspect

import (
	"fmt"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// Slot numbers that recovery or a rule treats specially. 3.15 gave new numbers to 1 to 4,
// which had one meaning in modules and another in types.
const (
	SlotGetBuffer     = 1
	SlotReleaseBuffer = 2
	SlotNew           = 65

	slotMethods        = 64
	slotGetSet         = 73
	firstSharedSlot    = 84
	slotSubslots       = 92
	slotTypeSlots      = 93
	slotModuleSlots    = 94
	slotTypeName       = 95
	slotBasicSize      = 96
	slotExtraBasicSize = 97
	slotItemSize       = 98
	slotFlags          = 99
	slotModuleName     = 100
	slotModuleMethods  = 103
	slotABI            = 109
)

// slotNames is by number, without "Py_". A star marks a function that returns a new reference.
var slotNames = [...]string{
	1: "bf_getbuffer", "bf_releasebuffer", "mp_ass_subscript", "mp_length", "*mp_subscript",
	6: "*nb_absolute", "*nb_add", "*nb_and", "nb_bool", "*nb_divmod", "*nb_float", "*nb_floor_divide", "*nb_index",
	14: "*nb_inplace_add", "*nb_inplace_and", "*nb_inplace_floor_divide", "*nb_inplace_lshift", "*nb_inplace_multiply",
	19: "*nb_inplace_or", "*nb_inplace_power", "*nb_inplace_remainder", "*nb_inplace_rshift", "*nb_inplace_subtract",
	24: "*nb_inplace_true_divide", "*nb_inplace_xor", "*nb_int", "*nb_invert", "*nb_lshift", "*nb_multiply",
	30: "*nb_negative", "*nb_or", "*nb_positive", "*nb_power", "*nb_remainder", "*nb_rshift", "*nb_subtract",
	37: "*nb_true_divide", "*nb_xor", "sq_ass_item", "*sq_concat", "sq_contains", "*sq_inplace_concat",
	43: "*sq_inplace_repeat", "*sq_item", "sq_length", "*sq_repeat", "tp_alloc", "tp_base", "tp_bases", "*tp_call",
	51: "tp_clear", "tp_dealloc", "tp_del", "*tp_descr_get", "tp_descr_set", "tp_doc", "*tp_getattr", "*tp_getattro",
	59: "tp_hash", "tp_init", "tp_is_gc", "*tp_iter", "*tp_iternext", "tp_methods", "*tp_new", "*tp_repr",
	67: "*tp_richcompare", "tp_setattr", "tp_setattro", "*tp_str", "tp_traverse", "tp_members", "tp_getset", "tp_free",
	75: "*nb_matrix_multiply", "*nb_inplace_matrix_multiply", "*am_await", "*am_aiter", "*am_anext", "tp_finalize",
	81: "am_send", "*tp_vectorcall", "tp_token",
	84: "mod_create", "mod_exec", "mod_multiple_interpreters", "mod_gil",
	88: "bf_getbuffer", "bf_releasebuffer", "mp_ass_subscript", "mp_length", "slot_subslots", "tp_slots", "mod_slots",
	95: "tp_name", "tp_basicsize", "tp_extra_basicsize", "tp_itemsize", "tp_flags", "mod_name", "mod_doc",
	102: "mod_state_size", "mod_methods", "mod_state_traverse", "mod_state_clear", "mod_state_free",
	107: "tp_metaclass", "tp_module", "mod_abi", "mod_token",
}

// LastSlotVersion is the newest version whose slots are known.
const LastSlotVersion manifest.Version = 15

func namedSlot(id, number int, added manifest.Version) Slot {
	return Slot{ID: id, Name: "Py_" + strings.TrimPrefix(slotNames[number], "*"), Added: added}
}

func moduleSlot(id int) Slot {
	switch {
	case id >= 1 && id <= 4:
		return namedSlot(id, firstSharedSlot+id-1, [...]manifest.Version{5, 5, 12, 13}[id-1])
	case id >= firstSharedSlot && id < len(slotNames):
		return namedSlot(id, id, 15)
	}
	return Slot{ID: id}
}

func typeSlot(id int) Slot {
	var added manifest.Version
	switch {
	case id < 1 || id >= len(slotNames):
		return Slot{ID: id}
	case id >= firstSharedSlot:
		added = 15
	case id >= 82:
		added = 14
	case id == 81:
		added = 10
	case id >= 75:
		added = 5
	case id <= SlotReleaseBuffer:
		added = 9 // two releases before the Limited API had Py_buffer
	default:
		added = 2
	}
	return namedSlot(id, id, added)
}

// The flags of a PyMethodDef.
const (
	MethVarargs  = 0x1
	MethKeywords = 0x2
	MethO        = 0x8
	MethFastcall = 0x80
	MethMethod   = 0x200
)

// The type flags that came after the first Stable ABI.
const (
	TypeManagedWeakref        = 1 << 3
	TypeManagedDict           = 1 << 4
	TypeDisallowInstantiation = 1 << 7
	TypeImmutable             = 1 << 8
	TypeHaveVectorcall        = 1 << 11
	TypeItemsAtEnd            = 1 << 23

	typeFlagsOf310 = TypeDisallowInstantiation | TypeImmutable
	typeFlagsOf312 = TypeManagedWeakref | TypeManagedDict | TypeHaveVectorcall | TypeItemsAtEnd
)

// The flags of a PyABIInfo.
const (
	ABIStable = 1 << iota
	ABIGIL
	ABIFreeThreaded
	ABIInternal
)

// MethodFlagNames returns a form such as "METH_VARARGS|METH_KEYWORDS".
func MethodFlagNames(flags uint32) string {
	return flagNames(uint64(flags), "METH_", []string{
		"VARARGS", "KEYWORDS", "NOARGS", "O", "CLASS", "STATIC", "COEXIST", "FASTCALL", 9: "METHOD",
	})
}

// TypeFlagNames returns a form such as "Py_TPFLAGS_BASETYPE".
func TypeFlagNames(flags uint64) string {
	return flagNames(flags, "Py_TPFLAGS_", []string{
		"HAVE_FINALIZE", 2: "INLINE_VALUES", "MANAGED_WEAKREF", "MANAGED_DICT", "SEQUENCE", "MAPPING",
		"DISALLOW_INSTANTIATION", "IMMUTABLETYPE", "HEAPTYPE", "BASETYPE", "HAVE_VECTORCALL", 14: "HAVE_GC",
		17: "METHOD_DESCRIPTOR", "HAVE_VERSION_TAG", 20: "IS_ABSTRACT", 23: "ITEMS_AT_END",
	})
}

// ABIFlagNames returns a form such as "PyABIInfo_STABLE|PyABIInfo_GIL".
func ABIFlagNames(flags uint16) string {
	return flagNames(uint64(flags), "PyABIInfo_", []string{"STABLE", "GIL", "FREETHREADED", "INTERNAL"})
}

func flagNames(flags uint64, prefix string, byBit []string) string {
	var names []string
	for bit, name := range byBit {
		if name != "" && flags>>bit&1 == 1 {
			names, flags = append(names, prefix+name), flags&^(1<<bit)
		}
	}
	if flags != 0 || names == nil {
		names = append(names, fmt.Sprintf("%#x", flags))
	}
	return strings.Join(names, "|")
}

func isPython(symbol string) bool { return strings.HasPrefix(strings.TrimPrefix(symbol, "_"), "Py") }
