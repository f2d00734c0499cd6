package patch

import "debug/pe"

type peFile struct {
	block
	checksumAt            uint64
	directories, sections block
}

func readPE(b block) peFile {
	const coffSize, sectionSize, checksumField, wideMagic = 24, 40, 64, 0x20b
	coff := b.u32(0x3c)
	optional := b.part(coff+coffSize, b.u16(coff+20))
	countField := uint64(92)
	if optional.u16(0) == wideMagic {
		countField = 108
	}
	return peFile{
		block: b, checksumAt: coff + coffSize + checksumField,
		directories: optional.part(countField+4, 8*min(optional.u32(countField), 16)),
		sections:    b.part(coff+coffSize+optional.size(), sectionSize*b.u16(coff+6)),
	}
}

func (p peFile) directory(index uint64) uint64 {
	if 8*index >= p.directories.size() {
		return 0
	}
	return p.directories.u32(8 * index)
}

// at returns the file's bytes from a relative address to the end of its section.
func (p peFile) at(rva uint64) block {
	for s := p.sections; s.size() > 0; s = s.from(40) {
		if offset := rva - s.u32(12); offset < s.u32(16) {
			return p.part(s.u32(20), s.u32(16)).from(offset)
		}
	}
	fail("address %#x is in no section", rva)
	return block{}
}

// relinkPE overwrites the library's name in the import and the delay import directories.
func relinkPE(b block, library, replacement string) {
	const mostSections = 96 // the PE format's limit, which bounds the work of at
	p := readPE(b)
	switch {
	case p.directory(pe.IMAGE_DIRECTORY_ENTRY_SECURITY) != 0:
		panic(failure{ErrSigned})
	case len(replacement) > len(library):
		fail("there is no room for the longer name %s", replacement)
	case p.directory(pe.IMAGE_DIRECTORY_ENTRY_BOUND_IMPORT) != 0:
		fail("its imports are bound to addresses")
	case p.sections.size() > 40*mostSections:
		fail("it has over %d sections", mostSections)
	}
	for _, table := range []struct{ index, entrySize, nameField uint64 }{
		{pe.IMAGE_DIRECTORY_ENTRY_IMPORT, 20, 12},
		{pe.IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT, 32, 4},
	} {
		if p.directory(table.index) == 0 {
			continue
		}
		for entry := p.at(p.directory(table.index)); entry.u32(table.nameField) != 0; entry = entry.from(table.entrySize) {
			if name := p.at(entry.u32(table.nameField)); name.spells(0, library) {
				clear(name.data[:len(library)])
				copy(name.data, replacement)
			}
		}
	}
	if p.u32(p.checksumAt) != 0 {
		p.updateChecksum()
	}
}

// updateChecksum stores the sum of the file's 16-bit words, with carries folded in, plus its size.
func (p peFile) updateChecksum() {
	p.put32(p.checksumAt, 0)
	sum := uint64(0)
	for i, b := range p.data {
		sum += uint64(b) << (i % 2 * 8)
	}
	for sum > 0xffff {
		sum = sum&0xffff + sum>>16
	}
	p.put32(p.checksumAt, sum+p.size())
}
