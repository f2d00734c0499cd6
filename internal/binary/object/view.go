package object

import (
	"bytes"
	"encoding/binary"
	"fmt"
)

// A corruption unwinds a parser from wherever it meets bad data. It never leaves the package.
type corruption string

func fail(format string, args ...any) { panic(corruption(fmt.Sprintf(format, args...))) }

// catch, when deferred, turns fail into an error.
func catch(err *error, format Format) {
	switch r := recover().(type) {
	case nil:
	case corruption:
		*err = fmt.Errorf("corrupt %s file: %s", format.Title(), r)
	default:
		panic(r)
	}
}

// Title returns the format's name as people write it.
func (f Format) Title() string {
	return map[Format]string{ELF: "ELF", PE: "PE", MachO: "Mach-O", Wasm: "WebAssembly"}[f]
}

// A view is a bounds-checked part of a file.
type view struct {
	data      []byte
	copied    string // of data, or empty
	what      string // for messages
	bigEndian bool
	wide      bool // words have 64 bits
	budget    *int // shared by all views of a file
}

func newView(data []byte) view {
	// Names share their bytes (suffixes in ELF, prefixes in Mach-O), so together they can be
	// longer than the file, but not by much.
	return view{data: data, what: "the header", budget: new(1<<20 + 4*len(data))}
}

// spend accounts for n bytes of output, so that small tables cannot describe huge ones.
func (v *view) spend(n int) {
	if *v.budget -= n; *v.budget < 0 {
		fail("%s describes far more than the file can hold (entries that loop or overlap?)", v.what)
	}
}

func (v *view) size() uint64 { return uint64(len(v.data)) }

func (v view) with(data []byte, what string) view {
	v.data, v.copied, v.what = data, "", what
	return v
}

// part returns size bytes at offset.
func (v view) part(offset, size uint64, what string) view {
	if offset > v.size() || size > v.size()-offset {
		fail("%s (%d bytes at offset %d) runs past the end: the file is truncated, or a size in it is wrong", what, size, offset)
	}
	return v.with(v.data[offset:offset+size], what)
}

// array returns count entries at offset.
func (v view) array(offset, count, entrySize uint64, what string) view {
	if count > v.size() {
		fail("%s claims %d entries: the file is truncated, or the count is wrong", what, count)
	}
	return v.part(offset, count*entrySize, what)
}

// from returns everything from offset on.
func (v view) from(offset uint64, what string) view {
	return v.part(offset, v.size()-min(offset, v.size()), what)
}

// mapped returns what f maps from addr to the end of that segment.
func (v view) mapped(f *File, addr uint64, what string) view {
	data := f.Bytes(addr)
	if data == nil {
		fail("%s is at address %#x, where nothing is mapped", what, addr)
	}
	return v.with(data, what)
}

func (v *view) bytes(offset, size uint64) []byte {
	if n := uint64(len(v.data)); offset > n || size > n-offset {
		fail("%s is cut short", v.what)
	}
	return v.data[offset : offset+size]
}

func (v *view) u8(offset uint64) uint64 { return uint64(v.bytes(offset, 1)[0]) }

func (v *view) u16(offset uint64) uint64 {
	if v.bigEndian {
		return uint64(binary.BigEndian.Uint16(v.bytes(offset, 2)))
	}
	return uint64(binary.LittleEndian.Uint16(v.bytes(offset, 2)))
}

func (v *view) u32(offset uint64) uint64 {
	if v.bigEndian {
		return uint64(binary.BigEndian.Uint32(v.bytes(offset, 4)))
	}
	return uint64(binary.LittleEndian.Uint32(v.bytes(offset, 4)))
}

func (v *view) u64(offset uint64) uint64 {
	if v.bigEndian {
		return binary.BigEndian.Uint64(v.bytes(offset, 8))
	}
	return binary.LittleEndian.Uint64(v.bytes(offset, 8))
}

func (v *view) wordSize() uint64 { return v.pick(4, 8) }

// pick returns the value for the file's word size.
func (v *view) pick(narrow, wide uint64) uint64 {
	if v.wide {
		return wide
	}
	return narrow
}

func (v *view) word(offset uint64) uint64 {
	if v.wide {
		return v.u64(offset)
	}
	return v.u32(offset)
}

// withCopy returns v for a table of names, which cstring then cuts from one copy.
func (v view) withCopy() view {
	v.copied = string(v.data)
	return v
}

// cstring returns a copy of the NUL-terminated string at offset.
func (v *view) cstring(offset uint64) string {
	end := bytes.IndexByte(v.data[min(offset, v.size()):], 0)
	if end < 0 {
		fail("a name runs past the end of %s", v.what)
	}
	if v.spend(end + 1); v.copied != "" {
		return v.copied[offset : offset+uint64(end)]
	}
	return string(v.data[offset : offset+uint64(end)])
}

// A cursor reads a view from front to back.
type cursor struct {
	view
	offset uint64
}

func (c *cursor) more() bool { return c.offset < c.size() }

func (c *cursor) next() uint64 {
	c.offset++
	return c.u8(c.offset - 1)
}

func (c *cursor) take(size uint64, what string) *cursor {
	part := c.part(c.offset, size, what)
	c.offset += size
	return &cursor{view: part}
}

func (c *cursor) name() string {
	s := c.cstring(c.offset)
	c.offset += uint64(len(s)) + 1
	return s
}

func (c *cursor) leb128() (value uint64, bits uint) {
	for ; bits < 70; bits += 7 {
		b := c.next()
		value |= (b & 0x7f) << bits
		if b < 0x80 {
			return value, bits + 7
		}
	}
	fail("%s has a number of more than 64 bits", c.what)
	return 0, 0
}

func (c *cursor) uleb() uint64 {
	value, _ := c.leb128()
	return value
}

func (c *cursor) sleb() uint64 {
	value, bits := c.leb128()
	return signExtend(value, min(bits, 64))
}

// signExtend widens a two's-complement number of the given width.
func signExtend(value uint64, bits uint) uint64 {
	return uint64(int64(value<<(64-bits)) >> (64 - bits))
}

// entryCost is what one list entry of output is charged, beside its name.
const entryCost = 16
