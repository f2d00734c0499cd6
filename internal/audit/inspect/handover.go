package inspect

import (
	"maps"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// maxWrappers is how many functions an argument is followed through on its way to Python.
const maxWrappers = 8

// A link is a call, and the function that makes it.
type link struct {
	fn   *flow.Function
	call *flow.Call
}

// A handover is one way in which a value reaches a sink.
type handover struct {
	sink
	chain   []link // the call of the sink, then the calls of the wrappers around it
	hook    bool   // the sink is the return of an export hook
	foreign bool   // the sink is in some other library than Python
	chosen  bool   // the value is one of several that the same call passes
}

// A pointer is a value, with the link of the chain whose stack or parameters it refers to.
type pointer struct {
	flow.Value
	level int
}

// resolve replaces a parameter with what the caller passes for it.
func (h *handover) resolve(p pointer) pointer {
	for p.Kind == flow.Param && p.level+1 < len(h.chain) {
		p = pointer{h.chain[p.level+1].call.Args[p.Index()].Plus(p.Offset()), p.level + 1}
	}
	return p
}

func (h *handover) argument(i int) pointer { return h.resolve(pointer{Value: h.chain[0].call.Args[i]}) }

func (h *handover) value() pointer { return h.argument(h.arg) }

func (h *handover) outermost() link { return h.chain[len(h.chain)-1] }

// needsCaller reports whether the value is a parameter, or a type spec on the stack whose slots are one.
func (h *handover) needsCaller() bool {
	v := h.value()
	if v.Is(flow.Stack) && h.payload == typeSpec {
		v = h.resolve(pointer{h.chain[v.level].call.Frame.Read(int64(v.N)+specSlots, 8), v.level})
	}
	return v.Kind == flow.Param || h.watchesParameter()
}

func (h handover) through(l link) *handover {
	h.chain = append(slices.Clip(h.chain), l)
	return &h
}

// A search follows the arguments of sinks back to where they come from.
type search struct {
	*recovery
	found   []*handover
	waiting map[uint64][]*handover // by the wrapper whose callers have the value
	seen    map[searchKey]bool
	traces  map[uint64]*flow.Function
}

type searchKey struct {
	site, outerSite, waitingOn uint64
	value                      flow.Value
	payload                    payload
}

func (r *recovery) newSearch() *search {
	return &search{r, nil, map[uint64][]*handover{}, map[searchKey]bool{}, map[uint64]*flow.Function{}}
}

// callHandovers returns what the code around refs passes to sinks.
func (r *recovery) callHandovers(refs []flow.Reference) []*handover {
	s := r.newSearch()
	var wrapped map[uint64][]*handover
	for depth := 0; depth <= maxWrappers && len(refs) > 0; depth++ {
		entries, complete := r.AllEntries(refs)
		r.facts.Incomplete = r.facts.Incomplete || !complete
		for _, entry := range entries {
			if fn := r.analyze(entry); fn != nil {
				s.searchFunction(fn, wrapped)
			}
		}
		wrapped, s.waiting = s.waiting, map[uint64][]*handover{}
		if refs = nil; depth < maxWrappers {
			refs = r.Calls(slices.Sorted(maps.Keys(wrapped)))
		}
		s.giveUpOnUncalled(wrapped, refs)
		refs = r.siftCallers(refs, wrapped)
	}
	return s.found
}

func (s *search) searchFunction(fn *flow.Function, wrapped map[uint64][]*handover) {
	for i := range fn.Calls {
		call := &fn.Calls[i]
		if callee, ok := s.localTarget(call); ok {
			for _, inner := range wrapped[callee] {
				s.consider(inner.through(link{fn, call}))
			}
		}
		for _, to := range s.sinksNamed(s.ImportName(call.Target)) {
			s.consider(&handover{sink: to, chain: []link{{fn, call}}})
		}
	}
}

// giveUpOnUncalled keeps, for the record, the handovers of wrappers whose callers are not known.
func (s *search) giveUpOnUncalled(wrapped map[uint64][]*handover, refs []flow.Reference) {
	called := map[uint64]bool{}
	for _, ref := range refs {
		called[ref.To] = true
	}
	for _, entry := range slices.Sorted(maps.Keys(wrapped)) {
		if stub := wrapped[entry][0].chain[0].call.Addr == entry; !called[entry] && !stub {
			s.found = append(s.found, wrapped[entry]...)
		}
	}
}

func (s *search) consider(h *handover) {
	v, outer := h.value(), h.outermost()
	key := searchKey{site: h.chain[0].call.Addr, outerSite: outer.call.Addr, value: v.Value, payload: h.payload}
	needsCaller := h.needsCaller() && s.seeksCallers(h)
	if needsCaller {
		key.waitingOn = outer.fn.Entry
	}
	if s.seen[key] || !s.Spend(16) {
		return
	}
	s.seen[key] = true
	switch {
	case needsCaller:
		s.waiting[outer.fn.Entry] = append(s.waiting[outer.fn.Entry], h)
	case (v.Doubt&flow.Inexact != 0 || h.mayBePicked()) && !h.chosen && s.seeksPaths(h) && s.considerPaths(h):
	default:
		s.found = append(s.found, h)
	}
}

// considerPaths tries single paths for a value that differs between them, as in a loop over
// an array of specs. It reports whether it found any.
func (s *search) considerPaths(h *handover) (found bool) {
	outer := h.outermost()
	if _, done := s.traces[outer.fn.Entry]; !done {
		s.traces[outer.fn.Entry] = s.Trace(outer.fn.Entry)
	}
	trace := s.traces[outer.fn.Entry]
	if trace == nil {
		return false
	}
	calls := trace.Calls
	if h.hook {
		calls = returnsAsCalls(trace)
	}
	inner := *h
	inner.chain, inner.chosen = h.chain[:len(h.chain)-1], true
	for i := range calls {
		if calls[i].Addr == outer.call.Addr {
			s.consider(inner.through(link{outer.fn, &calls[i]}))
			found = true
		}
	}
	return found
}

// hookHandovers returns what the PyModExport functions return.
func (r *recovery) hookHandovers() []*handover {
	s := r.newSearch()
	for _, export := range r.Exports {
		if strings.HasPrefix(export.Name, "PyModExport") && r.IsCode(export.Addr) {
			s.searchHook(export.Name, export.Addr, maxWrappers)
		}
	}
	return s.found
}

func (s *search) searchHook(name string, entry uint64, depth int) {
	fn := s.analyze(entry)
	if fn == nil || !s.Spend(len(fn.Returns)) {
		return
	}
	returns := returnsAsCalls(fn)
	for i := range returns {
		if call := fn.CallOf(returns[i].Args[0]); call != nil && depth > 0 {
			if callee, ok := s.localTarget(call); ok {
				s.searchHook(name, callee, depth-1)
				continue
			}
		}
		s.consider(&handover{sink: sink{name: name, payload: moduleSlots}, chain: []link{{fn, &returns[i]}}, hook: true})
	}
}

// returnsAsCalls presents each result other than NULL as the argument of a call.
func returnsAsCalls(fn *flow.Function) []flow.Call {
	var calls []flow.Call
	for _, ret := range fn.Returns {
		if ret.Value.Kind != flow.Const {
			calls = append(calls, flow.Call{Site: ret.Site, ID: -1})
			calls[len(calls)-1].Args[0] = ret.Value
		}
	}
	return calls
}
