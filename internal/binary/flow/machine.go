package flow

import "slices"

// A Marker returns the marks for a value that enters a function: the address of an import that
// is loaded, or the target of a call whose result it is.
type Marker func(at Site, v Value, called bool) Marks

// A state is what is known at the start of a block.
type state struct {
	regs  []Value
	frame Frame
}

// A machine runs ops on values, and records what they do.
type machine struct {
	p      *Program
	fn     Function // its slices are reused
	mark   Marker
	site   Site
	regs   [256]Value
	frame  Frame
	pick   int // the operand that opSelect takes, or none for both
	arena  []Value
	joined []cell     // for joinFrame
	trail  []operands // by op, if they are wanted

	supposed     supposition
	blurredStack []int64 // as Function.Blurred
	lostMarks    bool    // the stack had no room for a marked value
	usedVectors  bool
	cellsSeen    int // summed over the blocks that were run
}

func (m *machine) start(p *Program, mark Marker) {
	m.p, m.mark, m.frame, m.pick = p, mark, Frame{}, none
	m.fn.reset()
	m.supposed.op = none
	m.cellsSeen, m.trail, m.blurredStack, m.lostMarks = 0, nil, m.blurredStack[:0], false
	m.fn.Calls = slices.Grow(m.fn.Calls, p.graph.calls)
	for r := gpr; int(r) < p.registers; r++ {
		m.regs[r] = Value{Marks: Inherited}
	}
	for i, r := range p.args {
		m.regs[r] = symbolic(Param, i)
		m.regs[r].Marks = FromParam(i)
	}
	m.regs[flagsLeft], m.regs[flagsRight] = Value{}, Value{}
	m.regs[p.sp], m.regs[zero] = Value{Kind: Stack}, constant(0)
	m.arena = m.arena[:0]
}

func (m *machine) save() state {
	if len(m.arena)+m.p.registers > cap(m.arena) {
		m.arena = make([]Value, 0, max(2*cap(m.arena), 16*m.p.registers))
	}
	start := len(m.arena)
	m.arena = append(m.arena, m.regs[:m.p.registers]...)
	return state{m.arena[start:], m.frame.share()}
}

func (m *machine) saveOver(old state) state {
	if old.regs == nil {
		return m.save()
	}
	copy(old.regs, m.regs[:])
	return state{old.regs, m.frame.share()}
}

// mergeInto reports whether s changed.
func (m *machine) mergeInto(s *state) bool {
	if s.regs == nil {
		*s = m.save()
		return true
	}
	changed := m.joinFrame(&s.frame)
	for r, old := range s.regs {
		if old == m.regs[r] || reg(r) == m.p.sp { // only a call that does not return can make stack pointers differ
			continue
		}
		s.regs[r] = m.join(old, m.regs[r])
		changed = changed || s.regs[r] != old
	}
	return changed
}

// join is the function of that name, and notes the pointer that it has to drop.
func (m *machine) join(v, w Value) Value {
	if v.pointer() && w.pointer() && (v.Kind != w.Kind || v.N != w.N) {
		m.blur(v)
		m.blur(w)
	}
	return join(v, w)
}

func (m *machine) blur(v Value) {
	m.p.budget -= (len(m.blurredStack) + len(m.fn.Blurred)) / 16
	if v.Kind == Stack && !slices.Contains(m.blurredStack, int64(v.N)) {
		m.blurredStack = append(m.blurredStack, int64(v.N))
	} else if v.Kind == Static && !slices.Contains(m.fn.Blurred, v.N) {
		m.fn.Blurred = append(m.fn.Blurred, v.N)
	}
}

func (m *machine) restore(s state) {
	copy(m.regs[:], s.regs)
	m.frame = s.frame
	m.clearVectors()
}

func (m *machine) clearVectors() {
	if m.usedVectors {
		clear(m.regs[vectors:endOfVectors])
		m.usedVectors = false
	}
}

