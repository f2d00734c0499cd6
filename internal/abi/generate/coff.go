package generate

import (
	"debug/pe"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"
)

// Storage classes of COFF symbols.
const (
	classExternal = 2
	classStatic   = 3
	classSection  = 104
)

type coffSection struct {
	name   string
	align  int
	data   []byte
	relocs []pe.Reloc
}

type coffSymbol struct {
	name    string
	section int16 // from 1; zero if undefined
	class   uint8
}

// object returns a COFF object file whose sections are writable data.
func (m windowsMachine) object(sections []coffSection, symbols []coffSymbol) []byte {
	start := binary.Size(pe.FileHeader{}) + len(sections)*binary.Size(pe.SectionHeader32{})
	var headers, body, names buffer
	for _, s := range sections {
		header := pe.SectionHeader32{
			Name: sectionName(s.name), SizeOfRawData: uint32(len(s.data)), PointerToRawData: uint32(start + body.Len()),
			Characteristics: pe.IMAGE_SCN_CNT_INITIALIZED_DATA | pe.IMAGE_SCN_MEM_READ | pe.IMAGE_SCN_MEM_WRITE |
				uint32(bits.Len(uint(s.align)))<<20,
		}
		body.Write(s.data)
		if s.relocs != nil {
			header.PointerToRelocations, header.NumberOfRelocations = uint32(start+body.Len()), uint16(len(s.relocs))
			body.put(s.relocs)
		}
		headers.put(header)
	}
	var out buffer
	out.put(pe.FileHeader{
		Machine: m.id, NumberOfSections: uint16(len(sections)),
		PointerToSymbolTable: uint32(start + body.Len()), NumberOfSymbols: uint32(len(symbols)),
	}, headers.Bytes(), body.Bytes())
	const lengthSize = 4 // the table of long names starts with its length
	for _, s := range symbols {
		symbol := pe.COFFSymbol{Name: sectionName(s.name), SectionNumber: s.section, StorageClass: s.class}
		if len(s.name) > len(symbol.Name) {
			binary.LittleEndian.PutUint64(symbol.Name[:], uint64(lengthSize+names.cString(s.name))<<32)
		}
		out.put(symbol)
	}
	out.put(uint32(lengthSize+names.Len()), names.Bytes())
	return out.Bytes()
}

// A member is one file of an archive.
type member struct {
	data    []byte
	defines []string
}

// archive returns a library with both of Microsoft's symbol indexes. Every member has the same name.
func archive(name string, members []member) ([]byte, error) {
	if len(members) > math.MaxUint16 {
		return nil, errors.New("the manifest has more symbols than an import library can hold")
	}
	var body buffer
	offsets := make([]uint32, len(members))
	for i, m := range members {
		offsets[i] = uint32(body.Len())
		body.putMember(name+"/", m.data)
	}
	start := uint32(len(archiveIndexes(members, offsets)))
	for i := range offsets {
		offsets[i] += start
	}
	return append(archiveIndexes(members, offsets), body.Bytes()...), nil
}

// archiveIndexes returns what precedes the members: one index in their order, and one sorted.
func archiveIndexes(members []member, offsets []uint32) []byte {
	var positions []byte
	var names buffer
	definedBy := map[string]uint16{}
	for i, m := range members {
		for _, symbol := range m.defines {
			positions = binary.BigEndian.AppendUint32(positions, offsets[i])
			names.cString(symbol)
			definedBy[symbol] = uint16(i + 1)
		}
	}
	var second, sortedNames, out buffer
	second.put(uint32(len(members)), offsets, uint32(len(definedBy)))
	for _, symbol := range slices.Sorted(maps.Keys(definedBy)) {
		second.put(definedBy[symbol])
		sortedNames.cString(symbol)
	}
	out.WriteString("!<arch>\n")
	out.putMember("/", slices.Concat(binary.BigEndian.AppendUint32(nil, uint32(len(positions)/4)), positions, names.Bytes()))
	out.putMember("/", append(second.Bytes(), sortedNames.Bytes()...))
	return out.Bytes()
}

func (b *buffer) putMember(name string, data []byte) {
	fmt.Fprintf(b, "%-16s%-12d%-6d%-6d%-8s%-10d`\n%s", name, 0, 0, 0, "644", len(data), data)
	if len(data)%2 != 0 {
		b.WriteByte('\n')
	}
}
