package inspect

import (
	"math"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// toleratesFailure reports whether the next thing after a call can be to clear its exception.
// Such a call may be meant to fail on some versions. It errs towards yes.
func (r *recovery) toleratesFailure(l link) bool {
	return r.toleratedCalls(l.fn)[l.call.Addr] || r.Exhausted()
}

func (r *recovery) toleratedCalls(fn *flow.Function) map[uint64]bool {
	tolerated, done := r.tolerated[fn]
	if done {
		return tolerated
	}
	tolerated = map[uint64]bool{}
	k := r.versionKnowledge()
	cleansUp := func(call *flow.Call) bool {
		if name := r.ImportName(call.Target); isPython(name) {
			return name == "PyErr_Occurred" || name == "_Py_Dealloc" || strings.HasSuffix(name, "DecRef")
		}
		return !slices.ContainsFunc(fn.Branches, func(b flow.Comparison) bool { return fn.CallOf(b.Left) == call })
	}
	for i := range fn.Calls {
		if (clearsError(r.ImportName(fn.Calls[i].Target)) || k.callsClearer(&fn.Calls[i])) && r.Spend(fn.Size()+len(fn.Calls)) {
			for _, call := range fn.CallsBefore(&fn.Calls[i], cleansUp) {
				tolerated[call.Addr] = true
			}
		}
	}
	r.tolerated[fn] = tolerated
	return tolerated
}

// findClearers finds, among the functions around some uses of imports, the helpers that do
// nothing but clear an exception. A call of one counts as PyErr_Clear.
func (k *knowledge) findClearers(uses []flow.Reference) {
	const longest = 128
	var found []uint64
	for _, entry := range k.Entries(uses) {
		isLast := k.FunctionBefore(math.MaxUint64).Start == entry // a Mach-O file does not say where that one ends
		if k.costOf(entry) > longest && !isLast || k.analyze(entry) == nil {
			continue
		}
		calls := k.analyze(entry).Calls
		if slices.ContainsFunc(calls, func(c flow.Call) bool { return clearsError(k.ImportName(c.Target)) }) &&
			!slices.ContainsFunc(calls, func(c flow.Call) bool { return !containsAny(k.ImportName(c.Target), "PyErr_", "stack_chk") }) {
			found = append(found, entry)
			remember(&k.clearers, entry, true)
		}
	}
	k.lookAt(k.Calls(found))
}

func (k *knowledge) callsClearer(call *flow.Call) bool {
	return call.Target.Is(flow.Static) && k.clearers[call.Target.N]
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
	return call != nil && createsObject(r.ImportName(call.Target)) && !r.toleratesFailure(link{fn, call})
}

// asksForPendingException reports whether a call sees if an exception was set before an exported function
// did anything, by PyErr_Occurred or by a helper around it that may put back one that was kept. None is taken to be.
func (r *recovery) asksForPendingException(fn *flow.Function, call *flow.Call) bool {
	const longestHelper = 256
	if call != &fn.Calls[0] || call.Block != 0 || !r.isExported(fn.Entry) { // a helper is called when its caller may have failed
		return false
	}
	helper, local := r.localTarget(call)
	if !local || r.costOf(helper) > longestHelper {
		return r.ImportName(call.Target) == "PyErr_Occurred"
	}
	inner := r.analyze(helper)
	return len(r.callsTo(inner, "PyErr_Occurred")) > 0 && !slices.ContainsFunc(inner.Calls, func(c flow.Call) bool {
		_, local := r.localTarget(&c) // arm64 finds a thread's variables by a call through a pointer
		return local || !slices.Contains([]string{"PyErr_Occurred", "PyErr_Restore", "__tls_get_addr", ""}, r.ImportName(c.Target))
	}) && len(inner.Branches) <= 1
}
