package inspect

import (
	"maps"
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// knowledge is where in a binary the version can get to. See the package's comment.
type knowledge struct {
	*recovery
	sources  map[string]bool // the imports that give it
	clearers map[uint64]bool // see findClearers
	names    flow.Targets    // the strings that ask for it

	asksOutright bool // for the version, and not only for features
	exists       bool // some code learns it
	escaped      bool // it could not be followed, so any memory and any call that is not read may give it
	inObjects    bool // it may be kept in a Python object
	variables    flow.Targets
	suspects     map[uint64]suspect

	// These are still to be looked at.
	pending      map[uint64]bool
	newTellers   []uint64
	newAskers    []uint64
	newVariables flow.Targets

	bodies      map[uint64]*flow.Body
	influences  map[uint64]*flow.Influence
	signatures  map[string]flow.Labels
	depth       int // of calls of influence
	calleeBytes int
	reachability
}

// A suspect is what is known of a function that may have to do with the version.
type suspect struct {
	seen       bool
	tells      bool        // it may return the version
	given      flow.Labels // the parameters that may be the version
	controlled bool        // the version may decide that it is called
	asks       flow.Labels // the parameters that it tests for a feature
	ownSubject bool        // and a caller passes one of the interpreter's own objects there
}

// maxFollowedBytes is how much code the version is followed through. Beyond that it has escaped.
const maxFollowedBytes = 1 << 19

// versionKnowledge follows the version through the binary, the first time that it is needed.
func (r *recovery) versionKnowledge() *knowledge {
	if r.knowledge != nil {
		return r.knowledge
	}
	k := &knowledge{
		recovery: r, sources: map[string]bool{}, suspects: map[uint64]suspect{}, pending: map[uint64]bool{},
		bodies: map[uint64]*flow.Body{}, influences: map[uint64]*flow.Influence{}, signatures: map[string]flow.Labels{},
	}
	if r.knowledge = k; r.canProbe() {
		k.findSources()
		k.follow()
		k.escapeIf(r.Exhausted())
		clear(k.influences)
	}
	return k
}

func (k *knowledge) escapeIf(lost bool) {
	k.escaped, k.exists = k.escaped || lost, k.exists || lost
}

func (k *knowledge) findSources() {
	asks := map[string]bool{}
	for _, imp := range k.Imports {
		if givesVersion(imp) {
			k.sources[imp.Name] = true
		}
		if tellsVersion(imp) || clearsError(imp.Name) {
			asks[imp.Name] = true
		}
	}
	uses := k.Uses(k.Slots(func(name string) bool { return asks[name] }))
	k.lookAt(uses)
	k.findClearers(uses)
	// A slot that no code names is in a table, or is named in a way that the scan does not know.
	for _, slot := range k.Slots(func(name string) bool { return k.sources[name] }) {
		k.escapeIf(!slices.ContainsFunc(uses, func(use flow.Reference) bool { return use.To == slot }))
	}
	k.names = k.versionStrings()
	named := k.References(k.names)
	k.lookAt(named)
	inTable := len(k.names) > 0 && slices.ContainsFunc(k.Rebases, func(p object.Rebase) bool { return k.names.Overlaps(p.To, 1) })
	k.escapeIf(inTable)
	k.asksOutright = len(k.sources) > 0 || len(named) > 0 || inTable || k.looksUpVersion(uses)
}

// looksUpVersion reports whether one of some uses of imports is a look-up by name that may give the version.
func (k *knowledge) looksUpVersion(uses []flow.Reference) bool {
	entries, complete := k.AllEntries(slices.DeleteFunc(uses, func(use flow.Reference) bool {
		bound, _ := k.FixupAt(use.To)
		_, looksUp := nameArgument(bound.Import)
		return !looksUp
	}))
	return !complete || slices.ContainsFunc(entries, func(entry uint64) bool {
		fn := k.analyze(entry)
		return fn == nil || slices.ContainsFunc(fn.Calls, func(call flow.Call) bool { return k.asksVersion(&call) })
	})
}

func (k *knowledge) lookAt(refs []flow.Reference) {
	entries, complete := k.AllEntries(refs)
	k.escapeIf(!complete)
	for _, entry := range entries {
		k.pending[entry] = true
	}
}

// follow goes on until nothing new is learnt, or until the version escapes.
func (k *knowledge) follow() {
	for budget := maxFollowedBytes; len(k.pending) > 0 && !k.escaped; {
		entries := slices.Sorted(maps.Keys(k.pending))
		clear(k.pending)
		for _, entry := range entries {
			delete(k.influences, entry)
		}
		for _, entry := range entries {
			budget -= k.costOf(entry)
			if k.escapeIf(budget < 0); k.escaped {
				return
			}
			k.noteEffects(entry)
		}
		if !k.escaped {
			k.lookAt(k.Calls(append(k.newAskers, k.newTellers...)))
			k.escapeIf(k.inTable(k.newTellers))
			k.findReaders()
		}
		k.newTellers, k.newAskers = nil, nil
	}
}

// inTable reports whether the binary's own code may call one of the functions through a pointer in its data.
func (k *knowledge) inTable(functions []uint64) bool {
	return slices.ContainsFunc(functions, func(entry uint64) bool {
		pointers := k.storedPointersTo(entry)
		return pointers > 0 && pointers > len(k.tablesWith(entry))
	})
}
