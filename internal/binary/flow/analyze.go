package flow

import "slices"

// maxCellsSeen bounds the memory that the copies of the stack take in one function.
const maxCellsSeen = 1 << 22

// Analyze returns what the function at entry does, with values that hold on all paths.
// It returns nil if that is too much work. The marker may be nil.
func (p *Program) Analyze(entry uint64, mark Marker) *Function {
	if !p.decode(entry) {
		return nil
	}
	if p.machine.start(p, mark); !p.solve() {
		return nil
	}
	return p.function(entry)
}

// solve runs the blocks of the decoded function until their values hold on all paths.
// It reports whether that was within the limits.
func (p *Program) solve() bool {
	m, blocks := &p.machine, p.graph.blocks
	p.states, p.stale, p.lastVisit = zeroed(p.states, len(blocks)), zeroed(p.stale, len(blocks)), zeroed(p.lastVisit, len(blocks))
	p.states[0], p.stale[0] = m.save(), true
	const maxPasses = 50
	for pass := 0; slices.Contains(p.stale, true); pass++ {
		for i := range blocks {
			if p.stale[i] {
				p.stale[i] = false
				m.restore(p.states[i])
				p.runFrom(int32(i))
			}
			if pass > maxPasses || m.cellsSeen > maxCellsSeen || p.Exhausted() || m.lostMarks {
				return false
			}
		}
		if pass > 0 {
			m.fn.keepVisits(p.lastVisit)
		}
	}
	return true
}

// runFrom runs a block, and goes straight on to the next if there is no other way to that one.
func (p *Program) runFrom(index int32) {
	m, blocks := &p.machine, p.graph.blocks
	for index != none && m.cellsSeen <= maxCellsSeen {
		m.run(index)
		p.lastVisit[index] = m.site.visit
		from := index
		index = none
		for edge, to := range blocks[from].next {
			switch {
			case to == none, p.passesAsNull(from, edge):
			case blocks[to].ways == 1 && index == none:
				index = to
			case blocks[to].ways == 1:
				p.states[to], p.stale[to] = m.saveOver(p.states[to]), true
			case m.mergeInto(&p.states[to]):
				p.stale[to] = true
			}
		}
	}
}

func (p *Program) function(entry uint64) *Function {
	f := &p.machine.fn
	edges := make([][2]int32, len(p.graph.blocks))
	for i, b := range p.graph.blocks {
		edges[i] = b.next
	}
	p.budget -= 8*len(f.Calls) + 2*len(f.Accesses) // for the memory
	return &Function{
		Entry: entry, Calls: slices.Clone(f.Calls), Accesses: slices.Clone(f.Accesses), Branches: slices.Clone(f.Branches),
		Comparisons: slices.Clone(f.Comparisons), Selects: slices.Clone(f.Selects), Returns: slices.Clone(f.Returns),
		Blurred: slices.Clone(f.Blurred), edges: edges,
	}
}

// Trace is Analyze for single paths: it unrolls the loops whose bounds it can work out, and
// records a site once for each time that a path passes it. It does not try every path.
func (p *Program) Trace(entry uint64) *Function {
	if !p.decode(entry) {
		return nil
	}
	p.machine.start(p, nil)
	start := p.machine.save()
	for pick := 0; pick == 0 || pick == 1 && len(p.machine.fn.Selects) > 0; pick++ {
		p.machine.pick = pick
		p.trace(start)
	}
	return p.function(entry)
}

func (p *Program) trace(start state) {
	const maxVisits, maxRepeats, maxSteps = 300, 4, 20000
	type path struct {
		state
		block, guess int32 // guess is the last block where the path chose blindly
		looped       bool
	}
	m, g := &p.machine, &p.graph
	visits := make([]int, len(g.blocks))
	paths := []path{{start, 0, none, false}}
	for steps := 0; len(paths) > 0 && steps < maxSteps && !p.Exhausted(); steps++ {
		at := paths[len(paths)-1]
		paths = paths[:len(paths)-1]
		if visits[at.block]++; visits[at.block] > maxVisits || !at.looped && visits[at.block] > maxRepeats {
			continue
		}
		m.restore(at.state)
		m.run(at.block)
		next := g.blocks[at.block].next
		if last := &g.ops[g.blocks[at.block].end-1]; last.code == opBranch {
			a, b := m.regs[last.a], m.regs[last.b]
			switch taken, known := decide(a, b, last.cond); {
			case known && taken:
				next[0] = none
			case known:
				next[1] = none
			case a.Kind != Result: // a test for failure does not bound a loop
				at.guess = at.block
			}
		}
		for _, to := range next {
			if loops := to <= at.block; to != none && (!loops || at.guess < to) {
				paths = append(paths, path{m.save(), to, at.guess, at.looped || loops})
			}
		}
	}
}

// decide reports whether a stands to b as cond says.
func decide(a, b Value, cond condition) (holds, known bool) {
	equalityOnly := cond == equal || cond == less|greater
	if cond&bySign != 0 && b != constant(0) {
		return false, false
	}
	if b.Kind == Const && b.Doubt&Inexact != 0 { // see opFlags
		if b.Doubt = 0; !equalityOnly {
			return false, false
		}
	}
	comparable := a.Kind == b.Kind && (a.Kind == Const || a.pointer()) || a.pointer() && b == constant(0) && equalityOnly
	if cond == 0 || !comparable || (a.Doubt|b.Doubt)&Inexact != 0 {
		return false, false
	}
	outcome := greater
	switch {
	case a.Kind == b.Kind && a.N == b.N:
		outcome = equal
	case cond&unsigned != 0 && a.N < b.N, cond&unsigned == 0 && int64(a.N) < int64(b.N):
		outcome = less
	}
	return cond&outcome != 0, true
}
