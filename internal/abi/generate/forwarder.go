package generate

import (
	"debug/pe"
	"encoding/binary"
	"errors"
	"math"
)

const (
	peFileAlign    = 0x200
	peSectionAlign = 0x1000
	exportsAddress = peSectionAlign // the only section follows the headers' page
)

// Forwarder returns python3.dll or python3t.dll. It has no code: the loader takes each function
// and data item from the versioned DLL.
func Forwarder(o Options) ([]byte, error) {
	machine, err := o.windowsMachine()
	if err != nil {
		return nil, err
	}
	exports, err := o.exportDirectory()
	if err != nil {
		return nil, err
	}
	optional, flags := machine.optionalHeader(len(exports))
	const dosHeaderSize = 0x40
	var out buffer
	out.put([dosHeaderSize - 4]byte{'M', 'Z'}, uint32(dosHeaderSize), []byte("PE\x00\x00"), pe.FileHeader{
		Machine: machine.id, NumberOfSections: 1, SizeOfOptionalHeader: uint16(binary.Size(optional)),
		Characteristics: pe.IMAGE_FILE_EXECUTABLE_IMAGE | pe.IMAGE_FILE_DLL | flags,
	}, optional, pe.SectionHeader32{
		Name: sectionName(".rdata"), VirtualSize: uint32(len(exports)), VirtualAddress: exportsAddress,
		SizeOfRawData: uint32(roundUp(len(exports), peFileAlign)), PointerToRawData: peFileAlign,
		Characteristics: pe.IMAGE_SCN_CNT_INITIALIZED_DATA | pe.IMAGE_SCN_MEM_READ,
	})
	out.align(peFileAlign)
	out.Write(exports)
	out.align(peFileAlign)
	return out.Bytes(), nil
}

// exportDirectory returns the export tables. An address that lies within them is a forwarder's text.
func (o Options) exportDirectory() ([]byte, error) {
	versioned, err := o.versionedDLL()
	if err != nil {
		return nil, err
	}
	symbols := o.windowsSymbols() // in the order of the loader's binary search
	if len(symbols) > math.MaxUint16 {
		return nil, errors.New("the manifest has more symbols than a DLL can hold")
	}
	const directorySize = 40
	count := uint32(len(symbols))
	addressTable := uint32(exportsAddress + directorySize)
	nameTable, ordinalTable, textStart := addressTable+4*count, addressTable+8*count, addressTable+10*count
	var addresses, names, ordinals, texts, out buffer
	ownName := textStart + texts.cString(o.dllStem()+".dll")
	for i, item := range symbols {
		names.put(textStart + texts.cString(item.Name))
		addresses.put(textStart + texts.cString(versioned+"."+item.Name))
		ordinals.put(uint16(i))
	}
	const firstOrdinal = uint32(1)
	out.put([3]uint32{}, ownName, firstOrdinal, count, count, addressTable, nameTable, ordinalTable,
		addresses.Bytes(), names.Bytes(), ordinals.Bytes(), texts.Bytes())
	return out.Bytes(), nil
}

func (m windowsMachine) optionalHeader(exportsSize int) (header any, fileFlags uint16) {
	const (
		dllFlags        = pe.IMAGE_DLLCHARACTERISTICS_DYNAMIC_BASE | pe.IMAGE_DLLCHARACTERISTICS_NX_COMPAT
		reserve, commit = 1 << 20, 1 << 12
	)
	directories := [16]pe.DataDirectory{{VirtualAddress: exportsAddress, Size: uint32(exportsSize)}}
	dataSize, imageSize := uint32(roundUp(exportsSize, peFileAlign)), uint32(exportsAddress+roundUp(exportsSize, peSectionAlign))
	if m.pointerSize == 4 {
		return pe.OptionalHeader32{
			Magic: 0x10b, ImageBase: 0x10000000, DllCharacteristics: dllFlags | pe.IMAGE_DLLCHARACTERISTICS_NO_SEH,
			SizeOfInitializedData: dataSize, SectionAlignment: peSectionAlign, FileAlignment: peFileAlign,
			MajorOperatingSystemVersion: 6, MajorSubsystemVersion: 6, Subsystem: pe.IMAGE_SUBSYSTEM_WINDOWS_GUI,
			SizeOfImage: imageSize, SizeOfHeaders: peFileAlign, NumberOfRvaAndSizes: 16, DataDirectory: directories,
			SizeOfStackReserve: reserve, SizeOfStackCommit: commit, SizeOfHeapReserve: reserve, SizeOfHeapCommit: commit,
		}, pe.IMAGE_FILE_32BIT_MACHINE
	}
	return pe.OptionalHeader64{
		Magic: 0x20b, ImageBase: 0x180000000, DllCharacteristics: dllFlags | pe.IMAGE_DLLCHARACTERISTICS_HIGH_ENTROPY_VA,
		SizeOfInitializedData: dataSize, SectionAlignment: peSectionAlign, FileAlignment: peFileAlign,
		MajorOperatingSystemVersion: 6, MajorSubsystemVersion: 6, MinorSubsystemVersion: 2, Subsystem: pe.IMAGE_SUBSYSTEM_WINDOWS_GUI,
		SizeOfImage: imageSize, SizeOfHeaders: peFileAlign, NumberOfRvaAndSizes: 16, DataDirectory: directories,
		SizeOfStackReserve: reserve, SizeOfStackCommit: commit, SizeOfHeapReserve: reserve, SizeOfHeapCommit: commit,
	}, pe.IMAGE_FILE_LARGE_ADDRESS_AWARE
}
