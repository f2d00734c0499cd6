package flow

import "slices"

// Limits of Derive. It gives up on a function with more blocks or passes, and forgets further slots.
const (
	maxDerivedBlocks = 1 << 14
	maxDerivePasses  = 24
	maxSlots         = 96
)

// The sources that every derivation starts with. Those of the parameters follow.
const (
	numberSource int32 = iota + 1
	fileSource
	stackSource
)

// A slot is a word on the stack whose value is known.
type slot struct {
	offset int64
	size   uint8
	value  Term
}

type derivedState struct {
	regs  []Term
	slots []slot
}

// A deriver runs ops on terms.
type deriver struct {
	Derivation
	p        *Program
	site     Site
	regs     [256]Term
	slots    []slot
	compared uint8            // how many bytes the next branch looks at
	ends     []int32          // the blocks that return
	byOp     []int32          // the source that each op makes
	others   map[Source]int32 // imports, and what calls write
}

// Derive returns the derivation of the function at entry, or nil if that is too much work.
func (p *Program) Derive(entry uint64) *Derivation {
	if !p.decode(entry) || len(p.graph.blocks) > maxDerivedBlocks {
		return nil
	}
	d := &deriver{p: p, byOp: make([]int32, len(p.graph.ops)), others: map[Source]int32{}}
	d.Entry, d.Calls, d.edges = entry, make([]DerivedCall, 0, p.graph.calls+1), make([][2]int32, 0, len(p.graph.blocks))
	d.Sources = append(make([]Source, 0, 16+len(p.graph.ops)/4), Source{}, Source{Kind: Number}, Source{Kind: InFile}, Source{Kind: OnStack})
	for i, r := range p.args {
		d.regs[r] = Term{Source: d.add(Source{Kind: Parameter, N: uint64(i)})}
	}
	d.regs[zero], d.regs[p.sp] = Term{Source: numberSource}, Term{Source: stackSource}
	for _, b := range p.graph.blocks {
		d.edges = append(d.edges, b.next)
	}
	states := make([]derivedState, len(d.edges))
	for i, regs := 0, make([]Term, len(states)*p.registers); i < len(states); i++ {
		states[i].regs = regs[i*p.registers:][:0]
	}
	d.mergeInto(&states[0])
	for range maxDerivePasses {
		if !p.Spend(len(p.graph.ops) + 4*len(states)) {
			break
		}
		if !d.pass(states) {
			derivation := d.Derivation
			derivation.findReturning(d.ends)
			return &derivation
		}
	}
	return nil
}

// pass runs every block, and reports whether a loop changed what is known at its head.
func (d *deriver) pass(states []derivedState) (again bool) {
	g := &d.p.graph
	d.Touches, d.Calls, d.Tests, d.Returns = d.Touches[:0], d.Calls[:0], d.Tests[:0], d.Returns[:0]
	for i, b := range g.blocks {
		copy(d.regs[:], states[i].regs)
		clear(d.regs[vectors:endOfVectors])
		d.slots, d.site.Block = append(d.slots[:0], states[i].slots...), int32(i)
		for index := b.first; index < b.end; index++ {
			d.site.Addr = g.ops[index].at
			d.step(&g.ops[index], index)
		}
		for _, to := range b.next {
			if to != none && d.mergeInto(&states[to]) && int(to) <= i {
				again = true
			}
		}
	}
	return again
}

func (d *deriver) mergeInto(s *derivedState) (changed bool) {
	if len(s.regs) == 0 {
		s.regs, s.slots = append(s.regs, d.regs[:d.p.registers]...), slices.Clone(d.slots)
		return true
	}
	for r, old := range s.regs {
		if old != d.regs[r] && reg(r) != d.p.sp { // only a call that does not return can make stack pointers differ
			s.regs[r] = joinTerms(old, d.regs[r])
			changed = changed || s.regs[r] != old
		}
	}
	before := len(s.slots)
	d.p.budget -= before * len(d.slots) / 32
	s.slots = slices.DeleteFunc(s.slots, func(kept slot) bool { return !slices.Contains(d.slots, kept) })
	return changed || len(s.slots) != before
}

// joinTerms keeps a pointer that moves within one thing, with the offset that it was first seen at.
func joinTerms(t, u Term) Term {
	switch {
	case t == u:
		return t
	case t.Source == u.Source && t.Source >= stackSource:
		return Term{t.Source, true, t.Offset}
	}
	return Term{}
}

func (d *deriver) add(s Source) int32 {
	d.Sources = append(d.Sources, s)
	return int32(len(d.Sources) - 1)
}

