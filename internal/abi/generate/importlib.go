package generate

import (
	"debug/pe"
	"fmt"

	"github.com/abikit/abikit/internal/binary/arch"
	"github.com/abikit/abikit/manifest"
)

// A windowsMachine is what differs between the architectures of Windows.
type windowsMachine struct {
	id          uint16
	pointerSize int
	rvaReloc    uint16 // the relocation for a 32-bit address relative to the image
}

func (o Options) windowsMachine() (windowsMachine, error) {
	switch o.arch() {
	case arch.I386:
		return windowsMachine{pe.IMAGE_FILE_MACHINE_I386, 4, 7}, nil
	case arch.AMD64:
		return windowsMachine{pe.IMAGE_FILE_MACHINE_AMD64, 8, 3}, nil
	case arch.ARM64:
		return windowsMachine{pe.IMAGE_FILE_MACHINE_ARM64, 8, 2}, nil
	}
	return windowsMachine{}, fmt.Errorf("unknown Windows architecture %q: choose from x86, x64 and arm64", o.Arch)
}

// ImportLib returns python3.lib or python3t.lib, for link.exe, lld and GNU ld alike.
// The PE format's specification describes it under "Import Library Format".
func ImportLib(o Options) ([]byte, error) {
	machine, err := o.windowsMachine()
	if err != nil {
		return nil, err
	}
	members := machine.importDirectory(o.dllStem())
	for _, item := range o.windowsSymbols() {
		members = append(members, machine.shortImport(item, o.dllStem()+".dll"))
	}
	return archive(o.dllStem()+".dll", members)
}

func (m windowsMachine) shortImport(item manifest.Item, dll string) member {
	const (
		importData      = 1
		byName          = 1 << 2
		byNameSansFirst = 2 << 2 // the DLL's name for it lacks the symbol's first underscore
	)
	symbol, flags := item.Name, uint16(byName)
	if m.id == pe.IMAGE_FILE_MACHINE_I386 {
		symbol, flags = "_"+symbol, byNameSansFirst
	}
	defines := []string{"__imp_" + symbol, symbol}
	if item.Kind == manifest.Data {
		defines, flags = defines[:1], flags|importData // data has no thunk
	}
	var b buffer
	const signature, version, timestamp, hint = uint32(0xffff0000), uint16(0), uint32(0), uint16(0)
	b.put(signature, version, m.id, timestamp, uint32(len(symbol)+len(dll)+2), hint, flags)
	b.cString(symbol)
	b.cString(dll)
	return member{b.Bytes(), defines}
}

// importDirectory returns the three objects from which a linker assembles the DLL's entry in the
// import directory: the entry, the directory's terminator, and the terminators of the DLL's tables.
func (m windowsMachine) importDirectory(stem string) []member {
	descriptor, lastDescriptor, lastThunk := "__IMPORT_DESCRIPTOR_"+stem, "__NULL_IMPORT_DESCRIPTOR", "\x7f"+stem+"_NULL_THUNK_DATA"
	const descriptorSize, lookupField, nameField, addressField = 20, 0, 12, 16
	var name buffer
	name.cString(stem + ".dll")
	name.align(2)
	entry := m.object([]coffSection{
		{".idata$2", 4, make([]byte, descriptorSize), []pe.Reloc{
			{VirtualAddress: nameField, SymbolTableIndex: 2, Type: m.rvaReloc},
			{VirtualAddress: lookupField, SymbolTableIndex: 3, Type: m.rvaReloc},
			{VirtualAddress: addressField, SymbolTableIndex: 4, Type: m.rvaReloc},
		}},
		{".idata$6", 2, name.Bytes(), nil},
	}, []coffSymbol{
		{descriptor, 1, classExternal}, {".idata$2", 1, classSection}, {".idata$6", 2, classStatic},
		{".idata$4", 0, classSection}, {".idata$5", 0, classSection},
		{lastDescriptor, 0, classExternal}, {lastThunk, 0, classExternal},
	})
	null := make([]byte, m.pointerSize)
	directoryEnd := m.object([]coffSection{{".idata$3", 4, make([]byte, descriptorSize), nil}}, []coffSymbol{{lastDescriptor, 1, classExternal}})
	tablesEnd := m.object([]coffSection{{".idata$5", len(null), null, nil}, {".idata$4", len(null), null, nil}}, []coffSymbol{{lastThunk, 1, classExternal}})
	return []member{{entry, []string{descriptor}}, {directoryEnd, []string{lastDescriptor}}, {tablesEnd, []string{lastThunk}}}
}
