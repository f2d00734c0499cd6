package object

import "debug/pe"

func (p *peFile) fixups() []Fixup {
	const highLow, dir64 = 3, 10
	var fixups []Fixup
	if rva, size := p.directory(pe.IMAGE_DIRECTORY_ENTRY_BASERELOC); size != 0 {
		const what = "the base relocation table"
		table := p.at(rva, what).part(0, size, what)
		fixups = make([]Fixup, 0, size/2+uint64(len(p.slots)))
		for at := uint64(0); at+8 <= size && table.u32(at+4) != 0; {
			block := table.part(at, table.u32(at+4), what)
			if block.size() < 8 {
				fail("%s has a block of %d bytes", what, block.size())
			}
			for i := uint64(8); i+2 <= block.size(); i += 2 {
				if entry := block.u16(i); entry>>12 == p.pick(highLow, dir64) {
					addr := p.base + block.u32(0) + entry&0xfff
					value, _ := p.file.Uint(addr, p.file.PointerSize)
					fixups = append(fixups, Fixup{addr, Pointer{Value: value}})
				}
			}
			at += block.size()
		}
	}
	return append(fixups, p.slots...)
}

// functions reads .pdata, which x86 lacks.
func (p *peFile) functions() []Range {
	rva, size := p.directory(pe.IMAGE_DIRECTORY_ENTRY_EXCEPTION)
	if size == 0 {
		return nil
	}
	const what = "the exception table"
	table := p.at(rva, what).part(0, size, what)
	var functions []Range
	switch p.file.Arch {
	case AMD64:
		for at := uint64(0); at+12 <= size; at += 12 {
			functions = append(functions, Range{p.base + table.u32(at), p.base + table.u32(at+4)})
		}
	case ARM64:
		for at := uint64(0); at+8 <= size; at += 8 {
			start, unwind := p.base+table.u32(at), table.u32(at+4)
			instructions := unwind >> 2 & 0x7ff
			if packed := unwind&3 != 0; !packed {
				instructions = p.at(unwind, what).u32(0) & 0x3ffff
			}
			functions = append(functions, Range{start, start + 4*instructions})
		}
	}
	return functions
}