// madeBy gives what an op makes the same number in every pass.
func (d *deriver) madeBy(index int32, s Source) Term {
	if d.byOp[index] == 0 {
		d.byOp[index] = d.add(s)
	}
	d.Sources[d.byOp[index]] = s
	return Term{Source: d.byOp[index]}
}

func (d *deriver) interned(s Source) Term {
	if d.others[s] == 0 {
		d.others[s] = d.add(s)
	}
	return Term{Source: d.others[s]}
}

func (d *deriver) termOf(v Value) Term {
	if name := d.p.ImportName(v); name != "" {
		return d.interned(Source{Kind: Imported, Name: name})
	} else if v.Is(Static) && v.Doubt == 0 {
		return Term{Source: fileSource, Offset: int64(v.N)}
	}
	return Term{}
}

func (d *deriver) right(o *op) Term {
	switch t := d.regs[o.b]; {
	case o.b == zero:
		return Term{Source: numberSource, Offset: o.imm}
	case t.Source == numberSource:
		return Term{Source: numberSource, Offset: t.Offset << o.shift}
	case o.shift == 0:
		return t
	default: // an index, whose constant part still counts towards an offset
		return Term{Offset: t.Offset << o.shift}
	}
}

// sum takes a term for a pointer where the other is a number or unknown.
func sum(t, u Term) Term {
	if t.Source <= numberSource && u.Source > numberSource {
		t, u = u, t
	}
	switch {
	case t.Source != 0 && u.Source == numberSource:
		return Term{t.Source, t.Indexed, t.Offset + u.Offset}
	case t.Source > numberSource && u.Source == 0:
		return Term{t.Source, true, t.Offset + u.Offset}
	case t.Source == numberSource && u.Source == 0: // a scaled index
		return Term{Offset: t.Offset + u.Offset}
	}
	return Term{}
}

func (d *deriver) step(o *op, index int32) {
	a, result := d.regs[o.a], Term{}
	switch o.code {
	case opAdd:
		if result = sum(a, d.right(o)); o.size == 8 && o.imm > 0 {
			d.touch(Touch{At: result})
		}
	case opSub:
		if right := d.right(o); right.Source == numberSource {
			result = sum(a, Term{Source: numberSource, Offset: -right.Offset})
		}
	case opAnd:
		if right := d.right(o); right.Source == numberSource && a.Plain() && a.Source > stackSource {
			result = d.madeBy(index, Source{Kind: Masked, From: a, N: uint64(right.Offset) & (1<<(8*o.size) - 1)})
		} else if o.dst == tempA && a.Source > stackSource { // arm64 scales an index by way of a mask
			result = Term{Offset: a.Offset}
		}
	case opExtend:
		if result = a; o.dst == tempA { // a test of the sign may follow
			d.compared = o.size
		}
	case opAddress:
		result = Term{Source: fileSource, Offset: o.imm}
	case opSelect:
		result = joinTerms(a, d.regs[o.b])
	case opLoad:
		result = d.load(sum(a, Term{Source: numberSource, Offset: o.imm}), o.size, index)
	case opStore:
		d.store(sum(a, Term{Source: numberSource, Offset: o.imm}), o.size, d.regs[o.b])
	case opCompare:
		d.regs[flagsLeft], d.regs[flagsRight], d.compared = a, d.right(o), o.size
	case opFlags:
		d.regs[flagsLeft], d.regs[flagsRight], d.compared = a, Term{Source: numberSource}, 8
	case opCopy, opFill:
		d.forgetFrom(d.regs[o.dst])
		return
	case opCall, opTailCall:
		d.call(o, index)
	case opBranch:
		d.branch(o, index)
	case opReturn:
		d.leave()
	}
	d.regs[o.dst] = result
}

func (d *deriver) leave() {
	d.Returns, d.ends = append(d.Returns, d.regs[d.p.result]), append(d.ends, d.site.Block)
}

func (d *deriver) branch(o *op, index int32) {
	t, cond := Test{d.site, d.regs[o.a], d.regs[o.b], d.compared, none, none}, o.cond
	if onSign := cond == less || cond == greater|equal; onSign && t.Left.Plain() && t.Right == (Term{Source: numberSource}) && d.compared > 0 {
		t.Left = d.madeBy(index, Source{Kind: Masked, From: t.Left, N: 1 << (8*d.compared - 1)})
		if cond = equal; o.cond == less {
			cond = less | greater
		}
	}
	switch next := d.edges[d.site.Block]; cond {
	case equal:
		t.Unequal, t.Equal = next[0], next[1]
	case less | greater:
		t.Equal, t.Unequal = next[0], next[1]
	}
	if t.Left.Source != 0 {
		d.Tests = append(d.Tests, t)
	}
}
