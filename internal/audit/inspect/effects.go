package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// noteEffects finds where the version goes from one function: to its callers, its callees and memory.
func (k *knowledge) noteEffects(entry uint64) {
	influence := k.influence(entry)
	if influence == nil {
		k.escapeIf(true)
		return
	}
	if k.isStartUpCode(influence.Function) {
		return
	}
	s := k.suspects[entry]
	if influence.Result&version != 0 && !s.tells {
		s.tells, k.newTellers = true, append(k.newTellers, entry)
	}
	s.seen = true
	k.suspects[entry] = s
	affected := func(labels flow.Labels) bool { return s.controlled || labels&(version|s.given) != 0 }
	for _, store := range influence.Stores {
		if affected(store.Labels) {
			k.noteStore(store)
		}
	}
	for _, p := range influence.Pointers {
		k.escapeIf(affected(p.Labels) && k.isFunctionOrTable(p.Addr))
	}
	for i := range influence.LabelledCalls {
		call := &influence.LabelledCalls[i]
		k.noteQuestion(influence, call)
		decided, name := affected(influence.Control[call.Block]), k.ImportName(call.Target)
		callee, local := k.localTarget(call.Call)
		switch {
		case local && call.Target.Doubt == 0:
			k.notePassing(callee, call, version|s.given, decided)
		case isPython(name):
			if decided || affected(k.passedToPython(name, call.Call, &call.Labels)) {
				k.notePythonCall(name, call.Call)
			}
		case decided || affected(call.Labels.Of(flow.Params)|call.Pointer):
			k.escapeIf(!k.writesOnlyStack(name, call.Call))
		}
	}
}

// isStartUpCode recognises what compilers link in to load and unload a library. It names its own
// variables and the ends of the data, and so would seem to name the version where that is kept nearby.
func (k *knowledge) isStartUpCode(fn *flow.Function) bool {
	return slices.ContainsFunc(fn.Calls, func(call flow.Call) bool {
		name := k.ImportName(call.Target)
		return strings.HasPrefix(name, "_ITM_") || strings.Contains(name, "_onexit_") || name == "_initterm" || name == "_lock"
	})
}

// noteStore follows the version into a static number. Anywhere else it escapes: next to a pointer,
// or as one, it may change a table that only Python reads.
func (k *knowledge) noteStore(s flow.LabelledStore) {
	if s.Counts || s.At.Kind == flow.Import { // a reference count
		return
	}
	inTable := slices.ContainsFunc([]int64{-8, 0, 8}, func(offset int64) bool {
		_, ok := k.FixupAt(s.At.Plus(offset).N &^ 7)
		return ok && k.Bytes(s.At.N) != nil
	})
	k.escapeIf(s.At.Kind != flow.Static || s.At.Doubt != 0 || s.Value.Kind == flow.Static || inTable)
	if !k.variables.Overlaps(s.At.N, 1) || !k.variables.Overlaps(s.At.N+uint64(s.Size)-1, 1) {
		k.newVariables.Add(s.At.N, uint64(s.Size))
	}
}

func (k *knowledge) notePassing(callee uint64, call *flow.LabelledCall, affected flow.Labels, decided bool) {
	s := k.suspects[callee]
	s.controlled = s.controlled || decided
	for i, labels := range call.Labels {
		if labels&affected != 0 {
			s.given |= 1 << i
		}
	}
	k.update(callee, s)
}

func (k *knowledge) update(entry uint64, s suspect) {
	if s != k.suspects[entry] {
		k.suspects[entry], k.pending[entry] = s, true
	}
}

// noteQuestion follows a test for a feature up to the caller that chooses the object to ask.
func (k *knowledge) noteQuestion(influence *flow.Influence, call *flow.LabelledCall) {
	subject, _ := k.tries(influence.Function, call.Call, &call.Labels)
	if callee, ok := k.localTarget(call.Call); ok {
		asker := k.suspects[callee]
		for i, labels := range call.Labels[:len(call.Args)] {
			if asker.asks>>i&1 == 1 {
				subject |= labels
				asker.ownSubject = asker.ownSubject || labels&flow.Input == 0 || k.suspects[influence.Entry].ownSubject
			}
		}
		k.update(callee, asker)
	}
	if s := k.suspects[influence.Entry]; subject&flow.Input != 0 && subject&flow.Params&^s.asks != 0 {
		s.asks |= subject & flow.Params
		k.suspects[influence.Entry], k.newAskers = s, append(k.newAskers, influence.Entry)
	}
}

// notePythonCall is for a call that the version decides on, or is passed to.
func (k *knowledge) notePythonCall(name string, call *flow.Call) {
	to := sinkNamed(name)
	k.escapeIf(to.payload != nothing && !to.isFormat())
	for i, arg := range call.Args {
		if k.parameters(name)>>i&1 == 0 {
			break
		}
		leftOver := arg.Kind == flow.Param && arg.Index() == i && arg.Offset() == 0
		written := containsAny(name, "Arg_", "Optional") && i > 1 && (arg.Kind == flow.Param && !leftOver || arg.Kind == flow.Result)
		k.escapeIf(written || k.isWritable(arg) || arg.Kind == flow.Static && k.isFunction(arg.N))
	}
	if keeps(name) && !k.inObjects {
		k.inObjects = true
		k.lookAt(k.Uses(k.Slots(fetches)))
	}
}

// writesOnlyStack reports whether a call is to a function of the C library that keeps nothing of
// its arguments, unless in the caller's variables.
func (k *knowledge) writesOnlyStack(name string, call *flow.Call) bool {
	onStack := func(args ...flow.Value) bool {
		return !slices.ContainsFunc(args, func(v flow.Value) bool { return v.Kind != flow.Stack && v.Kind != flow.Const })
	}
	name = strings.TrimSuffix(strings.TrimLeft(name, "_"), "_chk")
	switch strings.TrimPrefix(strings.TrimPrefix(name, "isoc99_"), "isoc23_") {
	case "atoi", "atol", "strlen", "strcmp", "strncmp", "memcmp", "strchr", "strstr", "isdigit", "ctype_b_loc",
		"puts", "printf", "fprintf", "fputs", "fwrite", "malloc", "free", "abort", "stack_chk_fail", "assert_fail", "tls_get_addr":
		return true
	case "strtol", "strtoul", "strtod":
		return onStack(call.Args[1])
	case "memcpy", "memset", "strcpy", "strncpy", "snprintf", "sprintf":
		return onStack(call.Args[0])
	case "sscanf":
		format, ok := k.CString(call.Args[1].N, 256)
		outputs := strings.Count(format, "%")
		return ok && call.Args[1].Is(flow.Static) && outputs <= len(call.Args)-2 && onStack(call.Args[2:2+outputs]...)
	}
	return false
}

func (r *recovery) isFunctionOrTable(addr uint64) bool {
	first, _ := r.FixupAt(addr)
	second, _ := r.FixupAt(addr + 8)
	return r.isFunction(addr) || first.Value != 0 || second.Value != 0
}

// isFunction tells code from the constants that may share its segment, where the file lists its functions.
func (r *recovery) isFunction(addr uint64) bool {
	function, _ := r.FunctionAt(addr)
	return r.IsCode(addr) && (function.Start == addr || len(r.stringSegments()) < len(r.Segments))
}
