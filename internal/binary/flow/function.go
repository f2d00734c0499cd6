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

	edges [][2]int32

	// These are worked out when first needed.
	calls      map[int]*Call // by ID
	returning  []bool        // by block
	dominators []int32
}

func (s Site) stale(lastVisit []int32) bool { return s.visit != lastVisit[s.Block] }

func (f *Function) reset() {
	f.Calls, f.Accesses, f.Branches = f.Calls[:0], f.Accesses[:0], f.Branches[:0]
	f.Comparisons, f.Selects, f.Returns = f.Comparisons[:0], f.Selects[:0], f.Returns[:0]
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

// Size is the cost, in steps of work, of asking f about its paths.
func (f *Function) Size() int { return 1 + len(f.edges)/8 }

// After says, by block, whether control can go there from a site's block, or is there already.
// Paths end at the other blocks that stop holds for; it may be nil.
func (f *Function) After(site Site, stop func(block int32) bool) []bool {
	reached := make([]bool, len(f.edges))
	reached[site.Block] = true
	for pending := []int32{site.Block}; len(pending) > 0; pending = pending[1:] {
		for _, to := range f.edges[pending[0]] {
			if to != none && !reached[to] {
				if reached[to] = true; stop == nil || !stop(to) {
					pending = append(pending, to)
				}
			}
		}
	}
	return reached
}

// Before says, by block, whether control can go from there to a site's block, or is there already.
func (f *Function) Before(site Site) []bool {
	leads := f.leadsForward(site)
	f.spreadBackward(leads)
	return leads
}

// spreadBackward adds to a set of blocks those that lead to it.
func (f *Function) spreadBackward(leads []bool) {
	const maxPasses = 50 // Analyze gives up on code with loops this tangled
	for pass, changed := 0, true; changed && pass < maxPasses; pass++ {
		changed = false
		for i, next := range slices.Backward(f.edges) {
			if !leads[i] && (next[0] != none && leads[next[0]] || next[1] != none && leads[next[1]]) {
				leads[i], changed = true, true
			}
		}
	}
}

// leadsForward is Before without going round a loop.
func (f *Function) leadsForward(site Site) []bool {
	leads := make([]bool, len(f.edges))
	leads[site.Block] = true
	for i := site.Block - 1; i >= 0; i-- {
		next := f.edges[i]
		leads[i] = next[0] > i && leads[next[0]] || next[1] > i && leads[next[1]]
	}
	return leads
}

// Guards returns the branches that decide whether a site is reached. One whose other way never
// returns, as with a stack check, is none.
func (f *Function) Guards(site Site) []Comparison {
	if f.returning == nil {
		f.returning = make([]bool, len(f.edges))
		for _, ret := range f.Returns {
			f.returning[ret.Block] = true
		}
		f.spreadBackward(f.returning)
	}
	leads := f.leadsForward(site)
	var guards []Comparison
	for _, b := range f.Branches {
		next := f.edges[b.Block]
		if b.Block >= site.Block || next[1] == none || !f.returning[next[0]] || !f.returning[next[1]] {
			continue
		}
		if (next[0] > b.Block && leads[next[0]]) != (next[1] > b.Block && leads[next[1]]) {
			guards = append(guards, b)
		}
	}
	return guards
}

// Precedes reports whether control passes first on every way to second.
func (f *Function) Precedes(first, second Site) bool {
	if first.Block >= second.Block {
		return first.Block == second.Block && first.Addr < second.Addr
	}
	if f.dominators == nil {
		f.findDominators()
	}
	block := second.Block
	for block > first.Block {
		block = f.dominators[block]
	}
	return block == first.Block
}

// findDominators works out, for each block, the last one that every way to it passes.
func (f *Function) findDominators() {
	f.dominators = slices.Repeat([]int32{none}, len(f.edges))
	for from, next := range f.edges {
		for _, to := range next {
			if int(to) <= from {
				continue
			}
			a, b := int32(from), f.dominators[to]
			for b != none && a != b {
				a, b = min(a, b), f.dominators[max(a, b)]
			}
			f.dominators[to] = a
		}
	}
}
