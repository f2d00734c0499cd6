package flow

// Kind says what is known of a Value.
type Kind uint8

// The kinds of value.
const (
	Unknown Kind = iota
	Const        // the number N
	Static       // the address N in this file
	Stack        // N bytes from the stack pointer at the function's entry
	Import       // an offset from an imported symbol
	Param        // an offset from a parameter of the function
	Result       // an offset from what a call returned
)

// Doubt qualifies a Value.
type Doubt uint8

const (
	// Inexact is a pointer that may have been derived from N, on some path or with an unknown index.
	Inexact Doubt = 1 << iota
	// Initial was read from writable memory, and holds unless something has written there.
	Initial
	// Indirect is an Inexact pointer that was read through another, and so may lead to any object that one does.
	Indirect
)

// Marks say where a value may have come from. They survive the meeting of paths.
type Marks uint32

const (
	// Inherited marks what was derived from a register that is no parameter, as in outlined code.
	Inherited Marks = 1 << maxArgs
	// FirstMark and the bits above it are the caller's: see Marker. They follow copies only.
	FirstMark = Inherited << 1

	derived = FirstMark - 1 // these also follow loads and arithmetic
)

// FromParam marks what was derived from parameter i, or read through it.
func FromParam(i int) Marks { return 1 << i }

// A Value is the content of a register or of a word of memory.
type Value struct {
	Kind  Kind
	Doubt Doubt
	Marks Marks
	N     uint64 // for Import, Param and Result: which one in the high half, the offset in the low
}

func constant(n uint64) Value { return Value{Kind: Const, N: n} }

func symbolic(kind Kind, index int) Value { return Value{Kind: kind, N: uint64(index) << 32} }

// Address returns the value that points to addr.
func Address(addr uint64) Value { return Value{Kind: Static, N: addr} }

// Is reports whether v is exactly a value of this kind.
func (v Value) Is(kind Kind) bool { return v.Kind == kind && v.Doubt&Inexact == 0 }

// Index says which import, parameter or call v is relative to.
func (v Value) Index() int { return int(v.N >> 32) }

// Offset is the distance of v from its import, parameter or result.
func (v Value) Offset() int64 { return int64(int32(v.N)) }

func (v Value) pointer() bool { return v.Kind == Static || v.Kind == Stack }

// Plus returns v moved by n bytes.
func (v Value) Plus(n int64) Value {
	if n == 0 {
		return v
	}
	v.Marks &= derived
	switch v.Kind {
	case Const, Static, Stack:
		v.N += uint64(n)
	case Import, Param, Result:
		v.N = v.N>>32<<32 | uint64(uint32(v.N)+uint32(n))
	}
	return v
}

// join returns what is known of a place that holds v on one path and w on another. Two pointers become
// one that is Inexact. Which address it keeps depends on their order, so it is only a sample:
// the machine lists both in Function.Blurred.
func join(v, w Value) Value {
	marks := v.Marks | w.Marks
	switch {
	case v.Kind == w.Kind && v.N == w.N:
		return Value{v.Kind, v.Doubt | w.Doubt, marks, v.N}
	case v.pointer():
		return Value{v.Kind, v.Doubt | w.Doubt&Indirect | Inexact, marks, v.N}
	case w.pointer():
		return Value{w.Kind, w.Doubt | Inexact, marks, w.N}
	}
	return Value{Marks: marks}
}

func add(v, w Value) Value {
	if v.Kind == Const && w.Kind != Const || w.pointer() && !v.pointer() {
		v, w = w, v
	}
	switch {
	case w.Kind == Const && (w.Doubt == 0 || v.Kind == Const):
		v = v.Plus(int64(w.N))
		v.Doubt |= w.Doubt
		return v
	case v.pointer():
		return Value{v.Kind, v.Doubt | Inexact, (v.Marks | w.Marks) & derived, v.N}
	}
	return Value{Marks: (v.Marks | w.Marks) & derived}
}

// arithmetic applies an operation other than addition.
func arithmetic(code opcode, v, w Value) Value {
	switch {
	case code == opSub && w.Kind == Const:
		w.N = -w.N
		return add(v, w)
	case code == opSub && v.pointer() && !w.pointer():
		return add(v, Value{Marks: w.Marks})
	case v.Kind != Const || w.Kind != Const:
		return Value{Marks: (v.Marks | w.Marks) & derived}
	}
	switch code {
	case opAnd:
		v.N &= w.N
	case opOr:
		v.N |= w.N
	case opXor:
		v.N ^= w.N
	case opMul:
		v.N *= w.N
	}
	v.Doubt |= w.Doubt
	return v
}

// narrow keeps the low bytes of v. A parameter or a result stays one, as it may be an int.
func narrow(v Value, size uint8) Value {
	switch {
	case size >= 8:
		return v
	case v.Kind == Const:
		v.N &= 1<<(8*size) - 1
		return v
	case v.Kind == Param || v.Kind == Result:
		v.Marks &= derived
		return v
	}
	return Value{}
}

// extend copies the sign of the low bytes of v upwards.
func extend(v Value, size uint8) Value {
	if v = narrow(v, size); v.Kind == Const && size < 8 {
		v.N = uint64(int64(v.N<<(64-8*size)) >> (64 - 8*size))
	}
	return v
}
