package object

import (
	"debug/pe"
	"slices"
)

func (p *peFile) relocate(image *Image) {
	const highLow, dir64 = 3, 10
	if rva, size := p.directory(pe.IMAGE_DIRECTORY_ENTRY_BASERELOC); size != 0 {
		const what = "the base relocation table"
		table := p.at(rva, what).part(0, size, what)
		image.Rebases = make([]Rebase, 0, size/2)
		for at := uint64(0); at+8 <= size && table.u32(at+4) != 0; {
			block := table.part(at, table.u32(at+4), what)
			if block.size() < 8 {
				fail("%s has a block of %d bytes", what, block.size())
			}
			for i := uint64(8); i+2 <= block.size(); i += 2 {
				if entry := block.u16(i); entry>>12 == p.pick(highLow, dir64) {
					addr := p.base + block.u32(0) + entry&0xfff
					value, _ := p.file.Uint(addr, p.file.PointerSize)
					image.Rebases = append(image.Rebases, Rebase{addr, value})
				}
			}
			at += block.size()
		}
	}
	image.Binds = slices.Clone(p.slots)
}
