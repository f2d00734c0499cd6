package exports

import (
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// A Gap is a set of interpreters that lack a symbol which the manifest lists for them.
type Gap struct {
	Pythons target.Set
	Certain bool   // every release of them lacks it, on the system asked about
	Note    string // the evidence, as one clause
}

// Gaps returns where a Stable ABI symbol is missing on a system.
func Gaps(name string, os target.OS) []Gap {
	var gaps []Gap
	if missing := find(unexported[:], name); !missing.Empty() {
		gaps = append(gaps, surveyedGap(name, missing, os))
	}
	if gap, ok := windowsGap(name); ok && os == target.Windows {
		gaps = append(gaps, gap)
	}
	return gaps
}

// windowsGap knows what the python3.dll of 3.9.13, the last 3.9 for Windows, does not export.
// That DLL's list only ever grew, so older ones lack the same names.
func windowsGap(name string) (Gap, bool) {
	const note = "python3.dll lacks it before 3.10"
	switch name {
	case "PyCMethod_New":
		return Gap{target.Between(9, 9), false, "python3.dll lacks it in 3.9.0 and 3.9.1 (python/cpython#87321)"}, true
	case "PyThread_get_thread_native_id":
		return Gap{target.Between(8, 9), true, note}, true
	case "PyDictRevIterItem_Type", "PyDictRevIterKey_Type", "PyDictRevIterValue_Type",
		"PyInterpreterState_Get", "PyInterpreterState_GetDict", "PyMarshal_ReadObjectFromString", "PyMarshal_WriteObjectToString",
		"PyMember_GetOne", "PyMember_SetOne", "PyObject_GC_IsFinalized", "PyObject_GC_IsTracked", "Py_BytesMain":
	default:
		if !strings.HasPrefix(name, "PyThread_") || strings.HasPrefix(name, "PyThread_tss_") {
			return Gap{}, false
		}
	}
	item, listed := manifest.Builtin().Lookup(name)
	return Gap{target.Between(item.Added, 9), true, note}, listed && item.Added < 10
}

// LateInPython3DLL returns the versions, older than the manifest's, whose python3.dll may have
// gained a symbol in a patch release. Otherwise that DLL has exactly what the manifest lists.
func LateInPython3DLL(item manifest.Item) target.Set {
	switch item.Name { // as the list of 3.9.10 has them
	case "PyFrame_GetCode", "PyFrame_GetLineNumber", "PyObject_CallNoArgs", "PyThreadState_GetFrame", "PyThreadState_GetID",
		"PyThreadState_GetInterpreter", "Py_FileSystemDefaultEncodeErrors", "Py_GetArgcArgv":
		return target.Between(9, 9)
	}
	// What is listed for 3.7 but was written earlier went into 3.5.3 and 3.6.1 too.
	if by := By(item.Name); item.Added == 7 && (by.Empty() || by.Floor() < item.Added) {
		return target.Between(5, 6)
	}
	return target.Set{}
}

// surveyedGap says how far a gap seen on Linux carries. That takes knowing its cause.
func surveyedGap(name string, missing target.Set, os target.OS) Gap {
	switch name {
	case "PyThread_get_thread_native_id":
		return Gap{target.Before(8), true, "it is listed since 3.2, but was written for 3.8"}
	case "PyCFunction_New":
		// Every gcc and clang build of 3.9 has -fvisibility=hidden.
		if os == target.Linux || os == target.MacOS {
			return Gap{missing, true, "that release hides what its headers do not declare, and they have it only as a macro"}
		}
	}
	if os == target.Linux {
		return Gap{missing, true, "the interpreter does not export it"}
	}
	return Gap{missing, false, "Linux builds do not export it, and others may not"}
}
