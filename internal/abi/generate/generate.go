// Package generate makes files from a manifest: lists, tests, references and link libraries.
// The same options always give the same bytes.
package generate

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/arch"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// Options say what to generate for. The zero value means the built-in manifest, whole, for x86-64.
type Options struct {
	Manifest *manifest.Manifest
	// Python leaves out what was added after its version. If it is free-threaded, the DLL is python3t.dll.
	Python target.Python
	// Arch is spelled as in a wheel tag or by a linker: x86_64, amd64, x64, aarch64, arm64, i686, x86...
	Arch string
	// ForwardTo names the versioned library, if it is not Python's usual one.
	ForwardTo string
}

// A Kind is one sort of file.
type Kind struct {
	Name    string
	Summary string
	Binary  bool
	Make    func(Options) ([]byte, error)
}

// Kinds returns every sort of file.
func Kinds() []Kind {
	return []Kind{
		{"doc-list", "stable_abi.dat: the list behind the notes in CPython's manual", false, DocList},
		{"python3dll", "python3dll.c: the source of CPython's python3.dll", false, Python3DLL},
		{"ctypes-test", "a unittest module that looks up every symbol", false, CtypesTest},
		{"feature-macros", "_testcapi_feature_macros.inc: C that reports the feature macros", false, FeatureMacros},
		{"docs", "a reference in Markdown", false, Docs},
		{"json", "everything, for binding generators", false, JSON},
		{"def", "python3.def: what python3.dll exports", false, Def},
		{"import-lib", "python3.lib: the import library for Windows", true, ImportLib},
		{"forwarder", "python3.dll: forwards to python3Y.dll", true, Forwarder},
		{"libpython3", "libpython3.so: links on Linux without a Python", true, LibPython3},
	}
}

func (o Options) manifest() *manifest.Manifest { return cmp.Or(o.Manifest, manifest.Builtin()) }

func (o Options) python() target.Python {
	return target.Python{Version: cmp.Or(o.Python.Version, o.manifest().Newest()), FreeThreaded: o.Python.FreeThreaded}
}

// items returns the version's items that keep accepts, ordered by name.
func (o Options) items(keep func(manifest.Item) bool) []manifest.Item {
	return slices.DeleteFunc(slices.Collect(o.manifest().Items()), func(item manifest.Item) bool {
		return item.Added > o.python().Version || !keep(item)
	})
}

func (o Options) feature(item manifest.Item) manifest.Item {
	feature, _ := o.manifest().Lookup(item.IfDef)
	return feature
}

// windowsSymbols includes those that only some builds have, as CPython's python3.dll does.
func (o Options) windowsSymbols() []manifest.Item {
	return o.items(func(item manifest.Item) bool {
		windows := o.feature(item).Windows
		return item.IsSymbol() && (item.IfDef == "" || windows == "yes" || windows == "maybe")
	})
}

// linuxSymbols returns those of a release build. The features that are a "maybe" on Windows
// are those of special builds everywhere.
func (o Options) linuxSymbols() []manifest.Item {
	return o.items(func(item manifest.Item) bool {
		return item.IsSymbol() && item.IfDef != "MS_WINDOWS" && o.feature(item).Windows != "maybe"
	})
}

// dllStem returns the Stable ABI DLL's name without its extension.
func (o Options) dllStem() string {
	if o.Python.FreeThreaded {
		return "python3t"
	}
	return "python3"
}

func (o Options) arch() string { return arch.Name(cmp.Or(o.Arch, arch.AMD64)) }

// forwardTo returns the name of the versioned library.
func (o Options) forwardTo(usual string) (string, error) {
	name := cmp.Or(o.ForwardTo, usual)
	if strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' }) {
		return "", fmt.Errorf("cannot forward to %q: give a name such as %s", name, usual)
	}
	return name, nil
}
