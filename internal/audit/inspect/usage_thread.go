package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// These checks find calls that are made with no thread state: while the GIL is released, and at exit.

// maxHelpersDeep is how far below the function that releases the GIL such a call is looked for.
const maxHelpersDeep = 2

// findWithoutGIL finds a call that every way reaches by a release of the GIL, with nothing between that could take it again.
func (s *usageSearch) findWithoutGIL(change string, release, needy []string) {
	const reach, fewHelpers, smallHelper = 1024, 32, 1024
	if s.facts.Generator.Traits.OwnsGIL {
		return
	}
	releases, refs := s.refsTo(release), s.refsTo(needy)
	for depth := 0; len(refs) > 0; depth++ {
		for _, entry := range s.holders(releases, refs, reach) {
			fn := s.analyze(entry)
			for _, start := range s.callsTo(fn, release...) {
				for _, chain := range s.statelessCalls(fn, start, needy, depth) {
					call := chain[len(chain)-1].call
					s.note(Usage{change, s.ImportName(call.Target), Address(call.Addr), Certain}, append(chain, link{fn, start})...)
				}
			}
		}
		if depth == maxHelpersDeep {
			return
		}
		// A slot such as tp_dealloc is Python's to call, and a scan for its callers would find none.
		helpers := slices.DeleteFunc(s.Entries(refs), func(entry uint64) bool { return s.costOf(entry) > smallHelper || s.callbacks[entry] })
		refs = s.Calls(helpers[:min(len(helpers), fewHelpers)])
	}
}

// statelessCalls returns the chains of calls from fn to one of the needy functions that follow start,
// or the function's entry if that is nil, with nothing between that could take the GIL.
func (s *usageSearch) statelessCalls(fn *flow.Function, start *flow.Call, needy []string, depth int) (chains [][]link) {
	for i := range fn.Calls {
		call := &fn.Calls[i]
		callee, local := s.localTarget(call)
		name := s.ImportName(call.Target)
		isNeedy := slices.Contains(needy, name) && (!strings.HasSuffix(name, "Free") || !isNull(call.Args[0]))
		if !isNeedy && (!local || depth == 0 || call.Target.Doubt != 0) || start != nil && !fn.Precedes(start.Site, call.Site) ||
			!s.Spend(fn.Size()+len(fn.Calls)) || s.mayTakeGILBefore(fn, start, call) || start == nil && s.mayKnowOfGIL(fn, call) {
			continue
		}
		if isNeedy {
			chains = append(chains, []link{{fn, call}})
		} else if s.affords(callee) && s.analyze(callee) != nil {
			for _, chain := range s.statelessCalls(s.analyze(callee), nil, needy, depth-1) {
				chains = append(chains, append([]link{{fn, call}}, chain...))
			}
		}
	}
	return chains
}

func (s *usageSearch) mayTakeGILBefore(fn *flow.Function, start, call *flow.Call) bool {
	return slices.ContainsFunc(fn.CallsBefore(call, func(c *flow.Call) bool { return c != start }), func(c *flow.Call) bool {
		return c != start && (start == nil || !fn.Precedes(c.Site, start.Site)) && s.mayTakeGIL(c, maxHelpersDeep)
	})
}

// mayTakeGIL errs towards yes.
func (s *usageSearch) mayTakeGIL(call *flow.Call, depth int) bool {
	entry, local := s.localTarget(call)
	if name := s.ImportName(call.Target); !local {
		return name == "" || !isPython(name) && s.needsOwnLibrary() ||
			containsAny(name, "PyEval_Restore", "PyEval_Acquire", "PyGILState_Ensure", "PyThreadState_", "Py_Initialize")
	}
	if depth == 0 || !s.affords(entry) || s.analyze(entry) == nil {
		return true
	}
	return slices.ContainsFunc(s.analyze(entry).Calls, func(c flow.Call) bool { return s.mayTakeGIL(&c, depth-1) })
}

// mayKnowOfGIL reports whether a helper may make a call only when it is safe to: whether anything
// decides on the call but a test of its own argument for NULL.
func (s *usageSearch) mayKnowOfGIL(fn *flow.Function, call *flow.Call) bool {
	return slices.ContainsFunc(fn.Guards(call.Site), func(g flow.Comparison) bool {
		tested, freed := g.Left, call.Args[0]
		return !g.Right.Is(flow.Const) || tested.Kind != freed.Kind || tested.N != freed.N ||
			(tested.Kind == flow.Unknown || tested.Doubt != 0) && len(fn.Accesses) > 0 && !s.readsOneVariable(fn)
	})
}

// readsOneVariable reports whether all that a function touches outside its stack is one static word.
func (s *usageSearch) readsOneVariable(fn *flow.Function) bool {
	first := fn.Accesses[0].Base.Plus(fn.Accesses[0].Offset)
	return !slices.ContainsFunc(fn.Accesses, func(a flow.Access) bool { return !a.Base.Is(flow.Static) || a.Base.Plus(a.Offset).N != first.N })
}

// findAtExit finds the calls that a function makes which runs after the interpreter has gone.
func (s *usageSearch) findAtExit(change string, register, needy []string) {
	for _, entry := range s.Entries(s.refsTo(register)) {
		if !s.affords(entry) {
			continue
		}
		fn := s.analyze(entry)
		for _, call := range s.callsTo(fn, register...) {
			handler := call.Args[0]
			if !handler.Is(flow.Static) || s.analyze(handler.N) == nil {
				continue
			}
			for _, chain := range s.statelessCalls(s.analyze(handler.N), nil, needy, maxHelpersDeep) {
				last, evidence := chain[len(chain)-1].call, Certain
				if slices.ContainsFunc(chain, func(l link) bool { return s.mayBeClearedBefore(l.fn) }) {
					evidence = Suspected
				}
				// No branch in the handler tests the version, since mayKnowOfGIL allows none that could.
				s.note(Usage{change, s.ImportName(last.Target), Address(last.Addr), evidence}, link{fn, call})
			}
		}
	}
}

// mayBeClearedBefore reports whether other code may set a variable that a function reads to NULL, which is safe to free.
func (s *usageSearch) mayBeClearedBefore(fn *flow.Function) bool {
	var variables flow.Targets
	for _, a := range fn.Accesses {
		if !a.Base.Is(flow.Static) {
			return true
		}
		variables.Add(a.Base.Plus(a.Offset).N, uint64(a.Size))
	}
	variables = variables.Merge(0)
	entries, complete := s.AllEntries(s.References(variables))
	filled := false
	for _, entry := range entries {
		if entry == fn.Entry {
			continue
		}
		other := s.analyze(entry)
		if other == nil {
			return true
		}
		for _, a := range other.Accesses {
			if at := a.Base.Plus(a.Offset); a.Store && at.Kind == flow.Static && variables.Overlaps(at.N, uint64(a.Size)) {
				if filled = true; a.Value.Kind == flow.Const || s.dependsOnVersion(other, a.Site) {
					return true
				}
			}
		}
	}
	return !complete || len(variables) > 0 && !filled
}
