package rule

import (
	"iter"
	"slices"

	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/exports"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// An origin is where an import has to come from.
type origin int

const (
	fromPackage origin = iota // another file of the package
	fromPython
	fromElsewhere // no known CPython has it, or it is bound to another library
)

func (p *Package) originOf(b *Binary, imp object.Import) origin {
	if imp.Library != "" {
		switch {
		case parseRuntime(imp.Library).isRuntime:
			return fromPython
		case p.byName[libraryKey(imp.Library)] != nil:
			return fromPackage
		}
		return fromElsewhere
	}
	_, listed := p.stableSymbol(imp.Name)
	known := listed || !exports.By(imp.Name).Empty()
	provided := slices.ContainsFunc(p.exporters[imp.Name], func(provider *Binary) bool {
		// Python keeps one module's symbols from another, unless something links to it.
		private := provider.file.module != nil && !provider.file.linked && b.file.module != nil
		return provider.Format == b.Format && provider.Arch == b.Arch && (!known || !private)
	})
	switch {
	case provided:
		return fromPackage
	case known:
		return fromPython
	}
	return fromElsewhere
}

func (p *Package) stableSymbol(name string) (manifest.Item, bool) {
	item, ok := p.Manifest.Lookup(name)
	return item, ok && item.IsSymbol()
}

// stableImports yields the Stable ABI symbols that b cannot load without.
func (p *Package) stableImports(b *Binary) iter.Seq2[object.Import, manifest.Item] {
	return func(yield func(object.Import, manifest.Item) bool) {
		for _, imp := range b.Imports {
			item, ok := p.stableSymbol(imp.Name)
			if ok && !imp.Weak && p.originOf(b, imp) == fromPython && !yield(imp, item) {
				return
			}
		}
	}
}

// Needs returns the oldest Stable ABI that has all of b's stable imports, or zero if it has none.
// Call it after Check.
func (p *Package) Needs(b *Binary) (needs manifest.Version) {
	for _, item := range p.stableImports(b) {
		needs = max(needs, item.Added)
	}
	return needs
}

// viaPython3DLL reports whether an import comes through Windows' forwarder, which has stable symbols alone.
func viaPython3DLL(b *Binary, imp object.Import) bool {
	return b.Platform.OS == target.Windows && parseRuntime(imp.Library).version == 0
}

// failsToLoad returns where an import is certain to fail, given the interpreters that lack it.
// A delayed or weak one may never be called there.
func failsToLoad(imp object.Import, lacking target.Set) target.Set {
	if imp.Delayed || imp.Weak {
		return target.Set{}
	}
	return lacking
}

// whenMissing says what happens on an interpreter that lacks the import.
func whenMissing(imp object.Import) string {
	if imp.Delayed {
		return "a crash at its first call"
	}
	return "ImportError"
}
