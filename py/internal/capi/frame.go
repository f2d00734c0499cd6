package capi

import (
	"structs"
	"unsafe"
)

// A Frame is one call from Python to Go. extension/entry.c declares the same layout.
//
// Each crossing between Go and C costs more than the work on a number, so a backend written in C
// unpacks numbers before it enters Go, and boxes the result after it has left.
type Frame struct {
	_     structs.HostLayout
	Index int
	Self  Ref
	Raw   [3]uintptr // the C function's other parameters
	// Count is the number of arguments in Args, or InVector or InTuple.
	Count  int
	Args   [8]Value
	Result Value
}

// The counts of a Frame whose arguments have to be read from Raw.
const (
	InVector = -1 // a vector, its length, and a tuple of the keywords' names
	InTuple  = -2 // a tuple and a dict
)

// A Value is an argument or a result.
type Value struct {
	_    structs.HostLayout
	Ref  Ref // borrowed in an argument; in a result, a new reference, or 0 with an exception set
	Kind Kind
	Bits uint64
}

// Kind says what the Bits of a Value hold. A result of a kind other than Object has no Ref.
type Kind int

// The kinds of Value.
const (
	Object Kind = iota
	Int
	Float
)

// FastCall reports whether methods use METH_FASTCALL, which joined the Stable ABI in 3.10.
func FastCall() bool { return Minor >= 10 }

// Vector returns the first n arguments of an InVector frame.
func (f *Frame) Vector(n int) []Ref { return unsafe.Slice((*Ref)(pointer(f.Raw[0])), n) }
