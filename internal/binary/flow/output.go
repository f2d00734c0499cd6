package flow

import (
	"bytes"

	"github.com/abikit/abikit/internal/binary/object"
)

const (
	outputMark = FirstMark << iota
	otherMark
)

// Outputs is Analyze for a caller who will ask IsOutput. The writers are among the Shallow imports.
func (p *Program) Outputs(entry uint64, isWriter func(name string) bool) *Function {
	p.isWriter = isWriter
	p.markLoad = func(Site, Value, int64) Marks { return otherMark }
	defer func() { p.isWriter, p.markLoad = nil, nil }()
	return p.Analyze(entry, func(Site, Value, bool) Marks { return otherMark })
}

// IsOutput reports whether a value is what a writer has put in a variable on the stack, or else a constant.
func IsOutput(v Value) bool { return v.Kind == Unknown && v.Marks == outputMark }

// output returns what a Shallow import leaves in a variable that it is given.
func (p *Program) output(name string) Value {
	switch {
	case p.isWriter == nil:
		return Value{}
	case p.isWriter(name):
		return Value{Marks: outputMark}
	}
	return Value{Marks: otherMark}
}

// MayCompareWithOne reports whether some code has the bytes of a comparison of 64 bits with 1. It decodes nothing.
func (p *Program) MayCompareWithOne(r object.Range) bool {
	code := p.code(r.Start)
	code = code[:min(uint64(len(code)), r.End-r.Start)]
	if p.Arch == object.ARM64 {
		for i := range len(code) / 4 {
			if word(code, i)&0xfffffc00 == 0xf1000400 { // subs x, x, #1
				return true
			}
		}
		return false
	}
	for {
		i := bytes.IndexByte(code, 0x83)
		if i < 0 || i+3 >= len(code) {
			return false
		}
		if wide, isCompare := i > 0 && code[i-1]&0xfe == 0x48, code[i+1]&0x38 == 0x38; wide && isCompare && (code[i+2] == 1 || code[i+3] == 1) {
			return true
		}
		code = code[i+1:]
	}
}
