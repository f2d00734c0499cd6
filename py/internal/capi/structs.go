package capi

import (
	"structs"
	"sync/atomic"
	"unsafe"
)

// MethodDef is PyMethodDef.
type MethodDef struct {
	_        structs.HostLayout
	Name     *byte
	Function uintptr
	Flags    int32
	Doc      *byte
}

// MemberDef is PyMemberDef.
type MemberDef struct {
	_      structs.HostLayout
	Name   *byte
	Type   int32
	Offset int
	Flags  int32
	Doc    *byte
}

// SlotDef is PyType_Slot, and PyModuleDef_Slot.
type SlotDef struct {
	_     structs.HostLayout
	ID    int32
	Value uintptr
}

// TypeSpec is PyType_Spec.
type TypeSpec struct {
	_         structs.HostLayout
	Name      *byte
	BasicSize int32
	ItemSize  int32
	Flags     uint32
	Slots     *SlotDef
}

// ModuleDef is what follows the object header in PyModuleDef. The header's size depends on the
// build of Python.
type ModuleDef struct {
	_        structs.HostLayout
	Init     uintptr
	Index    int
	Copy     Ref
	Name     uintptr
	Doc      uintptr
	Size     int
	Methods  uintptr
	Slots    uintptr
	Traverse uintptr
	Clear    uintptr
	Free     uintptr
}

// Buffer is Py_buffer.
type Buffer struct {
	_          structs.HostLayout
	Data       unsafe.Pointer
	Owner      Ref
	Len        int
	ItemSize   int
	ReadOnly   int32
	Dimensions int32
	Format     uintptr
	Shape      uintptr
	Strides    uintptr
	SubOffsets uintptr
	Internal   uintptr
}

// Signals is what an extension knows of Python's signal handlers. extension/signals.c keeps it.
type Signals struct {
	_ structs.HostLayout
	// Custom is not 0 if Python has a handler other than its default one for Ctrl-C, or may have.
	Custom atomic.Int32
	// Interrupts counts the signals that were meant for that default handler.
	Interrupts atomic.Int32
}

// Permanent returns the address of p, which Python may keep until the process ends.
func Permanent[T any](p *T) uintptr { return uintptr(unsafe.Pointer(Forever(p))) }
