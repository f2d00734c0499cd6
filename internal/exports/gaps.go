package exports

import (
	"strings"

	"github.com/abikit/abikit/internal/target"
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

// windowsGap rests on reports and on CPython's source, not on real DLLs, so it is never certain.
func windowsGap(name string) (Gap, bool) {
	const unlisted = "python3.dll's export list, PC/python3.def, still lacked it in 3.9"
	switch {
	case name == "PyCMethod_New":
		return Gap{Pythons: target.Between(9, 9), Note: "python3.dll lacks it in 3.9.0 and 3.9.1 (python/cpython#87321)"}, true
	case name == "PyThread_get_thread_native_id":
		return Gap{Pythons: target.Between(8, 9), Note: unlisted}, true
	case strings.HasPrefix(name, "PyThread_") && !strings.HasPrefix(name, "PyThread_tss_"):
		item, listed := manifest.Builtin().Lookup(name)
		return Gap{Pythons: target.Between(item.Added, 9), Note: unlisted}, listed && item.Added < 10
	}
	return Gap{}, false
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
