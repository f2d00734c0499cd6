package rule

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// libraryKey is what a reference to a library and the library's file have in common.
func libraryKey(name string) string {
	return strings.ToLower(name[strings.LastIndexAny(name, `/\`)+1:])
}

// A runtime is what a library's name says about the Python that it belongs to.
type runtime struct {
	isRuntime    bool
	version      manifest.Version // zero for python3.dll and its kin
	freeThreaded bool
	debug        bool
}

// parseRuntime recognises libpython3.9.so.1.0, python39.dll, python3t.dll, Python.framework and the like.
func parseRuntime(library string) runtime {
	if !strings.Contains(library, "y") && !strings.Contains(library, "Y") { // this runs for every import, so it turns most away early
		return runtime{}
	}
	name := libraryKey(library)
	if _, inFramework, ok := strings.Cut(library, ".framework/"); ok && slices.Contains([]string{"python", "python3", "pythont"}, name) {
		folder, _, _ := strings.Cut(strings.TrimPrefix(inFramework, "Versions/"), "/")
		version, _ := manifest.ParseVersion(folder)
		return runtime{isRuntime: true, version: version, freeThreaded: name == "pythont"}
	}
	rest, ok := strings.CutPrefix(strings.TrimPrefix(name, "lib"), "python3")
	if len(rest) > 1 && rest[0] == '.' && rest[1] >= '0' && rest[1] <= '9' {
		rest = rest[1:]
	}
	afterDigits := strings.TrimLeft(rest, "0123456789")
	extension := strings.TrimLeft(afterDigits, "tdmu_")
	flags := afterDigits[:len(afterDigits)-len(extension)]
	version, _ := manifest.ParseVersion("3." + rest[:len(rest)-len(afterDigits)])
	// Wheel repair tools put a hash after the name of a library that they copy in.
	if !ok || !strings.HasPrefix(extension, ".") && (version == 0 || !strings.HasPrefix(extension, "-")) {
		return runtime{}
	}
	return runtime{true, version, strings.Contains(flags, "t"), strings.Contains(flags, "d")}
}

// isRuntime reports whether the file is a copy of Python itself.
func (f *file) isRuntime() bool { return parseRuntime(f.Path).isRuntime && len(f.Exports) > 0 }

func (p *Package) resolveLinks() {
	for _, f := range p.files {
		if f.isRuntime() {
			continue
		}
		for _, key := range slices.Compact([]string{libraryKey(f.Path), libraryKey(f.Name)}) {
			// Plug-ins often share a name; a few are enough to settle any question asked here.
			if key != "" && len(p.byName[key]) < 16 {
				p.byName[key] = append(p.byName[key], f)
			}
		}
		for _, b := range f.slices {
			for _, export := range b.Exports {
				p.exporters[export.Name] = append(p.exporters[export.Name], b)
			}
		}
	}
	dependents := map[*file][]*file{}
	var foreign []*file
	for _, b := range p.Binaries {
		for _, library := range b.Needed {
			key := libraryKey(library.Name)
			if p.byName[key] == nil && !parseRuntime(library.Name).isRuntime && mayDefinePythonNames(key) {
				foreign = append(foreign, b.file)
			}
			for _, dependency := range p.byName[key] {
				if dependency != b.file {
					dependency.linked = true
					b.file.links = append(b.file.links, dependency)
					dependents[dependency] = append(dependents[dependency], b.file)
				}
			}
		}
	}
	for len(foreign) > 0 {
		f := foreign[0]
		if foreign = foreign[1:]; !f.foreignLinks {
			f.foreignLinks = true
			foreign = append(foreign, dependents[f]...)
		}
	}
}

// mayDefinePythonNames picks out, by name, the support libraries of binding generators. Some,
// such as libshiboken6.abi3.so, define their own versions of functions that the Stable ABI lacks.
func mayDefinePythonNames(library string) bool {
	return strings.Contains(library, ".abi3") || strings.Contains(library, "shiboken")
}
