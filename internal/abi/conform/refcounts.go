package conform

import (
	"errors"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/manifest"
)

// Refcounts is what a refcounts.dat says, by function.
type Refcounts map[string]*decl.Refcount

// LoadRefcounts reads a refcounts.dat. Errors do not repeat the path.
func LoadRefcounts(path string) (Refcounts, error) {
	data, err := readText(path)
	if err != nil {
		return nil, err
	}
	refcounts, err := decl.ParseRefcounts(data)
	if err == nil && len(refcounts) == 0 {
		err = errors.New("it describes no function: is it CPython's Doc/data/refcounts.dat?")
	}
	return refcounts, err
}

// CheckRefcounts finds the stable functions that a refcounts.dat does not cover.
func (r *Reference) CheckRefcounts(path string) *finding.Result {
	out := newReport(finding.Source, path)
	refcounts, err := LoadRefcounts(path)
	if err != nil {
		return out.fail(err)
	}
	for item := range r.sorted() {
		if item.Kind != manifest.Function || refcounts[item.Name] != nil {
			continue
		}
		f := out.add(refcountsMissing, item.Name, "%s, stable since %s, has no entry", item.Name, item.Added)
		if item.ABIOnly {
			f.Severity, f.Message = finding.Warning, f.Message+"; it is ABI-only"
		}
	}
	return out.done()
}
