package flow

import (
	"encoding/binary"
	"sync"

	"github.com/abikit/abikit/internal/binary/object"
)

// A convention is an architecture with its way of calling functions.
type convention struct {
	lift      func(*emitter, []byte) int
	registers int // flags included
	sp, frame reg
	result    reg
	args      []reg
	scratch   []reg // what a call overwrites, beside args
}

func conventionOf(f *object.File) *convention {
	switch {
	case f.PointerSize != 8 || f.BigEndian:
	case f.Arch == object.AMD64 && f.Format == object.PE:
		return &convention{liftAMD64, int(gpr) + 16, rsp, rbp, rax, []reg{rcx, rdx, r8, r9}, []reg{rax, r10, r11}}
	case f.Arch == object.AMD64:
		return &convention{liftAMD64, int(gpr) + 16, rsp, rbp, rax, []reg{rdi, rsi, rdx, rcx, r8, r9}, []reg{rax, r10, r11}}
	case f.Arch == object.ARM64:
		var x [18]reg
		for i := range x {
			x[i] = gpr + reg(i)
		}
		return &convention{liftARM64, int(gpr) + 32, sp, gpr + 29, x[0], x[:maxArgs], append(x[maxArgs:], gpr+30)}
	}
	return nil
}

// Supports reports whether the code of f can be decoded.
func Supports(f *object.File) bool { return conventionOf(f) != nil }

// A Program is a binary's code. It is not safe for concurrent use.
type Program struct {
	*object.Image
	// Shallow names the imports that write no more than one word through each pointer they are given.
	Shallow func(name string) bool

	*convention
	budget   int // ops that may still be decoded or run
	imports  []string
	indices  map[string]int
	callees  map[uint64]callee
	indexed  bool                   // see indexPages
	starts   []uint64               // see knownStarts
	swept    object.Range           // the last function that Extent had to look for
	isWriter func(name string) bool // see Outputs
	exported []uint64               // see isLinkersStub
	*buffers

	markLoad func(at Site, base Value, offset int64) Marks // set while Origins runs
}

// buffers are reused from one function, and one file, to the next.
type buffers struct {
	graph     graph
	machine   machine
	states    []state // by block
	stale     []bool
	lastVisit []int32
	pages     []pageLoad
}

var bufferPool = sync.Pool{New: func() any { return new(buffers) }}

// Close ends the use of p. The functions that it returned stay valid.
func (p *Program) Close() {
	p.machine.p, p.machine.mark, p.machine.trail = nil, nil, nil
	bufferPool.Put(p.buffers)
	p.buffers = nil
}

// New returns the code of an image that Supports accepts.
func New(image *object.Image) *Program {
	p := &Program{
		Image: image, convention: conventionOf(image.File),
		indices: map[string]int{}, callees: map[uint64]callee{}, buffers: bufferPool.Get().(*buffers),
	}
	size := 0
	for _, s := range image.Segments {
		size += len(s.Data)
	}
	p.budget = 1<<22 + min(4*size, 1<<25) + size/4 // the last part is for scans
	return p
}

// Exhausted reports whether the work allowed for a file of this size is used up.
// From then on no function is analysed and no reference is found.
func (p *Program) Exhausted() bool { return p.budget < 0 }

// Spend charges n steps of work, and reports whether they were left.
func (p *Program) Spend(n int) bool {
	p.budget -= n
	return !p.Exhausted()
}

// ImportName returns the symbol whose very address v is, or "".
func (p *Program) ImportName(v Value) string {
	if v.Kind != Import || v.Offset() != 0 {
		return ""
	}
	return p.imports[v.Index()]
}

func (p *Program) pointerValue(pointer object.Pointer) Value {
	if pointer.Import == "" {
		return Address(pointer.Value)
	}
	index, ok := p.indices[pointer.Import]
	if !ok {
		index = len(p.imports)
		p.indices[pointer.Import], p.imports = index, append(p.imports, pointer.Import)
	}
	return symbolic(Import, index).Plus(int64(pointer.Value))
}

// Read returns what static memory holds once the file is loaded.
func (p *Program) Read(addr uint64, size int) Value {
	segment := p.Segment(addr)
	if segment == nil {
		return Value{}
	}
	var v Value
	if pointer, ok := p.FixupAt(addr &^ 7); !ok {
		n, ok := p.Uint(addr, size)
		if !ok {
			return Value{}
		}
		v = constant(n)
	} else if size == 8 && addr&7 == 0 {
		v = p.pointerValue(pointer)
	}
	if segment.Writable && v.Kind != Import {
		v.Doubt |= Initial
	}
	return v
}

// CodeSize is how many bytes one scan reads.
func (p *Program) CodeSize() (size int) {
	for _, s := range p.Segments {
		if s.Code {
			size += len(s.Data)
		}
	}
	return size
}

// IsCode reports whether addr is in an executable segment.
func (p *Program) IsCode(addr uint64) bool { return p.code(addr) != nil }

func (p *Program) code(addr uint64) []byte {
	s := p.Segment(addr)
	if s == nil || !s.Code || addr-s.Addr >= uint64(len(s.Data)) {
		return nil
	}
	return s.Data[addr-s.Addr:]
}

func word(code []byte, index int) a64 {
	if len(code) < 4*index+4 {
		return 0
	}
	return a64(binary.LittleEndian.Uint32(code[4*index:]))
}
