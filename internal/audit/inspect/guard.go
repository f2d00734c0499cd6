package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// conditional reports whether a table may be handed to some interpreters only. Only a path that
// is always taken, or a binary that cannot tell interpreters apart, rules that out.
func (r *recovery) conditional(h *handover) bool {
	if h.foreign {
		return true
	}
	if !r.canProbe() {
		return false
	}
	if h.chosen || h.value().Doubt != 0 {
		return true
	}
	for i, l := range h.chain {
		if r.toleratesFailure(l) || !r.reachedUnlessFailure(l.fn, l.call.Site) || i > 0 && r.altersStack(l.call) {
			return true
		}
	}
	return !r.alwaysCalled(h.outermost().fn.Entry, maxWrappers)
}

// dependsOnVersion is the narrower test for code that is conditional by nature, such as a method's:
// whether a function that knows the version decides on it.
func (r *recovery) dependsOnVersion(fn *flow.Function, site flow.Site) bool {
	return !r.Spend(fn.Size()) || r.decidesByVersion(fn, fn.Guards(site))
}

// decidesByVersion reports whether one of the branches, or a conditional move, may test the version.
func (r *recovery) decidesByVersion(fn *flow.Function, branches []flow.Comparison) bool {
	decides := func(branch flow.Comparison) bool { return !r.checksCreation(fn, branch) }
	return (len(fn.Selects) > 0 || slices.ContainsFunc(branches, decides)) && r.canProbe() && (r.aware()[fn.Entry] || r.Exhausted())
}

func (r *recovery) handoverDependsOnVersion(h *handover) bool {
	return slices.ContainsFunc(h.chain, func(l link) bool { return r.dependsOnVersion(l.fn, l.call.Site) }) ||
		(h.chosen || h.value().Doubt != 0) && r.canProbe() && r.aware()[h.outermost().fn.Entry]
}

// reachedUnlessFailure reports whether all that can keep fn from a site is that an earlier call fails.
func (r *recovery) reachedUnlessFailure(fn *flow.Function, site flow.Site) bool {
	if !r.Spend(fn.Size()) {
		return false
	}
	guards := fn.Guards(site)
	if slices.ContainsFunc(guards, func(g flow.Comparison) bool { return testedCall(fn, g) == nil }) {
		return false
	}
	guards = slices.DeleteFunc(guards, func(g flow.Comparison) bool { return r.checksCreation(fn, g) })
	for _, guard := range guards {
		call := testedCall(fn, guard)
		if callee, ok := r.localTarget(call); ok && r.probes(callee) || !ok && !isPython(r.ImportName(call.Target)) {
			return false
		}
	}
	return len(guards) == 0 || !r.probes(fn.Entry)
}

// testedCall returns the call whose result a branch holds against 0 or -1.
func testedCall(fn *flow.Function, branch flow.Comparison) *flow.Call {
	if branch.Right.Kind != flow.Const || branch.Right.N+1 > 1 {
		return nil
	}
	return fn.CallOf(branch.Left)
}

// checksCreation reports whether a branch only sees whether an object was made.
func (r *recovery) checksCreation(fn *flow.Function, branch flow.Comparison) bool {
	call := testedCall(fn, branch)
	return call != nil && createsObject(r.ImportName(call.Target))
}

// probes reports whether a function knows the version, or tries something and ignores its failure.
func (r *recovery) probes(entry uint64) bool {
	fn := r.analyze(entry)
	return fn == nil || r.ignoresErrors(fn) || r.aware()[entry] || r.Exhausted()
}

func (r *recovery) ignoresErrors(fn *flow.Function) bool {
	return !r.Spend(1+len(fn.Calls)/16) || slices.ContainsFunc(fn.Calls, r.clearsError)
}

func (r *recovery) clearsError(call flow.Call) bool {
	name := r.ImportName(call.Target)
	return name == "PyErr_Clear" || name == "PyErr_ExceptionMatches"
}

// toleratesFailure reports whether the next thing after a call can be to clear its exception.
func (r *recovery) toleratesFailure(l link) bool {
	if !r.ignoresErrors(l.fn) || !r.Spend(l.fn.Size()) {
		return r.Exhausted()
	}
	busy := map[int32]bool{}
	for _, call := range l.fn.Calls {
		busy[call.Block] = busy[call.Block] || r.ImportName(call.Target) != "PyErr_Occurred"
	}
	next := l.fn.After(l.call.Site, func(block int32) bool { return busy[block] })
	return slices.ContainsFunc(l.fn.Calls, func(call flow.Call) bool { return next[call.Block] && r.clearsError(call) })
}

// altersStack reports whether a wrapper may change a table that is on its caller's stack.
func (r *recovery) altersStack(call *flow.Call) bool {
	var passed flow.Marks
	for i, arg := range call.Args {
		if arg.Kind == flow.Stack {
			passed |= flow.FromParam(i)
		}
	}
	return passed != 0 && r.mayWriteThrough(call, passed, maxWrappers)
}

// mayWriteThrough reports whether a callee may write to what some of its parameters lead to.
func (r *recovery) mayWriteThrough(call *flow.Call, params flow.Marks, depth int) bool {
	entry, local := r.localTarget(call)
	if !local {
		name := r.ImportName(call.Target)
		return !isPython(name) || strings.Contains(name, "Arg_")
	}
	callee := r.analyze(entry)
	if callee == nil || depth == 0 || !r.Spend(len(callee.Calls)) ||
		slices.ContainsFunc(callee.Accesses, func(a flow.Access) bool { return a.Store && a.Base.Marks&params != 0 }) {
		return true
	}
	for i := range callee.Calls {
		var passed flow.Marks
		for param, arg := range callee.Calls[i].Args {
			if arg.Marks&params != 0 {
				passed |= flow.FromParam(param)
			}
		}
		if passed != 0 && r.mayWriteThrough(&callee.Calls[i], passed, depth-1) {
			return true
		}
	}
	return false
}

// alwaysCalled reports whether some chain of unguarded calls leads to a function from one that
// only Python calls.
func (r *recovery) alwaysCalled(entry uint64, depth int) bool {
	if always, done := r.always[entry]; done || depth == 0 {
		return always
	}
	r.always[entry] = false
	callers := slices.DeleteFunc(r.Entries(r.Calls([]uint64{entry})), func(caller uint64) bool { return caller == entry })
	r.always[entry] = len(callers) == 0 && !r.Exhausted() || slices.ContainsFunc(callers, func(caller uint64) bool {
		return r.alwaysCalls(caller, entry) && r.alwaysCalled(caller, depth-1)
	})
	return r.always[entry]
}

func (r *recovery) alwaysCalls(caller, entry uint64) bool {
	fn := r.analyze(caller)
	if fn == nil {
		return false
	}
	// A function that is jumped to is part of its caller, and is found by its first call.
	first := flow.Site{}
	if callee := r.analyze(entry); callee != nil && len(callee.Calls) > 0 {
		first = callee.Calls[0].Site
	}
	for i := range fn.Calls {
		call := &fn.Calls[i]
		if callee, ok := r.localTarget(call); (ok && callee == entry || call.Addr == first.Addr) &&
			r.reachedUnlessFailure(fn, call.Site) && !r.toleratesFailure(link{fn, call}) {
			return true
		}
	}
	return false
}
