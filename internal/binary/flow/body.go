package flow

import "slices"

// A Body is a Function with its instructions, which Influence needs.
type Body struct {
	*Function
	*convention
	ops    []op
	blocks []block
	trail  []operands // by op

	// exposed is the lowest offset in the stack whose address is passed on or stored, and stored lists
	// those that are stored. Where an object ends is not known, so all above exposed counts with it.
	exposed int64
	stored  []int64
	rejoins []int32 // by block: the first that every way from it passes
	starts  []state // by block: see enter
}

// operands are the values that one op reads and, unless it writes memory, the value that it gives.
type operands struct{ a, b, dst Value }

// Body is Analyze for a caller who will ask what influences what.
func (p *Program) Body(entry uint64) *Body {
	if !p.decode(entry) {
		return nil
	}
	m := &p.machine
	m.start(p, nil)
	m.trail = make([]operands, len(p.graph.ops))
	if !p.Spend(4*len(m.trail)) || !p.solve() {
		return nil
	}
	b := &Body{
		Function: p.function(entry), convention: p.convention,
		ops: slices.Clone(p.graph.ops), blocks: slices.Clone(p.graph.blocks), trail: m.trail,
	}
	b.findExposed()
	return b
}

func (b *Body) findExposed() {
	for i := range b.Calls {
		for _, arg := range b.Calls[i].Args {
			if arg.Kind == Stack {
				b.exposed = min(b.exposed, int64(arg.N))
			}
		}
	}
	for i, o := range b.ops {
		v := b.trail[i].b
		if b.sp == sp && o.dst == structResult {
			v = b.trail[i].dst
		} else if o.code != opStore {
			continue
		}
		if v.Kind == Stack {
			b.exposed, b.stored = min(b.exposed, int64(v.N)), append(b.stored, int64(v.N))
		}
	}
}

// structResult is where an arm64 function is told to put a result that is too large for registers.
const structResult = gpr + 8

// SiteAt returns the instruction that starts at addr, if the function can reach it.
func (b *Body) SiteAt(addr uint64) (Site, bool) {
	for i, block := range b.blocks {
		if slices.ContainsFunc(b.ops[block.first:block.end], func(o op) bool { return o.at == addr }) {
			return Site{Addr: addr, Block: int32(i)}, true
		}
	}
	return Site{}, false
}

// JumpsTo reports whether the function goes to addr by a jump, so that the code there is part of it.
func (b *Body) JumpsTo(addr uint64) bool {
	return slices.ContainsFunc(b.ops, func(o op) bool { return (o.code == opJump || o.code == opBranch) && uint64(o.imm) == addr })
}

// Forms reports whether the function puts addr in a register for anything but to call it.
func (b *Body) Forms(addr uint64) bool {
	for i, o := range b.ops {
		if v := b.trail[i].dst; v.Kind == Static && v.N == addr && o.code < opStore && (o.dst < zero || o.dst >= vectors) {
			return true
		}
	}
	return false
}

// between calls visit for the blocks that run, or run again, because of how a block ends.
func (b *Body) between(branch int32, visit func(block int32)) {
	next, exit := b.successors(), int32(len(b.blocks))
	if b.rejoins == nil {
		b.rejoins = b.predecessors().dominators(exit)
	}
	seen := map[int32]bool{b.rejoins[branch]: true, exit: true}
	for pending := []int32{branch}; len(pending) > 0; pending = pending[1:] {
		for _, to := range next[pending[0]] {
			if !seen[to] {
				seen[to], pending = true, append(pending, to)
				visit(to)
			}
		}
	}
}
