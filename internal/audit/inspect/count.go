package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// A count is a place where a function may come to own a reference to some singletons.
type count struct {
	block      int32
	singletons flow.Marks
}

// countsIn errs on the side of finding too many.
func (s *uncountedSearch) countsIn(fn *flow.Function) []count {
	var counts []count
	var params flow.Marks // those that may be counted
	note := func(site flow.Site, v flow.Value) {
		if v.Kind == flow.Param || v.Kind == flow.Unknown {
			params |= v.Marks
		}
		if v.Marks&singletonMarks != 0 {
			counts = append(counts, count{site.Block, v.Marks & singletonMarks})
		}
	}
	for _, a := range fn.Accesses {
		if a.Offset >= 0 && a.Offset < 8 {
			note(a.Site, a.Base)
		}
		note(a.Site, a.Value) // it can be counted through the place where it is stored
		// A variable that starts as a singleton hands its own reference on when it is replaced.
		if a.Store && a.Base.Is(flow.Static) {
			if object := singletonNamed(s.ImportName(s.Read(a.Base.Plus(a.Offset).N, 8))); object != noSingleton {
				counts = append(counts, count{a.Block, object.mark()})
			}
		}
	}
	for i := range fn.Calls {
		call := &fn.Calls[i]
		if !keepsCount(s.ImportName(call.Target)) {
			for _, arg := range s.arguments(call) {
				note(call.Site, arg)
			}
		}
	}
	// Where a reference that is owned equals a singleton, either can stand for the other.
	for _, c := range fn.Comparisons {
		for _, pair := range [][2]flow.Value{{c.Left, c.Right}, {c.Right, c.Left}} {
			marks, other := pair[0].Marks&singletonMarks, pair[1]
			if marks == 0 || other.Kind == flow.Const || other.Kind == flow.Param && other.Marks&params == 0 {
				continue
			}
			if booleans := trueObject.mark() | falseObject.mark(); marks&booleans != 0 {
				marks |= booleans
			}
			counts = append(counts, count{c.Block, marks})
		}
	}
	return counts
}

// arguments returns the registers that a callee may read. Only a C++ name tells that they are few.
func (r *recovery) arguments(call *flow.Call) []flow.Value {
	if name := r.ImportName(call.Target); strings.HasPrefix(name, "_Z") && strings.HasSuffix(name, "Ev") {
		return call.Args[:1]
	}
	return call.Args[:]
}

// countedBy returns the singletons that a function may count without being passed them.
func (s *uncountedSearch) countedBy(entry uint64) flow.Marks {
	counted, done := s.counts[entry]
	if done {
		return counted
	}
	if s.loaders == nil {
		s.loaders = map[uint64]bool{}
		for _, loader := range s.Entries(s.loads) {
			s.loaders[loader] = true
		}
	}
	s.counts[entry] = 0 // a call of itself adds nothing
	const longestOutlined = 64
	extent, _ := s.FunctionAt(entry)
	mayBeOutlined := s.Arch == object.ARM64 && extent.End-extent.Start <= longestOutlined
	if s.loaders[entry] || mayBeOutlined {
		counted = s.findCountedBy(entry)
	}
	// A helper that counts for its caller does little else. A larger function keeps what it counts.
	const longestHelper = 128
	if s.costOf(entry) <= longestHelper {
		counted |= s.countedBelow(entry)
	}
	s.counts[entry] = counted
	return counted
}

func (s *uncountedSearch) countedBelow(entry uint64) (counted flow.Marks) {
	fn := s.analyze(entry)
	if fn == nil {
		return singletonMarks
	}
	for _, a := range fn.Accesses { // those of a function that it jumps to are among them
		if object := singletonNamed(s.ImportName(a.Base)); object != noSingleton && a.Store {
			counted |= object.mark()
		}
	}
	for i := range fn.Calls {
		if callee, ok := s.localTarget(&fn.Calls[i]); ok {
			counted |= s.countedBy(callee)
		}
	}
	return counted
}

func (s *uncountedSearch) findCountedBy(entry uint64) (counted flow.Marks) {
	fn, _ := s.trace(entry)
	// Outlined code works on its caller's registers, whichever they are.
	if fn == nil || slices.ContainsFunc(fn.Accesses, func(a flow.Access) bool { return a.Base.Marks&flow.Inherited != 0 }) ||
		slices.ContainsFunc(fn.Calls, func(c flow.Call) bool { return c.Args[0].Marks&flow.Inherited != 0 }) {
		return singletonMarks
	}
	fn.Comparisons = nil // those give its caller nothing
	for _, c := range s.countsIn(fn) {
		counted |= c.singletons
	}
	return counted
}
