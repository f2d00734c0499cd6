package flow

import "math"

const maxCopy = 4096

func (m *machine) load(base Value, offset int64, size uint8) Value {
	v := m.read(base.Plus(offset), int(size))
	if base.Kind != Stack && (v.Kind == Unknown || v.Doubt != 0) {
		m.fn.Accesses = append(m.fn.Accesses, Access{Site: m.site, Base: base, Offset: offset, Size: int64(size)})
		if m.p.markLoad != nil && size == 8 && v.Kind != Static {
			return Value{Marks: m.p.markLoad(m.site, base, offset)}
		}
	}
	if v.Kind == Import && base.Kind == Static && m.mark != nil {
		v.Marks = m.mark(m.site, v, false)
	}
	return v
}

func (m *machine) read(at Value, size int) Value {
	var v Value
	switch at.Kind {
	case Stack:
		v = m.frame.Read(int64(at.N), size)
	case Static:
		if m.p.Bytes(at.N) != nil { // what starts as zero is there to be written
			v = m.p.Read(at.N, size)
		}
	}
	if at.Doubt&Inexact != 0 {
		if v = join(Value{}, v); v.pointer() {
			v.Doubt |= Indirect
			m.blur(at)
		}
		v.Marks &= derived
	}
	v.Doubt |= at.Doubt & Initial
	v.Marks |= at.Marks & derived
	if v.Kind == Unknown {
		v.Doubt = 0
	}
	return v
}

func (m *machine) store(base Value, offset, size int64, v Value) {
	at := base.Plus(offset)
	m.forgetBlurred(at)
	switch {
	case at.Is(Stack):
		if len(m.frame.cells) >= maxCells { // it will not be kept
			m.lostMarks = m.lostMarks || v.Marks&^derived != 0
			if v.Kind == Stack {
				m.frame.forget(int64(v.N))
			}
		}
		m.frame.write(int64(at.N), size, v)
	case at.Kind == Stack:
		m.frame.forget(int64(at.N))
	default:
		m.fn.Accesses = append(m.fn.Accesses, Access{m.site, base, offset, size, true, v})
	}
}

// forgetBlurred drops the other objects on the stack that a write through an Inexact pointer may change.
func (m *machine) forgetBlurred(at Value) {
	if at.pointer() && at.Doubt&Inexact != 0 {
		m.p.budget -= len(m.blurredStack)
		for _, offset := range m.blurredStack {
			m.frame.forget(offset)
		}
	}
}

// overwrite forgets count bytes at an address, and returns count if they are on the stack and few.
func (m *machine) overwrite(at, count Value) int64 {
	if !count.Is(Const) || count.N > math.MaxInt32 {
		m.store(add(at, Value{}), 0, 8, Value{})
		return 0
	}
	m.store(at, 0, int64(count.N), Value{})
	if !at.Is(Stack) || count.N > maxCopy {
		return 0
	}
	m.p.budget -= int(count.N)
	return int64(count.N)
}

func (m *machine) copyMemory(to, from, count Value) {
	for i, n := int64(0), m.overwrite(to, count); i < n; i += 8 {
		size := min(8, n-i)
		m.store(to, i, size, m.read(from.Plus(i), int(size)))
	}
}

func (m *machine) fillMemory(to, with, count Value) {
	for i, n := int64(0), m.overwrite(to, count); i < n && with == constant(0); i += 8 {
		m.store(to, i, min(8, n-i), with)
	}
}

func (m *machine) call(o *op, index int) {
	p := m.p
	target := m.regs[o.a]
	if o.a == zero {
		c := p.callee(uint64(o.imm))
		if target = c.target; c.transparent {
			return
		}
	}
	m.fn.Calls = append(m.fn.Calls, Call{Site: m.site, ID: index, Target: target})
	call := &m.fn.Calls[len(m.fn.Calls)-1]
	passesStack := false
	for i, r := range p.args {
		call.Args[i] = m.regs[r]
		passesStack = passesStack || call.Args[i].Kind == Stack
		m.regs[r] = Value{}
	}
	if passesStack {
		call.Frame = m.frame.share()
	}
	m.applyToMemory(call)
	for _, r := range p.scratch {
		m.regs[r] = Value{}
	}
	m.regs[flagsLeft], m.regs[flagsRight] = Value{}, Value{}
	m.clearVectors()
	result := symbolic(Result, index)
	if index == m.supposed.op {
		result = m.supposed.result
	} else if m.mark != nil {
		result.Marks = m.mark(m.site, call.Target, true)
	}
	m.regs[p.result] = result
	if o.code == opTailCall {
		m.fn.Returns = append(m.fn.Returns, Return{m.site, result})
	}
}

// applyToMemory accounts for what a callee may write through its arguments.
func (m *machine) applyToMemory(call *Call) {
	name := m.p.ImportName(call.Target)
	switch name {
	case "memcpy", "memmove", "__memcpy_chk", "__memmove_chk":
		m.copyMemory(call.Args[0], call.Args[1], call.Args[2])
		return
	case "memset", "__memset_chk":
		m.fillMemory(call.Args[0], call.Args[1], call.Args[2])
		return
	case "bzero", "__bzero":
		m.fillMemory(call.Args[0], constant(0), call.Args[1])
		return
	}
	if len(m.frame.cells) == 0 && m.p.isWriter == nil {
		return
	}
	shallow := name != "" && m.p.Shallow != nil && m.p.Shallow(name)
	for _, arg := range call.Args {
		if !shallow {
			m.forgetBlurred(arg)
		}
		if arg.Kind == Stack && shallow {
			m.frame.write(int64(arg.N), 8, m.p.output(name))
		} else if arg.Kind == Stack {
			m.frame.forget(int64(arg.N))
		}
	}
	// Further arguments lie at the top of the stack. Only marks are dropped for them, since
	// a pointer that lies there is as likely to be a variable.
	for at, end := int64(m.regs[m.p.sp].N), 0; m.mark != nil && end < 16; at, end = at+8, end+1 {
		if arg := m.frame.Read(at, 8); arg.Is(Stack) && m.frame.Read(int64(arg.N), 8).Marks&^derived != 0 {
			m.frame.write(int64(arg.N), 8, Value{})
		}
	}
}
