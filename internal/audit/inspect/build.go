package inspect

import (
	"slices"
	"sort"
	"sync"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/generators"
	"github.com/abikit/abikit/manifest"
)

// A Generator is the binding generator that made a binary, with what its signs say of the build.
type Generator struct {
	Traits  generators.Generator `json:"-"`
	Name    string               `json:"name"`
	Release string               `json:"version,omitzero"`
	API     generators.API       `json:"api,omitzero"`
	// Python is the version that it was built for: the only one under the full API, and the floor under the Limited.
	Python manifest.Version `json:"-"`
}

// IsZero reports whether no generator was recognised.
func (g Generator) IsZero() bool { return g.Name == "" }

// identify needs no relocation and decodes nothing, so it serves every architecture.
func identify(image *object.Image) (g Generator) {
	b := generators.Binary{
		Imports:   func(symbol string) bool { return hasImport(image.File, symbol) },
		Libraries: []string{image.Name},
		Text:      sync.OnceValue(func() [][]byte { return readOnlyData(image) }),
	}
	for _, library := range image.Needed {
		b.Libraries = append(b.Libraries, library.Name)
	}
	if build, ok := generators.Identify(&b); ok {
		g = Generator{*build.Generator, build.Name, build.Release, build.API, build.Floor}
	}
	return g
}

func hasImport(f *object.File, symbol string) bool {
	return slices.ContainsFunc(f.Imports, func(imp object.Import) bool { return imp.Name == symbol })
}

// readOnlyData returns what is left of the read-only segments without their functions.
func readOnlyData(image *object.Image) (parts [][]byte) {
	for _, s := range image.Segments {
		if s.Writable {
			continue
		}
		first, last := 0, 0
		if end := s.Addr + uint64(len(s.Data)); s.Code && len(s.Data) > 0 {
			if start := image.FunctionBefore(end - 1).Start; start > s.Addr && start < end {
				last = int(start - s.Addr)
				first = sort.Search(last, func(i int) bool { return image.FunctionBefore(s.Addr+uint64(i)).Start > s.Addr })
			}
		}
		parts = append(parts, s.Data[last:], s.Data[:first])
	}
	return parts
}

// LimitedSign returns what shows that at least some of a binary was compiled for the Limited API, or "".
// It errs towards finding one: code for the full API is free to import these functions too.
func LimitedSign(f *object.File, facts *Facts) string {
	const limitedAPIVersion = 3
	for _, m := range facts.Modules {
		if m.APIVersion == limitedAPIVersion {
			return "it gives API version 3 to " + m.Via
		} else if m.ABI != nil && m.ABI.Flags&ABIStable != 0 {
			return "its PyABIInfo says so"
		}
	}
	for _, symbol := range []string{"PyType_GetFlags", "_Py_IncRef", "_Py_DecRef"} {
		if hasImport(f, symbol) {
			return "it imports " + symbol + ", where the full API has inline code"
		}
	}
	// Cython says "limited" of its own code, even where the headers were not told.
	if g := facts.Generator; g.API == generators.Limited && g.Traits.Mismatch == "" {
		return g.Name + "'s marks say so"
	}
	return ""
}

// recordBuildVersion finds the version that a generator's code would name on meeting another Python.
func (r *recovery) recordBuildVersion() {
	g := &r.facts.Generator
	if g.Traits.Mismatch == "" || g.Python != 0 {
		return
	}
	var message flow.Targets
	for _, s := range r.Segments {
		if i := generators.Index(s.Data, g.Traits.Mismatch); i >= 0 {
			message.Add(s.Addr+uint64(i), 1)
			break
		}
	}
	for _, entry := range r.Entries(r.References(message)) {
		d := r.Derive(entry)
		for i := 0; d != nil && i < len(d.Calls); i++ {
			at := slices.IndexFunc(d.Calls[i].Args[:3], func(t flow.Term) bool {
				return d.Sources[t.Source].Kind == flow.InFile && uint64(t.Offset) == message[0].Start
			})
			if at >= 0 {
				g.Python = r.versionIn(d, r.Variadic(&d.Calls[i], at+1, 0), r.Variadic(&d.Calls[i], at+1, 1))
				return
			}
		}
	}
}

// versionIn reads two arguments that are the numbers 3 and 11, or start with the string "3.11".
func (r *recovery) versionIn(d *flow.Derivation, first, second flow.Term) manifest.Version {
	if d.Sources[first.Source].Kind == flow.InFile {
		text, _ := r.CString(uint64(first.Offset), 8)
		version, _ := manifest.ParseVersion(text)
		return version
	}
	if d.Sources[first.Source].Kind == flow.Number && first.Offset == 3 && second.Source == first.Source && second.Offset > 1 && second.Offset < 64 {
		return manifest.Version(second.Offset)
	}
	return 0
}
