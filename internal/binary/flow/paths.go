package flow

import "math"

// Size is the cost, in steps of work, of asking f about its paths.
func (f *Function) Size() int { return 1 + len(f.edges)/8 }

// successors has a node for each block, and a last one that those with no successor lead to.
func (f *Function) successors() adjacency {
	if f.next == nil {
		exit := []int32{int32(len(f.edges))}
		f.next = make(adjacency, len(f.edges)+1)
		for i := range f.edges {
			switch edges := f.edges[i][:]; {
			case edges[0] == none && edges[1] == none:
				f.next[i] = exit
			case edges[0] == none:
				f.next[i] = edges[1:]
			case edges[1] == none:
				f.next[i] = edges[:1]
			default:
				f.next[i] = edges
			}
		}
	}
	return f.next
}

func (f *Function) predecessors() adjacency {
	if f.back == nil {
		f.back = f.successors().reversed()
	}
	return f.back
}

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
	return f.predecessors().reach(site.Block, nil)[:len(f.edges)]
}

// spreadBackward adds to a set of blocks those that lead to it.
func (f *Function) spreadBackward(leads []bool) {
	var pending []int32
	for block, in := range leads {
		if in {
			pending = append(pending, int32(block))
		}
	}
	for back := f.predecessors(); len(pending) > 0; pending = pending[1:] {
		for _, from := range back[pending[0]] {
			if !leads[from] {
				leads[from], pending = true, append(pending, from)
			}
		}
	}
}

// Guards returns the branches of which one way leads to a site and the other does not, unless it
// comes round to the branch again. One whose other way never returns, as with a stack check, is none.
func (f *Function) Guards(site Site) []Comparison {
	returning, leads := make([]bool, len(f.edges)), make([]bool, len(f.edges))
	for _, ret := range f.Returns {
		returning[ret.Block] = true
	}
	f.spreadBackward(returning)
	leads[site.Block] = true
	for i := site.Block - 1; i >= 0; i-- {
		next := f.edges[i]
		leads[i] = next[0] > i && leads[next[0]] || next[1] > i && leads[next[1]]
	}
	var guards []Comparison
	for _, b := range f.Branches {
		next := f.edges[b.Block]
		if b.Block >= site.Block || next[1] == none || !returning[next[0]] || !returning[next[1]] {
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
		f.dominators = f.successors().dominators(0)
	}
	block := second.Block
	for block > first.Block {
		block = f.dominators[block]
	}
	return block == first.Block
}

// CallsBefore returns the last calls on the ways to a call, with those that they test on the way.
// It goes on past the calls that through holds for, and returns those too.
func (f *Function) CallsBefore(call *Call, through func(*Call) bool) (found []*Call) {
	// open reports whether the way leads on to the start of a block from a point in it.
	open := func(block int32, before uint64) bool {
		for i := len(f.Calls) - 1; i >= 0; i-- {
			if c := &f.Calls[i]; c.Block == block && c.Addr < before {
				if found = append(found, c); !through(c) {
					return false
				}
			}
		}
		return true
	}
	if !open(call.Block, call.Addr) {
		return found
	}
	passed := make([]bool, len(f.edges)+1)
	f.predecessors().reach(call.Block, func(block int32) bool {
		first := !passed[block]
		passed[block] = true
		return !first || !open(block, math.MaxUint64)
	})
	for _, b := range f.Branches {
		if tested := f.CallOf(b.Left); passed[b.Block] && tested != nil {
			found = append(found, tested)
		}
	}
	return found
}
