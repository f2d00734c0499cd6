package conform

import (
	"bytes"
	"debug/dwarf"
	"debug/elf"
	"debug/macho"
	"debug/pe"
	"fmt"
	"slices"

	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/cdecl"
	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/manifest"
)

func (c *libraryCheck) checkDWARF(lib *library) {
	got, err := lib.debugDeclarations(func(name string) bool { return c.items[name].Added != 0 })
	if err != nil {
		c.note("%s: signatures and layouts were not checked, since its DWARF cannot be read: %v", c.path, err)
		return
	}
	// A free-threaded build has another PyObject, and so another layout for whatever embeds one.
	pyObject := got["PyObject"]
	freeThreaded := pyObject != nil && slices.ContainsFunc(pyObject.Type.Fields, func(f decl.Field) bool { return f.Name == "ob_tid" })
	compare := comparer{decl.Comparison{A: c.api, B: got, Models: []decl.Model{lib.model}}, lib.model}
	compared := 0
	for item := range c.sorted() {
		want, d := c.declOf(item), got[item.Name]
		embedsObject := item.StructABI == "members" || item.Name == "PyModuleDef" || item.Name == "PyModuleDef_Base"
		switch {
		case want == nil || d == nil || item.Added > c.through || freeThreaded && embedsObject:
		case d.Kind == manifest.Struct && d.Type.Fields == nil: // no source file needed its members
		default:
			compared++
			if rule, message := compare.difference(item, want.TypeIn(c.release), d); rule != "" {
				if f := c.add(rule, item.Name, "%s, by the library's DWARF", message); changedUpstream(item.Name) {
					f.Severity, f.Message = finding.Warning, f.Message+asReleased
				}
			}
		}
	}
	if compared == 0 {
		c.note("%s: it has no DWARF, so only its exports were checked", c.path)
	} else {
		c.note("%s: %d signatures and layouts compared with its DWARF", c.path, compared)
	}
}

// changedUpstream reports whether a function is one of the private ones that gained a parameter
// in a release of CPython, although the manifest lists them as ABI-only.
func changedUpstream(name string) bool {
	return name == "_Py_CheckRecursiveCall" || name == "_PyState_AddModule" || name == "_PyThreadState_Init"
}

func (lib *library) debugDeclarations(wanted func(name string) bool) (api decl.API, err error) {
	defer func() {
		if fault := recover(); fault != nil { // the debug packages are not hardened against damaged input
			err = fmt.Errorf("it is damaged: %v", fault)
		}
	}()
	api = decl.API{}
	for _, object := range lib.objects {
		data, err := debugInfo(object)
		if err == nil && data != nil {
			err = cdecl.ReadDWARF(api, data, wanted)
		}
		if err != nil {
			return nil, err
		}
	}
	return api, nil
}

// debugInfo returns an object's DWARF, or nil if it has none.
func debugInfo(data []byte) (*dwarf.Data, error) {
	reader := bytes.NewReader(data)
	switch object.Sniff(data) {
	case object.ELF:
		if file, err := elf.NewFile(reader); err == nil && file.Section(".debug_info") != nil {
			return file.DWARF()
		}
	case object.PE:
		if file, err := pe.NewFile(reader); err == nil && file.Section(".debug_info") != nil {
			return file.DWARF()
		}
	case object.MachO:
		if file, err := macho.NewFile(reader); err == nil && file.Section("__debug_info") != nil {
			return file.DWARF()
		}
	}
	return nil, nil
}
