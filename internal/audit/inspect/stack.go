package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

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
