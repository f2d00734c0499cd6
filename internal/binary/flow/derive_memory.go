package flow

import (
	"cmp"
	"math"
	"slices"

	"github.com/abikit/abikit/internal/binary/object"
)

func (d *deriver) touch(t Touch) {
	if t.At.Source > stackSource {
		t.Site = d.site
		d.Touches = append(d.Touches, t)
	}
}

func (d *deriver) load(at Term, size uint8, index int32) Term {
	switch {
	case at.Indexed:
	case at.Source == fileSource:
		if t := d.termOf(d.p.Read(uint64(at.Offset), int(size))); t.Source != 0 {
			return t
		}
	case at.Source == stackSource:
		if i := slices.IndexFunc(d.slots, func(s slot) bool { return s.offset == at.Offset && s.size >= size }); i >= 0 {
			return d.slots[i].value
		}
	}
	d.touch(Touch{At: at, Size: int64(size)})
	loaded := d.madeBy(index, Source{Kind: Loaded, From: at, Size: size})
	if at.Source == stackSource && !at.Indexed {
		d.store(at, size, loaded) // so that the next load is known to give the same
	}
	return loaded
}

func (d *deriver) store(at Term, size uint8, value Term) {
	switch {
	case at.Source != stackSource:
		d.touch(Touch{At: at, Size: int64(size), Store: true, Value: value})
	case at.Indexed:
		d.forgetFrom(at)
	default:
		d.forget(at.Offset, at.Offset+int64(size))
		if value.Source != 0 && len(d.slots) < maxSlots {
			d.slots = append(d.slots, slot{at.Offset, size, value})
		}
	}
}

func (d *deriver) forget(start, end int64) {
	d.slots = slices.DeleteFunc(d.slots, func(s slot) bool { return s.offset < end && s.offset+int64(s.size) > start })
}

// forgetFrom forgets all that a pointer to the stack may lead to.
func (d *deriver) forgetFrom(pointer Term) {
	if pointer.Source == stackSource {
		d.forget(pointer.Offset, math.MaxInt64)
	}
}

func (d *deriver) call(o *op, index int32) {
	p, call := d.p, DerivedCall{Site: d.site, Target: d.regs[o.a]}
	if o.a == zero {
		c := p.callee(uint64(o.imm))
		if call.Target = d.termOf(c.target); c.transparent {
			return
		}
	}
	var pointers []Term // to the stack
	for i, r := range p.args {
		if call.Args[i], d.regs[r] = d.regs[r], (Term{}); call.Args[i].Source == stackSource {
			pointers = append(pointers, call.Args[i])
		}
	}
	const maxStackArgs = 24
	for _, s := range d.slots {
		constant := s.value.Source <= stackSource || d.Sources[s.value.Source].Kind == Imported
		if s.offset -= d.regs[p.sp].Offset; constant && s.offset >= 0 && s.offset < 8*maxStackArgs {
			if call.stack = append(call.stack, s); s.value.Source == stackSource {
				pointers = append(pointers, s.value)
			}
		}
	}
	slices.SortFunc(pointers, func(a, b Term) int { return cmp.Compare(a.Offset, b.Offset) }) // so that an int does not cover the word after it
	name, n := d.Sources[call.Target.Source].Name, uint64(len(d.Calls))
	for _, pointer := range pointers {
		if name != "" && p.Shallow != nil && p.Shallow(name) && !pointer.Indexed {
			d.store(pointer, 8, d.interned(Source{Kind: Written, N: n, From: pointer}))
		} else {
			d.forgetFrom(pointer)
		}
	}
	if neverReturns(name) || name == "__cxa_begin_catch" { // what follows is not entered from what came before
		stack := d.regs[p.sp]
		clear(d.regs[:p.registers])
		d.regs[p.sp], d.slots = stack, d.slots[:0]
	}
	for _, r := range p.scratch {
		d.regs[r] = Term{}
	}
	d.regs[flagsLeft], d.regs[flagsRight] = Term{}, Term{}
	clear(d.regs[vectors:endOfVectors])
	d.Calls, d.regs[p.result] = append(d.Calls, call), d.madeBy(index, Source{Kind: Returned, N: n})
	if o.code == opTailCall {
		d.leave()
	}
}

// Variadic returns argument i, counted from the first variable one, of a call that has fixed ones before.
// Of those that go by the stack, only numbers and addresses are known.
func (p *Program) Variadic(call *DerivedCall, fixed, i int) Term {
	switch {
	case p.Format == object.MachO && p.Arch == object.ARM64: // all go by the stack
	case fixed+i < len(p.args):
		return call.Args[fixed+i]
	case p.Format == object.PE && p.Arch == object.AMD64: // the stack has room for the registers too
		i += fixed
	default:
		i += fixed - len(p.args)
	}
	for _, s := range call.stack {
		if s.offset == 8*int64(i) {
			return s.value
		}
	}
	return Term{}
}
