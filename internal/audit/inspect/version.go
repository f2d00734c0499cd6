package inspect

import (
	"bytes"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// tellsVersion reports whether an import can tell one interpreter from another.
func tellsVersion(imp object.Import) bool {
	switch imp.Name {
	case "Py_GetBuildInfo", "PySys_GetObject", "PySys_GetAttr", "PySys_GetAttrString", "PySys_GetOptionalAttr",
		"PySys_GetOptionalAttrString", "PyImport_GetMagicNumber", "PyImport_GetMagicTag", "PyABIInfo_Check",
		"PyConfig_Get", "dlsym", "GetProcAddress":
		return true
	}
	// A binding generator's library may answer too, as with shiboken's _PepRuntimeVersion.
	version := strings.Contains(imp.Name, "Version") && (strings.Contains(imp.Name, "Py") || strings.Contains(imp.Name, "Runtime"))
	return version || isPython(imp.Name) && (imp.Weak ||
		strings.HasPrefix(imp.Name, "PyObject_HasAttr") || strings.HasPrefix(imp.Name, "PyObject_GetOptionalAttr"))
}

// versionStrings finds the names under which Python code offers the version or the build.
func (r *recovery) versionStrings() (found flow.Targets) {
	const most, longestPrefix = 64, 64
	for _, s := range r.stringSegments() {
		// Each is searched for from its rarest letter on, which is the faster.
		for _, name := range [][2]string{
			{"", "version_info"}, {"he", "xversion"}, {"python_", "version"}, {"__basicsi", "ze__"},
			{"abi", "flags"}, {"Py_", "GIL_DISABLED"}, {"s", "ys\x00"},
		} {
			for at := 0; len(found) < most; at++ {
				i := bytes.Index(s.Data[at:], []byte(name[1]))
				if i < 0 {
					break
				}
				if at += i; bytes.HasSuffix(s.Data[:at], []byte(name[0])) {
					prefix := s.Data[max(0, at-longestPrefix):at]
					length := len(prefix) - bytes.LastIndexByte(prefix, 0) - 1
					found.Add(s.Addr+uint64(at-length), uint64(length)+1)
				}
			}
		}
	}
	return found
}

// findProbes reports whether the binary has any means of adapting to the interpreter.
// Where it has none, whatever it can hand over it hands to every version.
func (r *recovery) findProbes() bool {
	return slices.ContainsFunc(r.Imports, func(imp object.Import) bool { return tellsVersion(imp) || imp.Name == "PyErr_Clear" }) ||
		len(r.versionStrings()) > 0
}

// findVersionAware returns the functions that may know the version: those that ask for it,
// those that call them, and those that read the variables that they set.
func (r *recovery) findVersionAware() map[uint64]bool {
	const rounds = 3
	sources := map[string]bool{}
	for _, imp := range r.Imports {
		if tellsVersion(imp) {
			sources[imp.Name] = true
		}
	}
	refs := slices.Concat(r.Uses(r.Slots(func(name string) bool { return sources[name] })), r.References(r.versionStrings()))
	aware, entries := map[uint64]bool{}, r.Entries(refs)
	for round := 0; ; round++ {
		entries = slices.DeleteFunc(entries, func(entry uint64) bool { return aware[entry] })
		for _, entry := range entries {
			aware[entry] = true
		}
		if round == rounds || len(entries) == 0 {
			return aware
		}
		var variables flow.Targets
		for _, entry := range entries[:min(len(entries), maxFollowed)] {
			variables = append(variables, r.variablesSetBy(entry)...)
		}
		entries = slices.Concat(r.Entries(r.Calls(entries)), r.readers(variables.Merge(0)))
	}
}

// maxFollowed is how many functions are analysed at each step of following the version.
const maxFollowed = 64

// readers returns the functions that may read one of the variables.
func (r *recovery) readers(variables flow.Targets) []uint64 {
	if r.Arch != object.ARM64 {
		return r.Entries(r.References(variables))
	}
	// Here a variable may be reached from the address of a neighbour, so a reference says less.
	const reach = 256
	var around flow.Targets
	for _, v := range variables {
		around.Add(v.Start-min(v.Start, reach), reach+v.End-v.Start)
	}
	checked := 0
	return slices.DeleteFunc(r.Entries(r.References(around)), func(entry uint64) bool {
		if checked++; checked > 4*maxFollowed || r.analyze(entry) == nil {
			return false
		}
		return !slices.ContainsFunc(r.analyze(entry).Accesses, func(a flow.Access) bool {
			return a.Base.Kind == flow.Static && variables.Overlaps(a.Base.Plus(a.Offset).N, uint64(a.Size))
		})
	})
}

// variablesSetBy returns the static variables that a function may put something other than an
// address or a new object in.
func (r *recovery) variablesSetBy(entry uint64) (variables flow.Targets) {
	fn := r.analyze(entry)
	if fn == nil {
		return nil
	}
	note := func(at flow.Value, size int64) {
		if s := r.Segment(at.N); at.Kind == flow.Static && s != nil && s.Writable {
			variables.Add(at.N, uint64(size))
		}
	}
	for _, a := range fn.Accesses {
		if a.Store && a.Value.Kind != flow.Static && !createsObject(r.calledImport(fn, a.Value)) {
			note(a.Base.Plus(a.Offset), a.Size)
		}
	}
	for i := range fn.Calls {
		for param, arg := range fn.Calls[i].Args {
			if arg.Kind == flow.Static && r.mayWriteThrough(&fn.Calls[i], flow.FromParam(param), maxWrappers) {
				note(arg, 1)
			}
		}
	}
	return variables
}

// calledImport returns the import whose result v is, or "".
func (r *recovery) calledImport(fn *flow.Function, v flow.Value) string {
	if call := fn.CallOf(v); call != nil {
		return r.ImportName(call.Target)
	}
	return ""
}

// createsObject holds for the functions whose result says only whether they succeeded.
func createsObject(name string) bool {
	return isPython(name) && (strings.HasPrefix(name, "PyModule") || strings.Contains(name, "Arg_") ||
		strings.Contains(name, "_New") || strings.Contains(name, "_From") || strings.Contains(name, "_Set") ||
		name == "PyType_Ready")
}
