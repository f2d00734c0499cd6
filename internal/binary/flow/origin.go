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
