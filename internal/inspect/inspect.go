// Package inspect recovers what a binary hands to Python: module definitions, type specs, method
// tables and format strings, and what the functions in those tables do with objects.
// docs/static-analysis.md describes the method and its limits.
package inspect

import (
	"slices"
	"sync"

	"github.com/abikit/abikit/internal/inspect/flow"
	"github.com/abikit/abikit/internal/object"
	"github.com/abikit/abikit/internal/target"
	"github.com/abikit/abikit/manifest"
)

// Recover reads as much of f as the rules need to judge a claim, or any part of it.
// It returns an error only for corrupt tables.
func Recover(f *object.File, claim target.Set) (*Facts, error) { return recoverFacts(f, claim, false) }

// RecoverAll is Recover without its short cuts: it also reads what no rule could object to.
func RecoverAll(f *object.File) (*Facts, error) { return recoverFacts(f, target.All(), true) }

// Versions from which on there is less to look for.
const (
	FastcallLimitedSince manifest.Version = 10 // METH_FASTCALL, the newest convention, is in the Limited API
	BufferLimitedSince   manifest.Version = 11 // so are the buffer slots
	ImmortalSince        manifest.Version = 12 // None and its kin need no reference
	TypeDataSince        manifest.Version = 12 // a negative basicsize, and the newest type flags
	SizeTOnlySince       manifest.Version = 13 // every function takes "#" formats
)

// A recovery is the work on one binary.
type recovery struct {
	*flow.Program
	all          bool
	floor        manifest.Version // of the claim
	freeThreaded bool             // whether the claim has such builds
	facts        *Facts
	functions    map[uint64]*flow.Function // nil for one that is too large
	plainly      map[uint64]bool           // see reachedPlainly
	canProbe     func() bool
	aware        func() map[uint64]bool
}

func recoverFacts(f *object.File, claim target.Set, all bool) (*Facts, error) {
	if !flow.Supports(f) {
		return &Facts{}, nil
	}
	image, err := f.Load()
	if err != nil {
		return nil, err
	}
	r := &recovery{
		Program: flow.New(image), all: all, floor: claim.Floor(), freeThreaded: !claim.FreeThreaded().Empty(),
		facts:     &Facts{Decoded: true},
		functions: map[uint64]*flow.Function{}, plainly: map[uint64]bool{},
	}
	defer r.Close()
	r.Shallow = isPython
	r.canProbe, r.aware = sync.OnceValue(r.findProbes), sync.OnceValue(r.findVersionAware)
	r.run()
	r.facts.Incomplete = r.facts.Incomplete || r.Exhausted()
	return r.facts, nil
}

func (r *recovery) run() {
	uses := r.Uses(r.Slots(func(name string) bool {
		s := sinkNamed(name)
		return singletonNamed(name) != noSingleton && r.floor < ImmortalSince ||
			s.payload != nothing && (r.all || !s.isFormat())
	}))
	var calls, methodCalls, singletons []flow.Reference
	for _, use := range uses {
		pointer, _ := r.FixupAt(use.To)
		switch sinkNamed(pointer.Import).payload {
		case nothing:
			singletons = append(singletons, use)
		case oneMethod, methodArray:
			methodCalls = append(methodCalls, use)
		default:
			calls = append(calls, use)
		}
	}
	if !r.all && r.floor < SizeTOnlySince {
		calls = append(calls, r.sizedFormatCalls()...)
	}
	lenders := r.findLenders(singletons)
	if r.floor < FastcallLimitedSince || len(lenders) > 0 || r.freeThreaded {
		calls = append(calls, methodCalls...)
	} else {
		r.facts.Layouts.Others = len(methodCalls) > 0
	}
	var structures []*structure
	for _, h := range slices.Concat(r.hookHandovers(), r.callHandovers(calls)) {
		structures = append(structures, r.read(h, nil))
	}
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
