package flow

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/object"
)

const (
	maxOps        = 1 << 19 // of one function
	tableLookback = 16      // ops
	none          = -1
)

// A block is a run of ops that is entered only at its start.
type block struct {
	first, end int32
	next       [2]int32 // where it falls through to, and where it jumps to
	ways       int32    // that lead to it
}

// A graph is the code that a function can reach without a call. That includes the functions that
// it jumps to, so tail calls and cold parts need no care.
type graph struct {
	emitter
	blocks []block // in reverse postorder: every edge leads forward, except those that close a loop
	calls  int
	tables int   // jumps through a table
	hub    int32 // the op that those go to

	home    object.Range     // where the entry is
	near    []int32          // by offset in home: the instruction's first op, plus one
	far     map[uint64]int32 // the same for other addresses
	pending []uint64
	unswept []uint64 // jumps through a table, whose cases are not yet found

	blockOf   []int32 // by first op
	postorder []block
	position  []int32 // by block: its place in postorder, plus one
}

func (g *graph) opAt(addr uint64) int32 {
	if i := addr - g.home.Start; i < uint64(len(g.near)) {
		return g.near[i] - 1
	}
	return g.far[addr] - 1
}

func (g *graph) claim(addr uint64) {
	if i := addr - g.home.Start; i < uint64(len(g.near)) {
		g.near[i] = int32(len(g.ops)) + 1
	} else {
		g.far[addr] = int32(len(g.ops)) + 1
	}
}

func zeroed[T any](buffer []T, n int) []T {
	buffer = slices.Grow(buffer[:0], n)[:n]
	clear(buffer)
	return buffer
}

// decode builds the graph of the function at entry, and reports whether it is within the limits.
func (p *Program) decode(entry uint64) bool {
	g := &p.graph
	g.home, _ = p.FunctionAt(entry)
	g.near = zeroed(g.near, int(min(g.home.End-g.home.Start, maxOps)))
	g.ops, g.pending, g.unswept, g.tables = g.ops[:0], g.pending[:0], g.unswept[:0], 0
	g.ops, g.calls = slices.Grow(g.ops, len(g.near)/2), 0
	g.far = map[uint64]int32{}
	if !p.Spend(len(g.near)/16) || !p.explore(entry) {
		return false
	}
	var cases []uint64
	for swept := (object.Range{}); len(g.unswept) > 0; {
		jump := g.unswept[0]
		if g.unswept = g.unswept[1:]; jump < swept.Start || jump >= swept.End {
			swept, _ = p.Extent(jump)
			cases = p.appendCases(cases, swept)
		}
	}
	g.hub = int32(len(g.ops))
	for _, addr := range cases {
		g.branch(unknown, unknown, 0, int64(addr))
	}
	g.stop()
	if len(g.ops) > maxOps || p.Exhausted() {
		return false
	}
	g.split()
	return true
}

func (p *Program) explore(addr uint64) bool {
	g := &p.graph
	for g.pending = append(g.pending, addr); len(g.pending) > 0; {
		last := len(g.pending) - 1
		addr, g.pending = g.pending[last], g.pending[:last]
		if before := len(g.ops); g.opAt(addr) == none {
			p.decodeRun(addr)
			if !p.Spend(len(g.ops)-before) || len(g.ops) > maxOps {
				return false
			}
		}
	}
	return true
}

// decodeRun decodes from addr until control cannot go on.
func (p *Program) decodeRun(addr uint64) {
	g := &p.graph
	code, end, first := p.code(addr), g.home.End, len(g.ops)
	if addr < g.home.Start || addr >= end {
		r, _ := p.FunctionAt(addr)
		end = r.End
	}
	for len(g.ops) <= maxOps {
		g.at = addr
		switch {
		case addr == end && len(g.ops) > first && g.ops[len(g.ops)-1].code == opCall: // it did not return
			g.stop()
			return
		case g.opAt(addr) != none:
			g.control(opJump, zero, int64(addr))
			return
		}
		g.claim(addr)
		before := len(g.ops)
		length := p.lift(&g.emitter, code)
		addr, code = addr+uint64(length), code[min(length, len(code)):]
		if len(g.ops) == before {
			if !p.Spend(1) {
				g.stop()
				return
			}
		} else if last := &g.ops[len(g.ops)-1]; last.code >= opCall && !p.follow(last) {
			return
		}
	}
}

// follow notes where a transfer leads, and reports whether control can go on after it.
func (p *Program) follow(o *op) bool {
	g := &p.graph
	switch o.code {
	case opCall:
		g.calls++
		if o.a == zero && p.callee(uint64(o.imm)).noReturn {
			g.stop()
			return false
		}
		return true
	case opJump:
		if target := uint64(o.imm); (target < g.home.Start || target >= g.home.End) && p.callee(target).stub {
			o.code = opTailCall
			return false
		}
		fallthrough
	case opBranch:
		g.pending = append(g.pending, uint64(o.imm))
	case opIndirect:
		if jumpsThroughTable(g.ops) {
			g.tables++
			g.unswept = append(g.unswept, o.at)
		} else {
			o.code = opTailCall
		}
	}
	return o.code == opBranch
}

// jumpsThroughTable reports whether ops end in a jump to a computed address. In position-independent
// code that is a switch, where a jump to a loaded address is a tail call.
func jumpsThroughTable(ops []op) bool {
	jump := ops[len(ops)-1]
	if jump.code != opIndirect {
		return false
	}
	r := jump.a
	for _, o := range slices.Backward(ops[max(0, len(ops)-tableLookback):]) {
		if o.dst != r {
			continue
		}
		if o.code != opAdd || o.b != zero {
			return o.code == opAdd
		}
		r = o.a
	}
	return false
}

// appendCases decodes the code in r that nothing leads to, taking it for the cases of a switch.
func (p *Program) appendCases(cases []uint64, r object.Range) []uint64 {
	var e emitter
	code := p.code(r.Start)
	for addr := r.Start; addr < r.End && len(code) > 0 && p.Spend(1); {
		e.at, e.ops = addr, e.ops[:0]
		length := p.lift(&e, code)
		if len(e.ops) > 0 && e.ops[0].code != opStop && p.graph.opAt(addr) == none {
			// The last function of a Mach-O file has no end, but the stubs come next.
			if _, stub := p.stubSlot(addr); stub && p.Format == object.MachO {
				break
			}
			if cases = append(cases, addr); !p.explore(addr) {
				break
			}
		}
		addr, code = addr+uint64(length), code[min(length, len(code)):]
	}
	return cases
}
