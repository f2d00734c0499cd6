package patch

import (
	"debug/macho"
	"encoding/binary"
	"slices"

	"github.com/abikit/abikit/internal/binary/object"
)

// Load commands.
const (
	lcRequired        = 0x80000000
	lcSymtab          = 0x2
	lcLoadDylib       = 0xc
	lcLoadWeakDylib   = 0x18 | lcRequired
	lcCodeSignature   = 0x1d
	lcReexportDylib   = 0x1f | lcRequired
	lcLazyLoadDylib   = 0x20
	lcDyldInfo        = 0x22
	lcDyldInfoOnly    = 0x22 | lcRequired
	lcLoadUpwardDylib = 0x23 | lcRequired
	lcChainedFixups   = 0x34 | lcRequired
)

// machOSlices returns the slices of a fat file, or else the file.
func machOSlices(b block) (all []block) {
	if b.u8(0) != 0xca {
		return []block{b}
	}
	header := block{b.data, binary.BigEndian}
	word, entrySize := uint64(4), uint64(20)
	if b.u8(3) == 0xbf {
		word, entrySize = 8, 32
	}
	for i := range header.u32(4) {
		entry := header.part(8+i*entrySize, entrySize)
		all = append(all, b.part(entry.word(8, word), entry.word(8+word, word)))
	}
	return all
}

// unlinkMachO removes the library's load command. Imports name their library by its position among
// those commands, so they are renumbered, and the library's own become what -undefined
// dynamic_lookup makes. It reports whether it redid a signature.
func unlinkMachO(b block, file *object.File, library string) (resigned bool) {
	const headerSize, countField, sizeField = 32, 16, 20
	if b.u32(0) != uint64(macho.Magic64) {
		fail("only 64-bit little-endian Mach-O files can be changed")
	}
	if slices.ContainsFunc(file.Exports, func(export object.Export) bool { return export.Addr == 0 }) {
		fail("it re-exports symbols of other libraries")
	}
	area := b.part(headerSize, b.u32(sizeField))
	var kept []byte
	var count uint64
	var numbers renumbering
	tables := map[uint64]block{}
	for rest, left := area, b.u32(countField); left > 0; left-- {
		command := rest.part(0, max(rest.u32(4), 8))
		rest = rest.from(command.size())
		switch kind := command.u32(0); kind {
		case lcLoadDylib, lcLoadWeakDylib, lcReexportDylib, lcLazyLoadDylib, lcLoadUpwardDylib:
			remove := command.spells(command.u32(8), library)
			if remove && kind == lcReexportDylib {
				fail("it re-exports %s", library)
			}
			if numbers.add(remove); remove {
				continue
			}
		default:
			tables[kind] = command
		}
		kept, count = append(kept, command.data...), count+1
	}
	var signature block
	if command, ok := tables[lcCodeSignature]; ok {
		signature = linkEdit(b, command, 8)
	}
	numbers.apply(b, tables)
	clear(area.data[copy(area.data, kept):])
	b.put32(countField, count)
	b.put32(sizeField, uint64(len(kept)))
	if signature.size() > 0 {
		resign(b, signature)
	}
	return signature.size() > 0
}

// linkEdit returns the table whose offset and size stand at a field of a load command.
func linkEdit(file, command block, field uint64) block {
	return file.part(command.u32(field), command.u32(field+4))
}
