package patch

import (
	"bytes"
	"encoding/binary"
)

// flatLookup is the ordinal that has dyld search every loaded image. Each table cuts it to its own width.
const flatLookup = -2

// A renumbering maps the old ordinals of libraries, which start at 1, to the new.
type renumbering struct {
	ordinals []int
	kept     int
}

func (r *renumbering) add(removed bool) {
	ordinal := flatLookup
	if !removed {
		r.kept++
		ordinal = r.kept
	}
	r.ordinals = append(r.ordinals, ordinal)
}

// of leaves the special ordinals as they are.
func (r *renumbering) of(old uint64) int {
	if old == 0 || old > uint64(len(r.ordinals)) {
		return int(old)
	}
	return r.ordinals[old-1]
}

// apply renumbers every table that the load commands name.
func (r *renumbering) apply(file block, commands map[uint64]block) {
	const firstSpecial = 0xf0 // in a field of 8 bits
	if len(r.ordinals) >= firstSpecial {
		fail("it links to %d libraries or more", firstSpecial)
	}
	if command, ok := commands[lcSymtab]; ok {
		r.symbols(file.part(command.u32(8), 16*command.u32(12)))
	}
	for _, kind := range []uint64{lcDyldInfo, lcDyldInfoOnly} {
		if command, ok := commands[kind]; ok {
			r.binds(linkEdit(file, command, 16))
			r.binds(linkEdit(file, command, 32)) // the lazy ones
		}
	}
	if command, ok := commands[lcChainedFixups]; ok {
		r.chainedImports(linkEdit(file, command, 8))
	}
}

func (r *renumbering) symbols(table block) {
	const debugAndType, external, ordinalField = 0xee, 0x01, 7
	for ; table.size() > 0; table = table.from(16) {
		if kind := table.u8(4); kind&debugAndType == 0 && kind&external != 0 {
			table.data[ordinalField] = byte(r.of(table.u8(ordinalField)))
		}
	}
}

func (r *renumbering) chainedImports(header block) {
	const withAddend64 = 3
	format := header.u32(20)
	size := uint64(2) << min(max(format, 1), withAddend64)
	for table := header.part(header.u32(8), size*header.u32(16)); table.size() > 0; table = table.from(size) {
		if format == withAddend64 {
			table.put16(0, uint64(r.of(table.u16(0))))
		} else {
			table.data[0] = byte(r.of(table.u8(0)))
		}
	}
}

// The bind opcodes that set the library.
const (
	setOrdinal     = 0x10
	setLongOrdinal = 0x20
	setSpecial     = 0x30
)

// binds rewrites a program of bind opcodes. Each keeps its length, since stubs hold offsets into it.
func (r *renumbering) binds(program block) {
	for program.size() > 0 {
		op := program.part(0, opcodeLength(program)).data
		program = program.from(uint64(len(op)))
		var ordinal int
		switch op[0] & 0xf0 {
		case setOrdinal:
			ordinal = r.of(uint64(op[0] & 0xf))
		case setLongOrdinal:
			old, _ := binary.Uvarint(op[1:])
			ordinal = r.of(old)
		default:
			continue
		}
		switch {
		case ordinal == flatLookup: // setting it twice over fills the room
			copy(op, bytes.Repeat([]byte{setSpecial | flatLookup&0xf}, len(op)))
		case len(op) == 1:
			op[0] = setOrdinal | byte(ordinal)
		default:
			for i := 1; i < len(op); i, ordinal = i+1, ordinal>>7 {
				op[i] = op[i]&0x80 | byte(ordinal&0x7f)
			}
		}
	}
}

func opcodeLength(program block) uint64 {
	length, numbers := uint64(1), 0
	switch op := program.u8(0); op & 0xf0 {
	case 0x00, setOrdinal, setSpecial, 0x50, 0x90, 0xb0:
	case setLongOrdinal, 0x60, 0x70, 0x80, 0xa0:
		numbers = 1
	case 0xc0:
		numbers = 2
	case 0x40: // a symbol's name
		for program.u8(length) != 0 {
			length++
		}
		length++
	default:
		fail("bind opcode %#x is not known", op)
	}
	for ; numbers > 0; length++ {
		if program.u8(length) < 0x80 {
			numbers--
		}
	}
	return length
}
