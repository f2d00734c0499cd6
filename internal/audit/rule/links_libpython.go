package rule

import (
	"fmt"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var linksLibpython = Rule{
	Rule: finding.Rule{
		ID:      "links-libpython",
		Summary: "links to a Python library that some claimed interpreter does not have",
		Doc: `A module that needs libpython3.9.so, python39.dll or Python.framework/Versions/3.9 fails
to load on any other version or, where that library is installed too, loads a second
Python into the process. On Linux that may go well, so those versions are unsafe.

On Linux and macOS, link to no Python library: the interpreter provides the symbols
(on macOS, link with -undefined dynamic_lookup). With CMake, use Python::SABIModule.
On Windows, link to python3.lib, or to python3t.lib for abi3t: GIL builds have
python3t.dll only from 3.15, and free-threaded builds have no python3.dll.

libpython3.so is a warning: PEP 384 allows it, but statically linked interpreters lack it.
Android and iOS modules have to link to Python (PEP 738 and PEP 730), so there only a
library with a version in its name is a finding: on Android, link to libpython3.so.`,
	},
	checkBinary: func(_ *Package, b *Binary) (findings []finding.Finding) {
		mustLink := b.Platform.OS == target.Android || b.Platform.OS == target.IOS
		used := map[string]bool{}
		for _, imp := range b.Imports {
			used[imp.Library] = true
		}
		for _, library := range b.Needed {
			r := parseRuntime(library.Name)
			if !r.isRuntime || library.Optional && !used[library.Name] || mustLink && r.version == 0 {
				continue
			}
			f := describeLink(b, library.Name, r)
			// On Linux, and on macOS without two-level names, the interpreter's own symbols win
			// over those of the library, so the module runs wherever that happens to be installed.
			if !library.Optional && (mustLink || used[library.Name]) {
				f.Fails = f.Breaks
			}
			findings = append(findings, f)
		}
		return findings
	},
}

func describeLink(b *Binary, library string, r runtime) finding.Finding {
	f := finding.Finding{
		Severity: finding.Error, Symbol: library, Breaks: target.All(), Effect: "ImportError",
		Fix: "do not link to Python: the interpreter provides its symbols",
	}
	switch b.Platform.OS {
	case target.MacOS:
		f.Fix = "link with -undefined dynamic_lookup, and not to Python"
	case target.Android:
		f.Fix = "link to libpython3.so, or build one wheel for each Python"
	case target.Windows:
		f.Fix = "link to python3.lib"
		if !b.Claim.FreeThreaded().Empty() {
			f.Fix = "link to python3t.lib"
		}
	}
	var owner string
	switch {
	case r.debug:
		owner = "only debug builds have"
	case r.version != 0:
		python := target.Python{Version: r.version, FreeThreaded: r.freeThreaded}
		owner, f.Effect = "only CPython "+python.String()+" has", "ImportError, or a second Python in the process"
		f.Breaks = f.Breaks.Minus(target.Of(python))
	case b.Platform.OS != target.Windows:
		owner, f.Severity, f.Effect = "many installations lack", finding.Warning, "ImportError where it is missing"
	case r.freeThreaded:
		owner, f.Breaks = "GIL builds have only from "+target.FirstABI3T.String(), target.Before(target.FirstABI3T).GIL()
	default:
		owner, f.Breaks = "free-threaded builds lack", f.Breaks.FreeThreaded()
	}
	f.Message = fmt.Sprintf("links to %s, which %s", library, owner)
	return f
}
