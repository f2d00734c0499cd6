package inspect

import (
	"bytes"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// This file lists the ways in which a binary can learn which interpreter it is in.
// A way that is missing here can cause a false error, so each list errs towards more.

// givesVersion reports whether the result of an import, its content or its mere presence
// can tell one interpreter from another.
func givesVersion(imp object.Import) bool {
	switch imp.Name {
	case "Py_GetBuildInfo", "PyImport_GetMagicNumber", "PyImport_GetMagicTag", "PyABIInfo_Check", "PyConfig_Get",
		"PyEval_GetBuiltins", "PyEval_GetFrameBuiltins", "Py_GetPath", "Py_GetProgramFullPath":
		return true
	}
	// A binding generator's library may answer too, as with shiboken's _PepRuntimeVersion.
	if weak := imp.Weak && isPython(imp.Name); weak || !containsAny(imp.Name, "ersion", "VERSION") {
		return weak
	}
	name := strings.ToLower(imp.Name)
	return strings.Contains(name, "version") && !strings.Contains(name, "conversion") &&
		(strings.Contains(name, "py") || strings.Contains(name, "runtime"))
}

// nameArgument returns where an import takes the name of what it looks up in the interpreter, if it is one that does.
func nameArgument(function string) (int, bool) {
	if function == "dlsym" || function == "GetProcAddress" {
		return 1, true
	}
	return 0, strings.HasPrefix(function, "PySys_Get")
}

// sameEverywhere reports whether looking up a name gives nothing that depends on the version.
func sameEverywhere(function, name string) bool {
	if !isPython(function) {
		return name != "" && !isPython(name)
	}
	return slices.Contains([]string{"stdin", "stdout", "stderr", "argv", "path", "modules", "excepthook", "frozen"}, strings.Trim(name, "_"))
}

// testsPresence holds for the imports that say, without an exception, whether an object has something.
func testsPresence(name string) bool {
	return strings.HasPrefix(name, "PyObject_HasAttr") || strings.HasPrefix(name, "PyMapping_HasKey") ||
		isPython(name) && strings.Contains(name, "_GetOptional")
}

func clearsError(name string) bool { return name == "PyErr_Clear" || name == "PyErr_ExceptionMatches" }

// tellsVersion reports whether an import can tell one interpreter from another.
func tellsVersion(imp object.Import) bool {
	_, looksUp := nameArgument(imp.Name)
	return looksUp || givesVersion(imp) || testsPresence(imp.Name)
}

// findVersionStrings finds the names under which Python code offers the version or the build.
func (r *recovery) findVersionStrings() (found flow.Targets) {
	for _, s := range r.stringSegments() {
		// Each is searched for from its rarest letter on, which is the faster.
		for _, name := range [][2]string{
			{"", "version_info"}, {"he", "xversion"}, {"python_", "version"}, {"sys.", "version"}, {"__basicsi", "ze__"},
			{"abi", "flags"}, {"Py_", "GIL_DISABLED"}, {"s", "ys\x00"}, {"s", "ysconfig\x00"},
		} {
			for at := 0; r.Spend(1); at++ {
				i := bytes.Index(s.Data[at:], []byte(name[1]))
				if i < 0 {
					break
				}
				if at += i; !bytes.HasSuffix(s.Data[:at], []byte(name[0])) {
					continue
				}
				if isModule := strings.HasSuffix(name[1], "\x00"); isModule { // many words end so
					found.Add(s.Addr+uint64(at-len(name[0])), 1)
				} else {
					start := bytes.LastIndexByte(s.Data[:at], 0) + 1
					found.Add(s.Addr+uint64(start), uint64(at-start)+1)
					r.Spend((at - start) / 16)
				}
			}
		}
	}
	return found.Merge(0)
}

// findProbes reports whether the binary has any means of adapting to the interpreter.
// Where it has none, whatever it can hand over it hands to every version.
func (r *recovery) findProbes() bool {
	return slices.ContainsFunc(r.Imports, func(imp object.Import) bool { return tellsVersion(imp) || clearsError(imp.Name) }) ||
		len(r.versionStrings()) > 0 || r.Exhausted()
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
