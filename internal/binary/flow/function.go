package flow

import "slices"

// A Site is an instruction in a Function.
type Site struct {
	Addr  uint64
	Block int32
	visit int32
}

// A Call is a call, or a jump that stands for one.
type Call struct {
	Site
	ID     int // the Index of its Result
	Target Value
	Args   [maxArgs]Value // the argument registers, whether or not the callee takes that many
	Frame  Frame          // set if an argument points to the stack
}

// An Access is a load or a store outside the stack, other than the load of a constant.
type Access struct {
	Site
	Base         Value
	Offset, Size int64
	Store        bool
	Value        Value // what is stored
}

// A Comparison is two values that are held against each other.
type Comparison struct {
	Site
	Left, Right Value
}

// A Return is a place where a function ends, with its result register.
type Return struct {
	Site
	Value Value
}

// A Function is what the code at one entry does.
type Function struct {
	Entry       uint64
	Calls       []Call
	Accesses    []Access
	Branches    []Comparison
	Comparisons []Comparison // only those of marked values
	Selects     []Site       // conditional moves
	Returns     []Return
	// Blurred are the static addresses that an Inexact value here may stand for, beside its own.
	Blurred []uint64

	edges [][2]int32

	// These are worked out when first needed.
	calls      map[int]*Call // by ID
	next, back adjacency
	dominators []int32
}

func (s Site) stale(lastVisit []int32) bool { return s.visit != lastVisit[s.Block] }

func (f *Function) reset() {
	f.Calls, f.Accesses, f.Branches = f.Calls[:0], f.Accesses[:0], f.Branches[:0]
	f.Comparisons, f.Selects, f.Returns = f.Comparisons[:0], f.Selects[:0], f.Returns[:0]
	f.Blurred = f.Blurred[:0]
}

// keepVisits drops what was recorded in all but the last visit to each block.
func (f *Function) keepVisits(last []int32) {
	f.Calls = keepLast(f.Calls, last)
	f.Accesses = keepLast(f.Accesses, last)
	f.Branches = keepLast(f.Branches, last)
	f.Comparisons = keepLast(f.Comparisons, last)
	f.Selects = keepLast(f.Selects, last)
	f.Returns = keepLast(f.Returns, last)
}

func keepLast[E interface{ stale([]int32) bool }](events []E, last []int32) []E {
	return slices.DeleteFunc(events, func(e E) bool { return e.stale(last) })
}

// CallOf returns the call whose result v is, or nil.
func (f *Function) CallOf(v Value) *Call {
	if v.Kind != Result {
		return nil
	}
	if f.calls == nil {
		f.calls = make(map[int]*Call, len(f.Calls))
		for i := range f.Calls {
			f.calls[f.Calls[i].ID] = &f.Calls[i]
		}
	}
	return f.calls[v.Index()]
}
