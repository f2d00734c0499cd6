package flow

import "math/bits"

// An Origin is the instruction by which a value entered a function.
type Origin struct {
	Site
	// Import is the value, if it is the address of one. Call is set for the result of a call.
	// Any other value was loaded from Offset bytes after Base.
	Import Value
	Call   *Call
	Base   Value
	Offset int64
}

// Origins is a Function whose values can be traced to where they entered it, also where a path
// on which they are a constant has joined in, as after `x = failed ? NULL : f()`.
//
// Each origin has marks of its own: its number, and beside that the number's complement. Where
// two origins meet, the union of their marks is no such pair.
type Origins struct {
	*Function
	origins []Origin
	numbers map[originKey]int
}

type originKey struct {
	addr   uint64
	base   Kind // an instruction may load, and call what it has loaded
	offset int64
	called bool
}

const (
	originBits = 11
	maxOrigins = 1 << originBits

	_ = FirstMark << (2*originBits - 1) // the marks must have room for a pair
)

func originMarks(number int) Marks {
	return FirstMark * Marks(number|(maxOrigins-1-number)<<originBits)
}

// Origins analyses the function at entry. It returns nil if that is too much work.
func (p *Program) Origins(entry uint64) *Origins {
	o := &Origins{numbers: map[originKey]int{}}
	p.markLoad = func(at Site, base Value, offset int64) Marks {
		return o.note(originKey{addr: at.Addr, offset: offset}, Origin{Site: at, Base: base, Offset: offset})
	}
	defer func() { p.markLoad = nil }()
	o.Function = p.Analyze(entry, func(at Site, v Value, called bool) Marks {
		v.Marks = 0
		return o.note(originKey{addr: at.Addr, base: Import, called: called}, Origin{Site: at, Import: v})
	})
	if o.Function == nil {
		return nil
	}
	for i, call := range o.Calls {
		if number, ok := o.numbers[originKey{addr: call.Addr, base: Import, called: true}]; ok {
			o.origins[number] = Origin{Site: call.Site, Call: &o.Calls[i]}
		}
	}
	return o
}

// note keeps the last visit to an instruction, which knows what holds on all paths.
func (o *Origins) note(key originKey, origin Origin) Marks {
	number, seen := o.numbers[key]
	if !seen {
		if number = len(o.origins); number == maxOrigins {
			return originMarks(0) | originMarks(1)
		}
		o.numbers[key], o.origins = number, append(o.origins, origin)
	}
	o.origins[number] = origin
	return originMarks(number)
}

// Of returns the one origin of a value of this function. On some paths the value may be a constant.
func (o *Origins) Of(v Value) (Origin, bool) {
	marks := v.Marks &^ Inherited
	number := int(marks>>bits.TrailingZeros32(uint32(FirstMark))) % maxOrigins
	if v.pointer() || number >= len(o.origins) || marks != originMarks(number) {
		return Origin{}, false
	}
	return o.origins[number], true
}

// passesAsNull hands the machine's state on to a successor, if a block goes there because a traced value
// is 0. Compilers use such a register for the NULL that they return, so it must lose its origin there.
func (p *Program) passesAsNull(block int32, edge int) bool {
	m, b := &p.machine, p.graph.blocks[block]
	if p.markLoad == nil || b.end == b.first || b.next[edge] == none {
		return false
	}
	last := &p.graph.ops[b.end-1]
	left, right := m.regs[last.a], m.regs[last.b]
	ifEqual := [2]condition{less | greater, equal}[edge]
	if last.code != opBranch || last.cond != ifEqual || right.Kind != Const || right.N != 0 || left.Marks&^derived == 0 {
		return false
	}
	// A value of several origins could share its marks with another.
	if bits.OnesCount32(uint32(left.Marks&^derived)) != originBits {
		return false
	}
	before := m.save()
	for r := range p.registers {
		if m.regs[r] == left {
			m.regs[r] = constant(0)
		}
	}
	for _, c := range before.frame.cells {
		if c.value == left {
			m.frame.write(c.offset, c.end-c.offset, constant(0))
		}
	}
	if to := b.next[edge]; p.graph.blocks[to].ways == 1 {
		p.states[to], p.stale[to] = m.saveOver(p.states[to]), true
	} else if m.mergeInto(&p.states[to]) {
		p.stale[to] = true
	}
	m.restore(before)
	return true
}
