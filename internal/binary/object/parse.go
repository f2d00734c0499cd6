package object

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"slices"
)

// SniffLength is how much of a file Sniff needs to see.
const SniffLength = 4096

// Sniff returns the format that a file's first bytes announce, or "".
func Sniff(head []byte) Format {
	if len(head) < 4 {
		return ""
	}
	switch string(head[:4]) {
	case "\x7fELF":
		return ELF
	case "\x00asm":
		return Wasm
	case "\xcf\xfa\xed\xfe", "\xce\xfa\xed\xfe", "\xfe\xed\xfa\xcf", "\xfe\xed\xfa\xce":
		return MachO
	case "\xca\xfe\xba\xbe", "\xca\xfe\xba\xbf":
		// A Java class has the same magic, followed by a version number of at least 45.
		if len(head) >= 8 && binary.BigEndian.Uint32(head[4:]) <= maxSlices {
			return MachO
		}
	}
	if len(head) >= 0x40 && string(head[:2]) == "MZ" {
		header := uint64(binary.LittleEndian.Uint32(head[0x3c:]))
		if header < uint64(len(head)) && bytes.HasPrefix(head[header:], []byte("PE\x00\x00")) {
			return PE
		}
	}
	return ""
}

// ErrNotBinary is Parse's error for data that is in none of the formats.
var ErrNotBinary = errors.New("not an ELF, PE, Mach-O or WebAssembly binary")

// Parse reads a binary. It returns one File, or one for each slice of a fat Mach-O file.
// Its work is bounded by the size of data, whatever the tables in it claim.
func Parse(data []byte) (files []*File, err error) {
	format := Sniff(data)
	defer catch(&err, format)
	v := newView(data)
	switch format {
	case ELF:
		files = []*File{parseELF(v)}
	case PE:
		files = []*File{parsePE(v)}
	case MachO:
		files = parseMachOFile(v)
	case Wasm:
		files = []*File{parseWasm(v)}
	default:
		return nil, ErrNotBinary
	}
	return files, nil
}

// DropContent releases the file's hold on the data given to Parse. The symbols stay.
func (f *File) DropContent() { f.Segments, f.loader = nil, nil }

// setSegments stores the segments in address order, and refuses any that overlap or wrap around.
func (f *File) setSegments(segments []Segment, fileSize int) {
	segments = slices.DeleteFunc(segments, func(s Segment) bool { return s.Size == 0 })
	slices.SortStableFunc(segments, func(a, b Segment) int { return cmp.Compare(a.Addr, b.Addr) })
	end, mapped := uint64(0), 0
	for _, s := range segments {
		if s.Addr < end || s.Addr+s.Size < s.Addr {
			fail("segments overlap at address %#x", s.Addr)
		}
		// Neighbours may share a page of the file, but mapping it over and over would multiply our work.
		if mapped += len(s.Data); mapped/2 > fileSize {
			fail("segments map the same bytes many times")
		}
		end = s.Addr + s.Size
	}
	f.Segments = segments
}

// tidyImports drops repeats, and what the file itself defines. A weak repeat of a strong import is strong.
func (f *File) tidyImports() {
	type key struct{ name, library string }
	position := make(map[key]int, len(f.Imports))
	imports := f.Imports[:0]
	for _, imp := range f.Imports {
		if i, seen := position[key{imp.Name, imp.Library}]; seen {
			imports[i].Weak = imports[i].Weak && imp.Weak
			continue
		}
		position[key{imp.Name, imp.Library}] = len(imports)
		imports = append(imports, imp)
	}
	for _, export := range f.Exports {
		if i, ok := position[key{export.Name, ""}]; ok {
			imports[i].Name = ""
		}
	}
	f.Imports = slices.DeleteFunc(imports, func(imp Import) bool { return imp.Name == "" })
}
