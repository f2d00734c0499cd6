package object

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"
	"sort"
)

// An Image is a File's memory after relocation.
type Image struct {
	*File
	// Fixups is in address order. A symbol that the file itself defines counts as an address in it.
	Fixups []Fixup

	functions []Range
}

// Load applies the file's relocations.
func (f *File) Load() (_ *Image, err error) {
	defer catch(&err, f.Format)
	image := &Image{File: f}
	if f.loader == nil {
		return image, nil
	}
	fixups := f.loader.fixups()
	byAddress := func(a, b Fixup) int { return cmp.Compare(a.Addr, b.Addr) }
	if !slices.IsSortedFunc(fixups, byAddress) {
		slices.SortStableFunc(fixups, byAddress)
	}
	image.Fixups = fixups
	return image, nil
}

// Segment returns the segment that holds addr, or nil.
func (f *File) Segment(addr uint64) *Segment {
	i := sort.Search(len(f.Segments), func(i int) bool { return f.Segments[i].Addr > addr }) - 1
	if i < 0 || addr-f.Segments[i].Addr >= f.Segments[i].Size {
		return nil
	}
	return &f.Segments[i]
}

// Bytes returns the file's bytes from addr to the end of its segment, before relocation.
// It returns nil for memory that is unmapped or only zero-filled.
func (f *File) Bytes(addr uint64) []byte {
	s := f.Segment(addr)
	if s == nil || addr-s.Addr >= uint64(len(s.Data)) {
		return nil
	}
	return s.Data[addr-s.Addr:]
}

// Uint returns the integer of 1, 2, 4 or 8 bytes at addr, before relocation.
func (f *File) Uint(addr uint64, size int) (uint64, bool) {
	s := f.Segment(addr)
	if s == nil || s.Size-(addr-s.Addr) < uint64(size) {
		return 0, false
	}
	var word [8]byte
	if offset := addr - s.Addr; offset < uint64(len(s.Data)) {
		copy(word[:size], s.Data[offset:])
	}
	if f.BigEndian {
		return binary.BigEndian.Uint64(word[:]) >> (64 - 8*size), true
	}
	return binary.LittleEndian.Uint64(word[:]), true
}

// CString returns the NUL-terminated string at addr, if it has at most limit bytes.
func (f *File) CString(addr uint64, limit int) (string, bool) {
	data := f.Bytes(addr)
	end := bytes.IndexByte(data[:min(len(data), limit+1)], 0)
	if end < 0 {
		return "", false
	}
	return string(data[:end]), true
}

// FixupAt returns what the loader writes to addr, if it writes there.
func (m *Image) FixupAt(addr uint64) (Pointer, bool) {
	// The last one wins, as a bind follows the rebase of the same word.
	i := sort.Search(len(m.Fixups), func(i int) bool { return m.Fixups[i].Addr > addr }) - 1
	if i < 0 || m.Fixups[i].Addr != addr {
		return Pointer{}, false
	}
	return m.Fixups[i].Pointer, true
}

// Pointer returns the pointer-sized word at addr after relocation.
func (m *Image) Pointer(addr uint64) (Pointer, bool) {
	if p, ok := m.FixupAt(addr); ok {
		return p, true
	}
	value, ok := m.Uint(addr, m.PointerSize)
	return Pointer{Value: value}, ok
}

// Functions returns the code ranges that the unwind tables or the linker list, in address order:
// .eh_frame, .pdata or LC_FUNCTION_STARTS. A range may be a fragment of a function, and leaf
// functions may be absent. It is not safe for concurrent use.
func (m *Image) Functions() []Range {
	if m.functions == nil && m.loader != nil {
		m.functions = []Range{}
		defer catch(new(error), m.Format) // loading does not need unwind tables, so bad ones are no fault
		m.functions = append(m.functions, m.loader.functions()...)
		slices.SortFunc(m.functions, func(a, b Range) int { return cmp.Compare(a.Start, b.Start) })
	}
	return m.functions
}

// FunctionAt returns the member of Functions that holds addr.
func (m *Image) FunctionAt(addr uint64) (Range, bool) {
	functions := m.Functions()
	i := sort.Search(len(functions), func(i int) bool { return functions[i].Start > addr }) - 1
	if i < 0 || addr >= functions[i].End {
		return Range{}, false
	}
	return functions[i], true
}
