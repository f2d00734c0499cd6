package inspect

import (
	"math"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/behaviour"
	"github.com/abikit/abikit/internal/cpython/target"
)

// Layouts, in 64-bit builds.
const (
	// GILHeaderSize and FreeThreadedHeaderSize are sizeof(PyObject).
	GILHeaderSize          = 16
	FreeThreadedHeaderSize = 32

	// PyModuleDef and PyTypeObject, counted from the end of the header.
	defName, defMethods, defSlots, defSize = 24, 48, 56, 88
	typeName                               = 8

	specBasicSize, specItemSize, specFlags, specSlots, specSize = 8, 12, 16, 24, 32
)

// findHeader tells the two layouts of a static object by where its name is.
func (rd reader) findHeader(at pointer, nameOffset int64) (name string, size int64, header *ObjectHeader) {
	for _, size := range []int64{GILHeaderSize, FreeThreadedHeaderSize} {
		namePointer := rd.fixed(at, size+nameOffset, 8)
		if !namePointer.Is(flow.Static) {
			continue
		}
		name, first := rd.text(namePointer), rd.fixed(at, 0, 8)
		switch {
		case !first.Is(flow.Const):
		case size == FreeThreadedHeaderSize:
			if first.N != 0 {
				continue // a GIL object without a name, and this is another field
			}
			header = &ObjectHeader{FreeThreaded: true, Oldest: 13}
		case first.N == 1:
			header = &ObjectHeader{Newest: 12}
		case first.N == math.MaxUint32:
			header = &ObjectHeader{Oldest: 13, Newest: 13}
		case uint32(first.N) == 3<<30:
			header = &ObjectHeader{Oldest: 14}
		default:
			header = &ObjectHeader{}
		}
		return name, size, header
	}
	return "", 0, nil
}

func (rd reader) readModuleDef(at pointer) {
	m := &Module{}
	rd.module = m
	if v := rd.argument(rd.versionArg); rd.versionArg != 0 && v.Kind == flow.Const && v.Doubt == 0 {
		m.APIVersion = int(int32(v.N))
		rd.notable = m.APIVersion == FullAPIVersion
	}
	var size int64
	if m.Name, size, m.Header = rd.findHeader(at, defName); size == 0 {
		rd.Partial = true
		return
	}
	rd.notable = rd.notable || rd.freeThreaded || size == FreeThreadedHeaderSize
	rd.cover(at, size+defSize)
	m.Methods = rd.readMethods(rd.field(at, size+defMethods, 8), false)
	rd.readSlots(rd.field(at, size+defSlots, 8), false, maxNesting)
}

func (rd reader) readModuleSlots(at pointer) {
	rd.module = &Module{Hook: rd.hook}
	if name, ok := strings.CutPrefix(rd.name, "PyModExport_"); ok {
		rd.module.Name = name
	}
	rd.readSlots(at, true, maxNesting)
	rd.notable = rd.notable || rd.module.ABI == nil
}

func (rd reader) readTypeSpec(at pointer) {
	rd.cover(at, specSize)
	basicSize, sizeKnown := rd.number(at, specBasicSize, 4)
	itemSize, _ := rd.number(at, specItemSize, 4)
	flags, flagsKnown := rd.number(at, specFlags, 4)
	rd.typ = &Type{
		Name:      rd.text(rd.fixed(at, 0, 8)),
		BasicSize: int(int32(basicSize)), ItemSize: int(int32(itemSize)), Flags: uint64(uint32(flags)),
	}
	rd.startSpec(numberIf(sizeKnown, int64(rd.typ.BasicSize)), numberIf(flagsKnown, int64(rd.typ.Flags)))
	rd.spec.AllSlots = rd.readSlots(rd.field(at, specSlots, 8), false, maxNesting)
	rd.noteSizeAndFlags()
}

func (rd reader) readTypeSlots(at pointer) {
	rd.typ = &Type{}
	rd.startSpec(behaviour.Value{}, behaviour.Value{})
	rd.spec.AllSlots = rd.readSlots(at, true, maxNesting)
	rd.takeFieldsFromSlots()
	rd.noteSizeAndFlags()
}

func (rd reader) noteSizeAndFlags() {
	t := rd.typ
	newer := t.Flags&typeFlagsOf310 != 0 && rd.floor < 10 || (t.BasicSize < 0 || t.Flags&typeFlagsOf312 != 0) && rd.floor < TypeDataSince
	rd.notable = rd.notable || newer || rd.freeThreaded && t.BasicSize > 0 && t.BasicSize < FreeThreadedHeaderSize
}

func (rd reader) readTypeObject(at pointer) {
	if at.Is(flow.Static) {
		rd.staticType, rd.notable = &StaticType{}, true
		rd.staticType.Name, _, rd.staticType.Header = rd.findHeader(at, typeName)
	}
}

func (rd reader) readABIInfo(at pointer) *ABIInfo {
	if !rd.points(at) {
		return nil
	}
	rd.cover(at, 12)
	major, ok1 := rd.number(at, 0, 1)
	flags, ok2 := rd.number(at, 2, 2)
	build, ok3 := rd.number(at, 4, 4)
	abi, ok4 := rd.number(at, 8, 4)
	if !ok1 || !ok2 || !ok3 || !ok4 {
		return nil
	}
	const everyBuild = ABIStable | ABIGIL | ABIFreeThreaded
	rd.notable = rd.notable || flags&everyBuild != everyBuild || abi>>16&0xff > uint64(max(rd.floor, target.FirstABI3T))
	return &ABIInfo{int(major), uint16(flags), uint32(build), uint32(abi)}
}
