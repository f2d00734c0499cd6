package exports

import "github.com/abikit/abikit/internal/target"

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
	if name == "PyCMethod_New" && os == target.Windows {
		gaps = append(gaps, Gap{Pythons: target.Between(9, 9), Note: "python3.dll lacks it in 3.9.0 and 3.9.1 (python/cpython#87321)"})
	}
	return gaps
}

// surveyedGap says how far a gap seen on Linux carries. That takes knowing its cause.
func surveyedGap(name string, missing target.Set, os target.OS) Gap {
	switch name {
	case "PyThread_get_thread_native_id":
		return Gap{target.Before(8), true, "it is listed since 3.2, but was written for 3.8"}
	case "PyCFunction_New":
		// Every gcc and clang build of 3.9 has -fvisibility=hidden.
		if os == target.Linux || os == target.MacOS {
			return Gap{missing, true, "3.9 hides what its headers do not declare, and they have it only as a macro"}
		}
	}
	if os == target.Linux {
		return Gap{missing, true, "the interpreter does not export it"}
	}
	return Gap{missing, false, "Linux builds do not export it, and others may not"}
}
