package object

import (
	"debug/pe"
	"fmt"
	"slices"
)

// peFile reads PE itself, because debug/pe has no exports, delay imports or relocations.
type peFile struct {
	view
	file        *File
	base        uint64
	directories view
	slots       []Fixup // the import address tables
}

func parsePE(v view) *File {
	header := v.part(v.u32(0x3c)+4, 20, "the COFF header")
	optionalAt := v.u32(0x3c) + 24
	optional := v.part(optionalAt, header.u16(16), "the optional header")
	magic := optional.u16(0)
	if magic != 0x10b && magic != 0x20b {
		fail("unknown optional header magic %#x", magic)
	}
	v.wide, optional.wide = magic == 0x20b, magic == 0x20b
	f := &File{
		Format: PE, Arch: peArch(header.u16(0)), PointerSize: int(v.wordSize()),
		Executable: header.u16(18)&pe.IMAGE_FILE_DLL == 0,
	}
	p := &peFile{view: v, file: f, base: optional.word(v.pick(28, 24))}
	countAt := v.pick(92, 108)
	p.directories = optional.array(countAt+4, min(optional.u32(countAt), 16), 8, "the data directory")
	p.mapSections(v.array(optionalAt+optional.size(), header.u16(2), 40, "the section table"))
	p.readImports()
	p.readDelayImports()
	p.readExports()
	f.tidyImports()
	f.loader = p
	return f
}

func peArch(machine uint64) string {
	switch machine {
	case pe.IMAGE_FILE_MACHINE_AMD64:
		return AMD64
	case pe.IMAGE_FILE_MACHINE_ARM64:
		return ARM64
	case pe.IMAGE_FILE_MACHINE_I386:
		return I386
	case pe.IMAGE_FILE_MACHINE_ARMNT:
		return "arm"
	}
	return fmt.Sprintf("machine-%#x", machine)
}

func (p *peFile) mapSections(table view) {
	var segments []Segment
	for at := uint64(0); at < table.size(); at += 40 {
		size, rawSize, flags := table.u32(at+8), table.u32(at+16), table.u32(at+36)
		if size == 0 {
			size = rawSize
		}
		s := Segment{
			Addr: p.base + table.u32(at+12), Size: size,
			Code: flags&pe.IMAGE_SCN_MEM_EXECUTE != 0, Writable: flags&pe.IMAGE_SCN_MEM_WRITE != 0,
		}
		if offset := table.u32(at + 20); offset != 0 && rawSize != 0 {
			s.Data = p.part(offset, rawSize, "a section").data[:min(rawSize, size)]
		}
		segments = append(segments, s)
	}
	p.file.setSegments(segments, len(p.data))
}

func (p *peFile) directory(index uint64) (rva, size uint64) {
	if 8*index >= p.directories.size() {
		return 0, 0
	}
	return p.directories.u32(8 * index), p.directories.u32(8*index + 4)
}

func (p *peFile) at(rva uint64, what string) *view {
	return new(p.mapped(p.file, p.base+rva, what))
}

func (p *peFile) readImports() {
	rva, _ := p.directory(pe.IMAGE_DIRECTORY_ENTRY_IMPORT)
	if rva == 0 {
		return
	}
	table := p.at(rva, "the import directory")
	for at := uint64(0); table.u32(at+12) != 0; at += 20 {
		names, slots := table.u32(at), table.u32(at+16)
		if names == 0 {
			names = slots
		}
		p.readLibrary(table.u32(at+12), names, slots, false)
	}
}

func (p *peFile) readDelayImports() {
	rva, _ := p.directory(pe.IMAGE_DIRECTORY_ENTRY_DELAY_IMPORT)
	if rva == 0 {
		return
	}
	table := p.at(rva, "the delay import directory")
	for at := uint64(0); table.u32(at+4) != 0; at += 32 {
		const usesRVAs = 1
		if table.u32(at)&usesRVAs != 0 { // the older form was last written by Visual C++ 6
			p.readLibrary(table.u32(at+4), table.u32(at+16), table.u32(at+12), true)
		}
	}
}

func (p *peFile) readLibrary(nameRVA, namesRVA, slotsRVA uint64, delayed bool) {
	library := p.at(nameRVA, "a DLL's name").cstring(0)
	p.file.Needed = append(p.file.Needed, Library{Name: library, Optional: delayed})
	names := p.at(namesRVA, "an import table")
	count := 0
	for ; names.word(uint64(count)*p.wordSize()) != 0; count++ {
		names.spend(entryCost + len(library))
	}
	p.file.Imports, p.slots = slices.Grow(p.file.Imports, count), slices.Grow(p.slots, count)
	for i := range uint64(count) {
		at := i * p.wordSize()
		var name string
		if entry := names.word(at); entry>>p.pick(31, 63) != 0 {
			name = fmt.Sprintf("#%d", entry&0xffff)
		} else {
			name = p.at(entry, "an import's name").cstring(2)
		}
		p.file.Imports = append(p.file.Imports, Import{Name: name, Library: library, Delayed: delayed})
		p.slots = append(p.slots, Fixup{p.base + slotsRVA + at, Pointer{Import: name}})
	}
}

func (p *peFile) readExports() {
	rva, size := p.directory(pe.IMAGE_DIRECTORY_ENTRY_EXPORT)
	if rva == 0 {
		return
	}
	directory := p.at(rva, "the export directory")
	if name := directory.u32(12); name != 0 {
		p.file.Name = p.at(name, "the DLL's name").cstring(0)
	}
	count := directory.u32(24)
	if count == 0 {
		return
	}
	const what = "the export table"
	addresses := p.at(directory.u32(28), what).array(0, directory.u32(20), 4, what)
	names := p.at(directory.u32(32), what).array(0, count, 4, what)
	ordinals := p.at(directory.u32(36), what).array(0, count, 2, what)
	for i := range count {
		export := Export{Name: p.at(names.u32(4*i), "an export's name").cstring(0)}
		if target := addresses.u32(4 * ordinals.u16(2*i)); target-rva < size {
			export.Forward = p.at(target, "a forwarder").cstring(0)
		} else {
			export.Addr = p.base + target
		}
		p.file.Exports = append(p.file.Exports, export)
	}
}
