package generate

import (
	"debug/elf"
	"fmt"

	"github.com/abikit/abikit/internal/binary/arch"
	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/manifest"
)

// objectRoom is the size given to a data item that is a struct. A program copies that many bytes
// of the real one at most, and the real size differs between versions.
const objectRoom = 1024

// The library's sections, by index.
const (
	sectionHash = iota + 1
	sectionSymbols
	sectionStrings
	sectionText
	sectionDynamic
	sectionBSS
)

// LibPython3 returns a libpython3.so that defines every symbol, so that a linker can check and
// record the dependency. It has no code. It is a filter: if it is loaded, glibc takes each symbol
// from the versioned library.
func LibPython3(o Options) ([]byte, error) {
	machine, err := o.elfMachine()
	if err != nil {
		return nil, err
	}
	python := o.python()
	abiFlags := ""
	if python.Version < 8 {
		abiFlags = "m"
	}
	versioned, err := o.forwardTo("libpython" + python.String() + abiFlags + ".so.1.0")
	if err != nil {
		return nil, err
	}
	symbols := o.linuxSymbols()
	var names buffer
	names.cString("")
	soname, filter := names.cString("libpython3.so"), names.cString(versioned)
	entries := make([]elf.Sym64, 1, len(symbols)+1)
	var sizes [sectionBSS + 1]uint64
	for _, item := range symbols {
		entry := elf.Sym64{Name: names.cString(item.Name), Info: elf.ST_INFO(elf.STB_GLOBAL, elf.STT_FUNC), Shndx: sectionText, Size: 4}
		if item.Kind == manifest.Data {
			entry.Info, entry.Shndx, entry.Size = elf.ST_INFO(elf.STB_GLOBAL, elf.STT_OBJECT), sectionBSS, dataSize(item, machine.word)
		}
		// Linkers take symbols at one address for aliases.
		entry.Value = sizes[entry.Shndx]
		sizes[entry.Shndx] += uint64(roundUp(int(entry.Size), elfAlign))
		entries = append(entries, entry)
	}

	const dynamicEntries = 8
	hash, word := hashTable(symbols), uint64(machine.word)
	sections := []elfSection{
		{},
		{name: ".hash", kind: elf.SHT_HASH, link: sectionSymbols, entrySize: 4, size: uint64(len(hash)), data: hash},
		{name: ".dynsym", kind: elf.SHT_DYNSYM, link: sectionStrings, info: 1, entrySize: 2*word + 8, size: (2*word + 8) * uint64(len(entries))},
		{name: ".dynstr", kind: elf.SHT_STRTAB, size: uint64(names.Len()), data: names.Bytes()},
		{name: ".text", kind: elf.SHT_PROGBITS, flags: elf.SHF_EXECINSTR, size: sizes[sectionText], data: make([]byte, sizes[sectionText])},
		{name: ".dynamic", kind: elf.SHT_DYNAMIC, flags: elf.SHF_WRITE, link: sectionStrings, entrySize: 2 * word, size: 2 * word * dynamicEntries},
		{name: ".bss", kind: elf.SHT_NOBITS, flags: elf.SHF_WRITE, size: sizes[sectionBSS]},
	}
	placeSections(sections)
	for i, entry := range entries {
		entries[i].Value += sections[entry.Shndx].address
	}
	sections[sectionSymbols].data = machine.symbols(entries)
	sections[sectionDynamic].data = machine.words(
		uint64(elf.DT_SONAME), uint64(soname), uint64(elf.DT_FILTER), uint64(filter),
		uint64(elf.DT_HASH), sections[sectionHash].address,
		uint64(elf.DT_SYMTAB), sections[sectionSymbols].address, uint64(elf.DT_SYMENT), sections[sectionSymbols].entrySize,
		uint64(elf.DT_STRTAB), sections[sectionStrings].address, uint64(elf.DT_STRSZ), sections[sectionStrings].size,
		uint64(elf.DT_NULL), 0)
	return machine.library(sections), nil
}

func (o Options) elfMachine() (elfMachine, error) {
	const ppc64ABIv2, riscvCompressedDouble, armEABI5HardFloat = 2, 5, 0x05000400
	switch o.arch() {
	case arch.AMD64:
		return elfMachine{elf.EM_X86_64, 8, 0}, nil
	case arch.ARM64:
		return elfMachine{elf.EM_AARCH64, 8, 0}, nil
	case arch.I386:
		return elfMachine{elf.EM_386, 4, 0}, nil
	case arch.ARM:
		return elfMachine{elf.EM_ARM, 4, armEABI5HardFloat}, nil
	case arch.PPC64LE:
		return elfMachine{elf.EM_PPC64, 8, ppc64ABIv2}, nil
	case arch.RISCV64:
		return elfMachine{elf.EM_RISCV, 8, riscvCompressedDouble}, nil
	}
	return elfMachine{}, fmt.Errorf("no libpython3.so for %q: choose from x86_64, aarch64, i686, armv7l, ppc64le and riscv64", o.Arch)
}

func dataSize(item manifest.Item, word int) uint64 {
	if d := decl.Builtin()[item.Name]; d != nil && d.Kind == manifest.Data && d.Type.Form == decl.Pointer {
		return uint64(word)
	}
	return objectRoom
}

// hashTable returns the System V hash table of the symbols, which are numbered from 1.
func hashTable(symbols []manifest.Item) []byte {
	buckets, chains := make([]uint32, 521), make([]uint32, len(symbols)+1)
	for i, item := range symbols {
		var h uint32
		for _, c := range []byte(item.Name) {
			h = h<<4 + uint32(c)
			h = (h ^ h>>24&0xf0) & 0x0fffffff
		}
		bucket := &buckets[h%uint32(len(buckets))]
		chains[i+1], *bucket = *bucket, uint32(i+1)
	}
	var out buffer
	out.put(uint32(len(buckets)), uint32(len(chains)), buckets, chains)
	return out.Bytes()
}
