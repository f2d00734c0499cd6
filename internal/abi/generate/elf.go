package generate

import "debug/elf"

const (
	elfAlign       = 16
	elfHeadersRoom = 0x140   // the file header, and four program headers
	elfPage        = 0x10000 // the largest page size in use
)

// An elfMachine is a little-endian architecture.
type elfMachine struct {
	id    elf.Machine
	word  int
	flags uint32
}

type elfSection struct {
	name            string
	kind            elf.SectionType
	flags           elf.SectionFlag // beside SHF_ALLOC
	link, info      uint32
	entrySize, size uint64
	data            []byte

	offset, address uint64
}

// placeSections lays sections out in order. The writable ones are mapped a page further on.
func placeSections(sections []elfSection) {
	offset := uint64(elfHeadersRoom)
	for i := range sections[1:] {
		s := &sections[i+1]
		s.offset, s.address, s.flags = offset, offset, s.flags|elf.SHF_ALLOC
		if s.flags&elf.SHF_WRITE != 0 {
			s.address += elfPage
		}
		offset += uint64(roundUp(int(s.size), elfAlign))
	}
}

func (m elfMachine) words(values ...uint64) []byte {
	var b buffer
	for _, value := range values {
		b.put(value)
		b.Truncate(b.Len() - 8 + m.word)
	}
	return b.Bytes()
}

func (m elfMachine) symbols(entries []elf.Sym64) []byte {
	var b buffer
	for _, s := range entries {
		if m.word == 8 {
			b.put(s)
		} else {
			b.put(elf.Sym32{Name: s.Name, Value: uint32(s.Value), Size: uint32(s.Size), Info: s.Info, Shndx: s.Shndx})
		}
	}
	return b.Bytes()
}

func (m elfMachine) segment(kind elf.ProgType, flags elf.ProgFlag, offset, address, fileSize, size, align uint64) []byte {
	var b buffer
	extent := m.words(offset, address, address, fileSize, size)
	if m.word == 8 {
		b.put(uint32(kind), uint32(flags), extent, align)
	} else {
		b.put(uint32(kind), extent, uint32(flags), uint32(align))
	}
	return b.Bytes()
}

// library returns the file, given placed sections in the order of the section constants.
func (m elfMachine) library(sections []elfSection) []byte {
	var body, names, headers buffer
	body.Write(make([]byte, elfHeadersRoom))
	putHeader := func(name uint32, s elfSection, align uint64) {
		headers.put(name, uint32(s.kind), m.words(uint64(s.flags), s.address, s.offset, s.size), s.link, s.info, m.words(align, s.entrySize))
	}
	putHeader(names.cString(""), sections[0], 0)
	headerSize := headers.Len()
	for _, s := range sections[1:] {
		putHeader(names.cString(s.name), s, elfAlign)
		body.Write(s.data)
		body.align(elfAlign)
	}
	ownName := names.cString(".shstrtab")
	putHeader(ownName, elfSection{kind: elf.SHT_STRTAB, offset: uint64(body.Len()), size: uint64(names.Len())}, 1)
	body.Write(names.Bytes())
	body.align(elfAlign)

	dynamic, bss := sections[sectionDynamic], sections[sectionBSS]
	const writable = elf.PF_R | elf.PF_W
	segments := [][]byte{
		m.segment(elf.PT_LOAD, elf.PF_R, 0, 0, dynamic.offset, dynamic.offset, elfPage),
		m.segment(elf.PT_LOAD, writable, dynamic.offset, dynamic.address, dynamic.size, bss.address+bss.size-dynamic.address, elfPage),
		m.segment(elf.PT_DYNAMIC, writable, dynamic.offset, dynamic.address, dynamic.size, dynamic.size, uint64(m.word)),
		m.segment(elf.PT_GNU_STACK, writable, 0, 0, 0, 0, 0),
	}
	fileHeaderSize := 40 + 3*m.word
	var front buffer
	front.put([elf.EI_NIDENT]byte{0x7f, 'E', 'L', 'F', byte(m.word / 4), byte(elf.ELFDATA2LSB), byte(elf.EV_CURRENT)},
		uint16(elf.ET_DYN), uint16(m.id), uint32(elf.EV_CURRENT), m.words(0, uint64(fileHeaderSize), uint64(body.Len())), m.flags,
		uint16(fileHeaderSize), uint16(len(segments[0])), uint16(len(segments)),
		uint16(headerSize), uint16(len(sections)+1), uint16(len(sections)))
	for _, segment := range segments {
		front.Write(segment)
	}
	copy(body.Bytes(), front.Bytes())
	return append(body.Bytes(), headers.Bytes()...)
}
