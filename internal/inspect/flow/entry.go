package flow

import (
	"slices"
	"sort"

	"github.com/abikit/abikit/internal/object"
)

// How much code without unwind data is read to find a function's bounds: without first
// looking for a nearer start, and at most.
const (
	shortSweep = 2 << 10
	maxSweep   = 256 << 10
)

// Extent returns the function that holds addr. Where the file's tables do not list it, as with
// leaf functions on Windows, it is found by reading on from the last known start.
func (p *Program) Extent(addr uint64) (object.Range, bool) {
	if r, ok := p.FunctionAt(addr); ok {
		return r, true
	}
	segment := p.Segment(addr)
	if segment == nil || !segment.Code {
		return object.Range{}, false
	}
	start, limit := max(segment.Addr, p.FunctionBefore(addr).End), addr+maxSweep
	if p.swept.Start <= addr && addr < p.swept.End {
		return p.swept, true
	} else if p.swept.End <= addr {
		start = max(start, p.swept.End)
	}
	if addr-start > shortSweep {
		starts := p.knownStarts()
		i := sort.Search(len(starts), func(i int) bool { return starts[i] > addr })
		if start = max(start, starts[i-1]); i < len(starts) {
			limit = min(limit, starts[i])
		}
	}
	if addr-start > maxSweep {
		return object.Range{}, false
	}
	r, ok := p.sweep(start, addr, limit)
	if ok {
		p.swept = r
	}
	return r, ok
}

// knownStarts returns the code addresses that are exported or held in data, in order.
func (p *Program) knownStarts() []uint64 {
	if p.starts == nil {
		p.starts = []uint64{0}
		for _, export := range p.Exports {
			p.starts = append(p.starts, export.Addr)
		}
		for _, rebase := range p.Rebases {
			if p.IsCode(rebase.To) {
				p.starts = append(p.starts, rebase.To)
			}
		}
		slices.Sort(p.starts)
	}
	return p.starts
}

// sweep splits the code from start on into functions, and returns the one that holds addr.
// One ends where control cannot go on, and no earlier branch leads further.
func (p *Program) sweep(start, addr, limit uint64) (object.Range, bool) {
	var e emitter
	code, furthest := p.code(start), start
	hasTable, hasFrame, leaving := false, false, false
	for at := start; len(code) > 0 && p.Spend(1); {
		e.at, e.ops = at, e.ops[max(0, len(e.ops)-tableLookback):]
		before := len(e.ops)
		length := p.lift(&e, code)
		at, code = at+uint64(length), code[min(length, len(code)):]
		ended := at >= limit || len(code) == 0
		switch last := e.ops[before:]; {
		case len(last) == 0 && e.at == start && e.at != addr && !isLandingMark(p.code(e.at)): // padding
			start = at
		case len(last) == 0:
		case last[len(last)-1].code == opBranch, last[len(last)-1].code == opJump && hasFrame && !leaving:
			furthest = max(furthest, uint64(last[len(last)-1].imm))
		case last[len(last)-1].code > opCall:
			hasTable = hasTable || jumpsThroughTable(e.ops)
			ended = ended || at > furthest && !hasTable
			leaving = false
		case slices.ContainsFunc(last, func(o op) bool { return o.dst == p.sp }):
			// A jump after the frame is taken down is a tail call.
			leaving = !slices.ContainsFunc(last, func(o op) bool { return o.dst == p.sp && o.imm < 0 || o.code == opSub })
			hasFrame = true
		}
		if ended && at > addr {
			return object.Range{Start: start, End: at}, start <= addr
		}
		if ended {
			start, hasFrame = at, false
		}
	}
	return object.Range{}, false
}

// isLandingMark recognises the no-ops that start a function: endbr64, bti and paciasp.
func isLandingMark(code []byte) bool {
	w := word(code, 0)
	return w == 0xfa1e0ff3 || w == 0xd503245f || w == 0xd503233f
}
