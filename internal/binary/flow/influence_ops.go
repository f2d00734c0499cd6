package flow

// stackGuard is where x86-64 Linux keeps the word for stack checks, in the thread's segment.
const stackGuard = 0x28

func (l *labelling) run() {
	b := l.blocks[l.block]
	for i := b.first; i < b.end; i++ {
		o := &l.ops[i]
		if i == b.first || o.at != l.ops[i-1].at {
			l.temps = 0
		}
		l.step(o, &l.trail[i], int(i))
	}
}

// get takes an operand that the decoder has not modelled to be made of anything that is in a register.
func (l *labelling) get(r reg) Labels {
	if r != unknown {
		return l.regs[r]
	}
	labels := l.temps
	for _, part := range [][]Labels{l.regs[:l.registers], l.regs[vectors:endOfVectors]} {
		for _, held := range part {
			labels |= held
		}
	}
	return labels & (Params | Sought)
}

// set gives an address that is the same on every path only the labels of what it points to.
func (l *labelling) set(r reg, v Value, labels Labels) {
	if v.Kind == Static || v.Kind == Import {
		if v.Doubt == 0 {
			labels = 0
		}
		if v.Kind == Static && (r < zero || r >= vectors) {
			l.Pointers = append(l.Pointers, LabelledPointer{v.N, labels | l.Control[l.block]})
		}
		labels |= l.sources.Address(v)
	}
	if r == l.sp || r == l.frame && v.Is(Stack) {
		l.regs[r] = 0
		return
	}
	if l.regs[r] = labels | l.Control[l.block]; r >= zero && r != tempAddr {
		l.temps |= labels
	}
}

func (l *labelling) step(o *op, values *operands, index int) {
	a, b := l.get(o.a), l.get(o.b)
	switch o.code {
	case opAdd, opSub:
		switch {
		case o.b == zero && o.imm == 0:
			l.set(o.dst, values.dst, a)
		case o.b == zero && a&firstWord != 0 && (o.imm == 1 || o.imm == -1):
			l.set(o.dst, values.dst, a&computed|stepped)
		default:
			l.set(o.dst, values.dst, (a|b)&computed)
		}
	case opSelect:
		chooser := (l.regs[flagsLeft] | l.regs[flagsRight]) & (Params | Sought)
		l.selects[l.block] |= chooser
		l.set(o.dst, values.dst, (a|b)&computed|chooser)
	case opLoad:
		if o.a == unknown && o.imm == stackGuard {
			l.set(o.dst, Value{}, 0)
			return
		}
		l.set(o.dst, values.dst, l.load(values.a.Plus(o.imm), int64(o.size), a, o.imm+values.a.Offset() == 0))
	case opStore:
		l.store(LabelledStore{At: values.a.Plus(o.imm), Value: values.b, Size: int64(o.size), Counts: b&stepped != 0}, a, b)
	case opCopy, opFill:
		if o.code == opCopy {
			a = l.load(add(values.a, Value{}), 8, a, false)
		}
		l.store(LabelledStore{At: add(values.dst, Value{}), Size: 8}, l.regs[o.dst], (a|b)&computed)
	case opCompare, opFlags:
		l.regs[flagsLeft], l.regs[flagsRight] = a|b|l.Control[l.block], 0
	case opCall, opTailCall:
		l.call(o, index)
	case opBranch:
		l.decide(a | b | l.Control[l.block])
	case opIndirect: // the branches to its cases have no operands, and so read this with every other register
		l.regs[flagsLeft] |= a
	case opReturn:
		l.Result |= l.returned()
	case opJump, opStop:
	default:
		l.set(o.dst, values.dst, (a|b)&computed)
	}
}

// returned covers a result that takes two registers, or a floating-point one, and the choice of this return.
func (l *labelling) returned() Labels {
	return (l.regs[l.result]|l.Control[l.block])&computed | (l.regs[l.secondResult()]|l.regs[vectors])&Sought
}

func (c *convention) secondResult() reg {
	if c.sp == rsp {
		return rdx
	}
	return gpr + 1
}

func (l *labelling) load(at Value, size int64, pointer Labels, first bool) Labels {
	pointer &= computed
	switch {
	case at.Is(Stack):
		return l.loadStack(int64(at.N), size)
	case at.Kind == Static && at.Doubt == 0:
		return l.sources.Load(at, size)
	case at.Kind == Stack:
		for _, labels := range l.slots {
			pointer |= labels & computed
		}
		l.p.budget -= len(l.slots)
		return pointer | l.exposedLabels()
	case len(l.stored) > 0: // the pointer may be one of those
		pointer |= l.exposedLabels()
	}
	if first {
		pointer |= firstWord
	}
	return pointer | l.sources.Load(at, size)
}

