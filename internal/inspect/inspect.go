// Package inspect recovers what a binary hands to Python: module definitions, type specs, method
// tables and format strings, and what the functions in those tables do with objects.
// docs/static-analysis.md describes the method and its limits.
package inspect

import (
	"slices"
	"sync"

	"github.com/abikit/abikit/internal/inspect/flow"
	"github.com/abikit/abikit/internal/object"
)

// Recover reads as much of f as the rules need. It returns an error only for corrupt tables.
func Recover(f *object.File) (*Facts, error) { return recoverFacts(f, false) }

// RecoverAll is Recover without its short cuts: it also reads what no rule could object to.
func RecoverAll(f *object.File) (*Facts, error) { return recoverFacts(f, true) }

// A recovery is the work on one binary.
type recovery struct {
	*flow.Program
	all       bool
	facts     *Facts
	functions map[uint64]*flow.Function // nil for one that is too large
	plainly   map[uint64]bool           // see reachedPlainly
	canProbe  func() bool
	aware     func() map[uint64]bool
}

func recoverFacts(f *object.File, all bool) (*Facts, error) {
	if !flow.Supports(f) {
		return &Facts{}, nil
	}
	image, err := f.Load()
	if err != nil {
		return nil, err
	}
	r := &recovery{
		Program: flow.New(image), all: all, facts: &Facts{Decoded: true},
		functions: map[uint64]*flow.Function{}, plainly: map[uint64]bool{},
	}
	r.Shallow = isPython
	r.canProbe, r.aware = sync.OnceValue(r.findProbes), sync.OnceValue(r.findVersionAware)
	r.run()
	r.facts.Incomplete = r.facts.Incomplete || r.Exhausted()
	return r.facts, nil
}

func (r *recovery) run() {
	withFormats := r.all || r.mayNeedSizeT()
	uses := r.Uses(r.Slots(func(name string) bool {
		s := sinkNamed(name)
		return singletonNamed(name) != noSingleton ||
			s.payload != nothing && (!s.isFormat() || withFormats && (r.all || !s.isSizeT()))
	}))
	var calls, singletons []flow.Reference
	for _, use := range uses {
		if pointer, _ := r.FixupAt(use.To); singletonNamed(pointer.Import) != noSingleton {
			singletons = append(singletons, use)
		} else {
			calls = append(calls, use)
		}
	}
	var structures []*structure
	for _, h := range slices.Concat(r.hookHandovers(), r.callHandovers(calls)) {
		structures = append(structures, r.read(h, nil))
	}
	lenders := r.findLenders(singletons)
	structures = append(structures, r.foreignSpecs(structures, lenders)...)
	structures = r.settle(structures, lenders)
	r.record(structures)
	r.recordBorrowed(structures, lenders)
	r.recordLayouts(structures)
}

// analyze returns nil for a function that is too much work.
func (r *recovery) analyze(entry uint64) *flow.Function {
	fn, done := r.functions[entry]
	if !done {
		fn = r.Analyze(entry, nil)
		r.functions[entry] = fn
		r.facts.Incomplete = r.facts.Incomplete || fn == nil
	}
	return fn
}

func (r *recovery) imports(wanted func(name string) bool) bool {
	return slices.ContainsFunc(r.Imports, func(imp object.Import) bool { return wanted(imp.Name) })
}

// localTarget returns the function in this file that a call goes to.
func (r *recovery) localTarget(call *flow.Call) (uint64, bool) {
	return call.Target.N, call.Target.Is(flow.Static) && r.IsCode(call.Target.N)
}
