package flow

import "slices"

// ResultAfterEdge returns the constant that a function is bound to return once it has left a block
// by one of its edges, if there is one.
func (p *Program) ResultAfterEdge(b *Body, block int32, edge int) (uint64, bool) {
	if !p.enter(b, block) {
		return 0, false
	}
	m := &p.machine
	m.run(block)
	last := &p.graph.ops[p.graph.blocks[block].end-1]
	if tested, with := m.regs[last.a], m.regs[last.b]; last.code == opBranch && with.Kind == Const &&
		last.cond == [2]condition{less | greater, equal}[edge] {
		m.replace(tested, constant(with.N))
	}
	return p.resultFrom(b.edges[block][edge])
}

// ResultIfCallGives returns the constant that a function is bound to return once one of its calls
// has returned n, if there is one.
func (p *Program) ResultIfCallGives(b *Body, call *Call, n uint64) (uint64, bool) {
	if !p.enter(b, call.Block) {
		return 0, false
	}
	p.machine.supposed = supposition{call.ID, constant(n)}
	return p.resultFrom(call.Block)
}

// A supposition is a result for the call at one op.
type supposition struct {
	op     int
	result Value
}

// enter leaves the machine with the values that hold at the start of a block.
func (p *Program) enter(b *Body, block int32) bool {
	m, g := &p.machine, &p.graph
	g.ops, g.blocks = append(g.ops[:0], b.ops...), append(g.blocks[:0], b.blocks...)
	p.budget -= len(b.ops) / 16
	if m.start(p, nil); b.starts == nil {
		for i := range g.blocks {
			g.blocks[i].ways++ // only a block with several ways to it keeps its state
		}
		if !p.solve() {
			return false
		}
		for _, s := range p.states {
			b.starts = append(b.starts, state{slices.Clone(s.regs), s.frame})
		}
	}
	m.restore(b.starts[block])
	return true
}

// replace puts what a branch has shown a result or a parameter to be in every place that holds it.
func (m *machine) replace(old, known Value) {
	same := func(v Value) bool { return (old.Is(Result) || old.Is(Param)) && v.Is(old.Kind) && v.N == old.N }
	for r := range m.p.registers {
		if same(m.regs[r]) {
			m.regs[r] = known
		}
	}
	for _, c := range m.frame.share().cells {
		if same(c.value) {
			m.frame.write(c.offset, c.end-c.offset, known)
		}
	}
}

// resultFrom runs on from the machine's state, and takes only the way that a branch with known operands goes.
func (p *Program) resultFrom(start int32) (n uint64, ok bool) {
	m, g := &p.machine, &p.graph
	m.fn.reset()
	states := map[int32]state{start: m.save()}
	for pending := []int32{start}; len(pending) > 0; pending = pending[1:] {
		m.restore(states[pending[0]])
		m.run(pending[0])
		for _, ret := range m.fn.Returns {
			if ret.Value.Kind != Const || ret.Value.Doubt != 0 || ok && ret.Value.N != n {
				return 0, false
			}
			n, ok = ret.Value.N, true
		}
		m.fn.reset()
		next := g.blocks[pending[0]].next
		if last := &g.ops[g.blocks[pending[0]].end-1]; last.code == opBranch {
			a, b := m.regs[last.a], m.regs[last.b]
			if taken, known := decide(a, b, last.cond); known && (a.Doubt|b.Doubt)&Initial == 0 {
				if taken {
					next[0] = next[1]
				}
				next[1] = none
			}
		}
		for _, to := range next {
			if s := states[to]; to != none && m.mergeInto(&s) {
				states[to], pending = s, append(pending, to)
			}
		}
		if p.Exhausted() || m.cellsSeen > maxCellsSeen {
			return 0, false
		}
	}
	return n, ok
}
