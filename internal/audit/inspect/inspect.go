package inspect

import (
	"maps"
	"slices"
	"sync"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/behaviour"
	"github.com/abikit/abikit/internal/cpython/target"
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
	changeSearch
	all            bool
	floor          manifest.Version // of the claim
	freeThreaded   bool             // whether the claim has such builds
	facts          *Facts
	functions      map[uint64]*flow.Function                    // nil for one that is too large
	staticStores   map[*flow.Function]map[uint64][]*flow.Access // see storesIn
	tolerated      map[*flow.Function]map[uint64]bool           // see toleratedCalls
	knowledge      *knowledge                                   // see versionKnowledge
	canProbe       func() bool
	versionStrings func() flow.Targets
}

func recoverFacts(f *object.File, claim target.Set, all bool) (*Facts, error) {
	if !flow.Supports(f) {
		return &Facts{Generator: identify(&object.Image{File: f})}, nil
	}
	image, err := f.Load()
	if err != nil {
		return nil, err
	}
	r := &recovery{
		Program: flow.New(image), all: all, floor: claim.Floor(), freeThreaded: !claim.FreeThreaded().Empty(),
		facts:     &Facts{Decoded: true, Generator: identify(image)},
		functions: map[uint64]*flow.Function{}, tolerated: map[*flow.Function]map[uint64]bool{},
		staticStores: map[*flow.Function]map[uint64][]*flow.Access{},
	}
	defer r.Close()
	r.claim, r.watched = claim, behaviour.Watched(claim)
	r.Shallow = isPython
	r.canProbe, r.versionStrings = sync.OnceValue(r.findProbes), sync.OnceValue(r.findVersionStrings)
	r.run()
	r.facts.Incomplete = r.facts.Incomplete || r.Exhausted()
	return r.facts, nil
}

func (r *recovery) run() {
	pairings, paired := r.usagePairings()
	uses := r.findUses(paired)
	loads := r.MayReturn(uses.singletons, keepsCount)
	r.readsAllMethods = r.floor < FastcallLimitedSince || len(loads) > 0 || r.freeThreaded
	if r.readsAllMethods {
		uses.tables = append(uses.tables, uses.methods...)
	}
	var structures []*structure
	for _, h := range slices.Concat(r.hookHandovers(), r.callHandovers(append(uses.tables, r.siftUses(append(uses.inCode, uses.methods...))...))) {
		structures = append(structures, r.read(h, nil))
	}
	var uncounted uncountedReturns
	if r.all || len(loads) > 0 {
		shapes := r.specShapes(structures)
		if r.facts.Generator.Traits.Dispatched || r.mayBeCalledForObject(slices.Concat(structures, shapes)) {
			uncounted = r.findUncountedReturns(loads, uses.singletons)
		}
		structures = append(structures, r.foreignSpecs(shapes, uncounted)...)
	}
	structures = r.confirm(structures, uncounted)
	r.record(structures)
	r.recordEncounters(structures)
	r.recordUsages(pairings, uses.paired, structures)
	r.recordBorrowed(structures, uncounted)
	r.recordDispatched(uncounted)
	r.recordBuildVersion()
	r.recordLayouts(structures, uses.types)
}

// uses holds the references to the imports of interest, by kind.
type uses struct {
	singletons, types, tables, methods, inCode []flow.Reference
	paired                                     map[string][]flow.Reference // by import: see usagePairings
}

func (r *recovery) findUses(paired map[string]bool) (u uses) {
	listFor := func(name string) *[]flow.Reference {
		if !isPython(name) {
			return nil
		}
		switch s := sinkNamed(name); {
		case s.payload == nothing && singletonNamed(name) != noSingleton && r.floor < ImmortalSince:
			return &u.singletons
		case isBuiltinType(name) && r.wantsTypeLoads():
			return &u.types
		case slices.ContainsFunc(r.sinksNamed(name), sink.isInCode):
			return &u.inCode
		case s.payload == nothing:
			return nil
		case s.payload == oneMethod || s.payload == methodArray:
			return &u.methods
		}
		return &u.tables
	}
	lists, names := map[uint64]*[]flow.Reference{}, map[uint64]string{}
	for _, bind := range r.Binds {
		if list := listFor(bind.Import); list != nil || paired[bind.Import] {
			lists[bind.Addr], names[bind.Addr] = list, bind.Import
		}
	}
	u.paired = map[string][]flow.Reference{}
	for _, use := range r.Uses(slices.Collect(maps.Keys(lists))) {
		if list := lists[use.To]; list != nil {
			*list = append(*list, use)
		}
		if name := names[use.To]; paired[name] {
			u.paired[name] = append(u.paired[name], use)
		}
	}
	return u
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

// costOf returns about how many bytes of code it takes to analyse a function.
func (r *recovery) costOf(entry uint64) int {
	extent, _ := r.Extent(entry)
	return int(min(max(extent.End-extent.Start, 64), 1<<20))
}

func (r *recovery) imports(wanted func(name string) bool) bool {
	return slices.ContainsFunc(r.Imports, func(imp object.Import) bool { return wanted(imp.Name) })
}

// localTarget returns the function in this file that a call goes to.
func (r *recovery) localTarget(call *flow.Call) (uint64, bool) {
	return call.Target.N, call.Target.Is(flow.Static) && r.IsCode(call.Target.N)
}