// run executes a block.
func (m *machine) run(index int32) {
	g := &m.p.graph
	m.site.Block = index
	m.site.visit++
	m.cellsSeen += len(m.frame.cells)
	b := g.blocks[index]
	m.p.budget -= int(b.end-b.first) + 4 + len(m.frame.cells)/4
	for i := b.first; i < b.end; i++ {
		o := &g.ops[i]
		m.site.Addr = o.at
		if m.trail == nil {
			m.step(o, int(i))
			continue
		}
		m.trail[i] = operands{a: m.regs[o.a], b: m.regs[o.b], dst: m.regs[o.dst]}
		if m.step(o, int(i)); o.code != opCopy && o.code != opFill {
			m.trail[i].dst = m.regs[o.dst]
		}
	}
}

func (m *machine) right(o *op) Value {
	v := m.regs[o.b]
	switch {
	case o.b == zero:
		v.N = uint64(o.imm)
	case v.Kind == Const:
		v.N <<= o.shift
	case o.shift != 0:
		v = Value{Marks: v.Marks & derived}
	}
	return v
}

func (m *machine) step(o *op, index int) {
	a := m.regs[o.a]
	m.usedVectors = m.usedVectors || o.dst >= vectors
	switch o.code {
	case opAdd:
		if o.b != zero || o.imm != 0 {
			a = add(a, m.right(o))
		}
		m.set(o, narrow(a, o.size))
	case opSub, opXor, opAnd, opOr, opMul:
		right := m.right(o)
		if o.code == opSub || o.code == opXor {
			m.noteComparison(a, right)
		}
		m.set(o, narrow(arithmetic(o.code, a, right), o.size))
	case opOther:
		m.set(o, Value{Marks: (a.Marks | m.regs[o.b].Marks) & derived})
	case opExtend:
		m.regs[o.dst] = extend(a, o.size)
	case opAddress:
		m.regs[o.dst] = Address(uint64(o.imm))
	case opSelect:
		m.choose(o)
	case opLoad:
		m.regs[o.dst] = m.load(a, o.imm, o.size)
	case opStore:
		m.store(a, o.imm, int64(o.size), m.regs[o.b])
	case opCompare:
		right := m.right(o)
		m.noteComparison(a, right)
		m.regs[flagsLeft], m.regs[flagsRight] = extend(a, o.size), extend(right, o.size)
	case opFlags:
		m.regs[flagsLeft], m.regs[flagsRight] = a, Value{Kind: Const, Doubt: Inexact}
	case opCopy:
		m.copyMemory(m.regs[o.dst], a, m.right(o))
	case opFill:
		m.fillMemory(m.regs[o.dst], a, m.right(o))
	case opCall, opTailCall:
		m.call(o, index)
	case opBranch:
		m.fn.Branches = append(m.fn.Branches, Comparison{m.site, a, m.regs[o.b]})
	case opIndirect:
		if m.p.graph.tables > 1 {
			m.dropMarks() // the cases of another switch are among its successors
		}
	case opReturn:
		m.fn.Returns = append(m.fn.Returns, Return{m.site, m.regs[m.p.result]})
	}
}

// set starts a new stack where the stack pointer gets an unknown value, as by alloca or realignment.
func (m *machine) set(o *op, v Value) {
	if o.dst == m.p.sp && !v.Is(Stack) {
		v = Value{Kind: Stack, N: -((o.at&0xffffff + 1) << 32)}
	}
	m.regs[o.dst] = v
}

func (m *machine) choose(o *op) {
	both := [2]Value{m.regs[o.a], m.regs[o.b]}
	v := m.join(both[0], both[1])
	if m.pick != none {
		v = both[m.pick]
	}
	m.regs[o.dst] = narrow(v, o.size)
	m.fn.Selects = append(m.fn.Selects, m.site)
}

func (m *machine) noteComparison(a, b Value) {
	if (a.Marks|b.Marks)&^derived != 0 {
		m.fn.Comparisons = append(m.fn.Comparisons, Comparison{m.site, a, b})
	}
}

func (m *machine) dropMarks() {
	for r := range m.p.registers {
		m.regs[r].Marks &= derived
	}
	for _, c := range m.frame.share().cells {
		c.value.Marks &= derived
		m.frame.write(c.offset, c.end-c.offset, c.value)
	}
}