func (l *labelling) loadStack(offset, size int64) Labels {
	labels := l.smeared
	for slot := offset >> 2; slot <= (offset+size-1)>>2; slot++ {
		labels |= l.slots[slot]
	}
	if offset >= 0 {
		return labels | OtherParams
	} else if offset >= l.exposed {
		return labels | l.regs[writtenByCalls]
	}
	return labels
}

func (l *labelling) exposedLabels() Labels {
	return (l.shared | l.smeared | l.regs[writtenByCalls]) & (Params | Sought)
}

func (l *labelling) store(s LabelledStore, pointer, value Labels) {
	if value |= l.Control[l.block]; s.Value.Kind == Stack {
		value |= l.exposedLabels()
	}
	if s.At.Is(Stack) {
		l.regs[outgoing] |= value & (Params | Sought)
		l.storeStack(int64(s.At.N), s.Size, value)
		return
	}
	if s.At.Kind != Static || s.At.Doubt != 0 {
		value |= pointer
	}
	if s.At.pointer() && s.At.Doubt&Inexact != 0 { // it may be a pointer of either kind
		l.grow(&l.smeared, value&(Params|Sought))
	}
	if s.At.Kind != Stack || len(l.Blurred) > 0 {
		s.Labels = value & computed
		l.Stores = append(l.Stores, s)
	}
}

func (l *labelling) storeStack(offset, size int64, value Labels) {
	for slot := offset >> 2; slot <= (offset+size-1)>>2; slot++ {
		if value&^l.slots[slot] != 0 {
			l.slots[slot], l.changed = l.slots[slot]|value, true
		}
	}
	if offset >= l.exposed {
		l.grow(&l.shared, value)
	}
}

func (l *labelling) grow(labels *Labels, more Labels) {
	l.changed = l.changed || more&^*labels != 0
	*labels |= more
}

func (l *labelling) call(o *op, index int) {
	i, ok := l.callAt[index]
	if !ok { // it keeps every register
		return
	}
	c := &l.LabelledCalls[i]
	passesStack := len(l.stored) > 0
	for n, r := range l.args {
		if c.Labels[n] = l.regs[r] & computed; c.Args[n].Kind == Stack {
			c.Labels[n], passesStack = c.Labels[n]|l.exposedLabels(), true
		}
	}
	c.Labels[maxArgs] = l.regs[outgoing]
	for n := range uint8(maxArgs) {
		c.Labels[maxArgs] |= l.regs[vector(n)] & (Params | Sought)
	}
	if c.Pointer = 0; o.a != zero && (c.Target.Doubt != 0 || c.Target.Kind != Static && c.Target.Kind != Import) {
		c.Pointer = l.get(o.a) & (Params | Sought)
	}
	result, written := l.sources.Call(c.Call, &c.Labels)
	decided := c.Pointer | l.Control[l.block]
	name := l.p.ImportName(c.Target)
	shallow := name != "" && l.p.Shallow != nil && l.p.Shallow(name)
	if shallow {
		l.writeThrough(c.Call, written|decided)
	} else if passesStack {
		l.regs[writtenByCalls] |= (written | decided) &^ Input
	}
	if name != "" { // gcc keeps values in scratch registers that it knows a function of its own to leave alone
		for _, registers := range [][]reg{l.args, l.scratch, {flagsLeft, flagsRight}} {
			for _, r := range registers {
				l.regs[r] = 0
			}
		}
		clear(l.regs[vectors : vectors+12]) // the others are kept by some convention
	}
	l.regs[l.result], l.regs[outgoing] = result|decided, 0
	if l.regs[vectors] |= (result | decided) &^ Input; !shallow {
		l.regs[l.secondResult()] |= (result | decided) &^ Input
	}
	if o.code == opTailCall {
		l.Result |= l.returned()
	}
}

// writeThrough labels one word behind each pointer to the stack that a call may have been given.
func (l *labelling) writeThrough(call *Call, labels Labels) {
	for _, arg := range call.Args {
		if arg.Is(Stack) {
			l.storeStack(int64(arg.N), 8, labels)
		} else if arg.Kind == Stack {
			l.grow(&l.smeared, labels&^Input)
		}
	}
	l.p.budget -= len(l.stored)
	for _, offset := range l.stored {
		l.storeStack(offset, 8, labels)
	}
}
