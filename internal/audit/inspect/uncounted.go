package inspect

import (
	"maps"
	"math/bits"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// A singleton is one of the objects that became immortal in 3.12, and that headers then stopped counting.
type singleton int

const (
	none singleton = iota
	trueObject
	falseObject
	notImplemented
	noSingleton
)

func (s singleton) String() string { return [...]string{"None", "True", "False", "NotImplemented"}[s] }

func singletonNamed(symbol string) singleton {
	switch symbol {
	case "_Py_NoneStruct":
		return none
	case "_Py_TrueStruct":
		return trueObject
	case "_Py_FalseStruct":
		return falseObject
	case "_Py_NotImplementedStruct":
		return notImplemented
	}
	return noSingleton
}

// An uncountedObject is a singleton that is returned without a new reference.
type uncountedObject struct {
	object singleton
	site   uint64 // where it is loaded
}

// uncountedReturns holds the functions that return one, by entry. That is no fault in an internal helper.
type uncountedReturns map[uint64][]uncountedObject

func (u uncountedReturns) has(c callback) bool { return c.returnsObject && u[c.entry] != nil }

// longestMethod is the size from which a function is passed over. What is larger mostly sets a module up.
const longestMethod = 32 << 10

// findUncountedReturns starts from the functions around refs, which are some of the loads of singletons,
// and goes on to those that return their results.
func (r *recovery) findUncountedReturns(refs, loads []flow.Reference) uncountedReturns {
	s := uncountedSearch{recovery: r, uncounted: uncountedReturns{}, loads: loads, counts: map[uint64]flow.Marks{}}
	for depth := 0; depth <= maxWrappers && len(refs) > 0; depth++ {
		var fresh []uint64
		for _, entry := range r.Entries(refs) {
			if s.uncounted[entry] != nil || !r.all && r.costOf(entry) > longestMethod {
				continue
			}
			if objects := s.uncountedBy(entry); objects != nil {
				s.uncounted[entry], fresh = objects, append(fresh, entry)
			}
		}
		refs = r.Calls(fresh)
	}
	return s.uncounted
}

// keepsCount holds for the imports that give their caller no reference to an argument.
func keepsCount(name string) bool {
	return isPython(name) && !strings.HasSuffix(name, "IncRef") && !strings.HasSuffix(name, "NewRef") && !strings.HasSuffix(name, "SetRefcnt")
}

type uncountedSearch struct {
	*recovery
	uncounted uncountedReturns
	loads     []flow.Reference
	loaders   map[uint64]bool       // the functions that hold loads
	counts    map[uint64]flow.Marks // see countedBy
}

// A marked value has the bit of each singleton that it may be, and of each origin that it may have.
const (
	firstOriginMark = flow.FirstMark << noSingleton
	singletonMarks  = firstOriginMark - flow.FirstMark
)

func (s singleton) mark() flow.Marks { return flow.FirstMark << s }

// An origin is where a singleton enters a function without a reference.
type origin struct {
	flow.Site
	objects []uncountedObject
}

// trace analyses a function with marks on the singletons in it.
func (s *uncountedSearch) trace(entry uint64) (*flow.Function, []origin) {
	maxOrigins := bits.LeadingZeros32(uint32(firstOriginMark)) + 1
	var origins []origin
	fn := s.Analyze(entry, func(at flow.Site, v flow.Value, called bool) (marks flow.Marks) {
		var objects []uncountedObject
		if called && v.Is(flow.Static) {
			objects = s.uncounted[v.N]
		} else if object := singletonNamed(s.ImportName(v)); !called && object != noSingleton {
			objects = []uncountedObject{{object, at.Addr}}
		}
		for _, l := range objects {
			marks |= l.object.mark()
		}
		i := slices.IndexFunc(origins, func(o origin) bool { return o.Addr == at.Addr })
		if i < 0 && objects != nil && len(origins) < maxOrigins {
			i, origins = len(origins), append(origins, origin{at, objects})
		}
		if i >= 0 && objects != nil {
			marks |= firstOriginMark << i
		}
		return marks
	})
	return fn, origins
}

// uncountedBy returns the singletons that a function returns where nothing, before or after on any
// path, could have taken a reference to them.
func (s *uncountedSearch) uncountedBy(entry uint64) []uncountedObject {
	fn, origins := s.trace(entry)
	if fn == nil {
		return nil
	}
	var returned flow.Marks
	for _, ret := range fn.Returns {
		returned |= ret.Value.Marks
	}
	if returned < firstOriginMark {
		return nil
	}
	counts := s.countsIn(fn)
	objects := map[singleton]uncountedObject{}
	for i, o := range origins {
		if returned&(firstOriginMark<<i) == 0 {
			continue
		}
		counted := s.countedAround(fn, o, firstOriginMark<<i, counts)
		for _, l := range o.objects {
			if _, have := objects[l.object]; !have && counted&l.object.mark() == 0 && !s.resultDependsOnVersion(entry, o.Site) {
				objects[l.object] = l
			}
		}
	}
	return slices.SortedFunc(maps.Values(objects), func(a, b uncountedObject) int { return int(a.object - b.object) })
}

// countedAround returns the singletons that may be counted on a path through an origin to its return.
func (s *uncountedSearch) countedAround(fn *flow.Function, o origin, mark flow.Marks, counts []count) (counted flow.Marks) {
	before, after := fn.Before(o.Site), fn.After(o.Site, nil)
	onPath := slices.Clone(before)
	for _, ret := range fn.Returns {
		if ret.Value.Marks&mark != 0 && s.Spend(len(onPath)) {
			for block, leads := range fn.Before(ret.Site) {
				onPath[block] = onPath[block] || leads && after[block]
			}
		}
	}
	for _, c := range counts {
		if onPath[c.block] {
			counted |= c.singletons
		}
	}
	for i := range fn.Calls {
		if callee, ok := s.localTarget(&fn.Calls[i]); ok && onPath[fn.Calls[i].Block] && fn.Calls[i].Addr != o.Addr {
			counted |= s.countedBy(callee)
		}
	}
	if s.Exhausted() {
		return singletonMarks
	}
	return counted
}
