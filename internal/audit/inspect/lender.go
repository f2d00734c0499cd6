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

// A loan is a singleton that is returned without a new reference.
type loan struct {
	object singleton
	site   uint64 // where it is loaded
}

// lenders holds the functions that make loans, by entry. That is no fault in an internal helper.
type lenders map[uint64][]loan

func (l lenders) lends(c callback) bool { return c.returnsObject && l[c.entry] != nil }

// findLenders starts from the functions around refs, which are some of the loads of singletons,
// and goes on to those that return their results.
func (r *recovery) findLenders(refs, loads []flow.Reference) lenders {
	s := loanSearch{recovery: r, lenders: lenders{}, loads: loads, counts: map[uint64]flow.Marks{}}
	for depth := 0; depth <= maxWrappers && len(refs) > 0; depth++ {
		var fresh []uint64
		for _, entry := range r.Entries(refs) {
			if s.lenders[entry] != nil {
				continue
			}
			if loans := s.loansOf(entry); loans != nil {
				s.lenders[entry], fresh = loans, append(fresh, entry)
			}
		}
		refs = r.Calls(fresh)
	}
	return s.lenders
}

// keepsCount holds for the imports that give their caller no reference to an argument.
func keepsCount(name string) bool {
	return isPython(name) && !strings.HasSuffix(name, "IncRef") && !strings.HasSuffix(name, "NewRef") && !strings.HasSuffix(name, "SetRefcnt")
}

type loanSearch struct {
	*recovery
	lenders lenders
	loads   []flow.Reference
	loaders map[uint64]bool       // the functions that hold loads
	counts  map[uint64]flow.Marks // see countedBy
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
	loans []loan
}

// trace analyses a function with marks on the singletons in it.
func (s *loanSearch) trace(entry uint64) (*flow.Function, []origin) {
	maxOrigins := bits.LeadingZeros32(uint32(firstOriginMark)) + 1
	var origins []origin
	fn := s.Analyze(entry, func(at flow.Site, v flow.Value, called bool) (marks flow.Marks) {
		var loans []loan
		if called && v.Is(flow.Static) {
			loans = s.lenders[v.N]
		} else if object := singletonNamed(s.ImportName(v)); !called && object != noSingleton {
			loans = []loan{{object, at.Addr}}
		}
		for _, l := range loans {
			marks |= l.object.mark()
		}
		i := slices.IndexFunc(origins, func(o origin) bool { return o.Addr == at.Addr })
		if i < 0 && loans != nil && len(origins) < maxOrigins {
			i, origins = len(origins), append(origins, origin{at, loans})
		}
		if i >= 0 && loans != nil {
			marks |= firstOriginMark << i
		}
		return marks
	})
	return fn, origins
}

// loansOf returns the singletons that a function returns where nothing, before or after on any
// path, could have taken a reference to them.
func (s *loanSearch) loansOf(entry uint64) []loan {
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
	loans := map[singleton]loan{}
	for i, o := range origins {
		if returned&(firstOriginMark<<i) == 0 {
			continue
		}
		counted := s.countedAround(fn, o, firstOriginMark<<i, counts)
		for _, l := range o.loans {
			if _, have := loans[l.object]; !have && counted&l.object.mark() == 0 {
				loans[l.object] = l
			}
		}
	}
	// Compilers load early and decide later, so it is not enough to look at what guards the load.
	if len(loans) > 0 && s.decidesByVersion(fn, fn.Branches) {
		return nil
	}
	return slices.SortedFunc(maps.Values(loans), func(a, b loan) int { return int(a.object - b.object) })
}

// countedAround returns the singletons that may be counted on a path through an origin to its return.
func (s *loanSearch) countedAround(fn *flow.Function, o origin, mark flow.Marks, counts []count) (counted flow.Marks) {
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
