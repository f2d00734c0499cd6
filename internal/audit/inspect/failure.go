package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
)

// An exit is a way out of a branch, or, with no block, a function's return of n.
type exit struct {
	entry uint64
	block int32
	n     uint64
}

// onlyFails reports whether a way out of a branch can be left out of account: it follows a failure
// that is taken not to happen, or it makes the import fail. A version that is sent that way
// gets no module, so nothing is wrongly held against it. It errs towards no.
func (k *knowledge) onlyFails(influence *flow.Influence, block int32, edge int) bool {
	key := exit{influence.Entry, block, uint64(edge)}
	if fails, done := k.failing[key]; done {
		return fails
	}
	n, constant := k.ResultAfterEdge(influence.Body, block, edge)
	return remember(&k.failing, key, k.smashesStack(influence.Function, block, edge) ||
		constant && (influence.ChecksSuccess(block) && (n == 0 || int32(n) == -1) || k.failsImport(influence.Entry, n)))
}

// smashesStack reports whether a way out of a branch is that of a failed stack check.
func (r *recovery) smashesStack(fn *flow.Function, block int32, edge int) bool {
	next := fn.Successor(block, edge)
	for i := range fn.Calls {
		if fn.Calls[i].Block == next {
			return r.ImportName(fn.Calls[i].Target) == "__stack_chk_fail"
		}
	}
	return false
}

// failsImport reports whether the import is bound to fail once a function has returned n.
func (k *knowledge) failsImport(entry, n uint64) bool {
	key := exit{entry, -1, n}
	if fails, done := k.failing[key]; done {
		return fails
	}
	remember(&k.failing, key, false)
	if k.isEntryPoint(entry) {
		return remember(&k.failing, key, n == 0)
	}
	callers, complete := k.callersOf(entry)
	if len(callers) == 0 {
		return remember(&k.failing, key, int32(n) != 0 && slices.ContainsFunc(k.tablesWith(entry), func(s *structure) bool {
			return slices.ContainsFunc(s.callbacks, func(c callback) bool { return c.entry == entry && c.name == "Py_mod_exec" })
		}))
	}
	return remember(&k.failing, key, complete && !slices.ContainsFunc(callers, func(caller uint64) bool { return !k.passesFailureOn(caller, entry, n) }))
}

// passesFailureOn reports whether a caller makes the import fail whenever a function returns n to it.
func (k *knowledge) passesFailureOn(caller, entry, n uint64) bool {
	influence := k.influence(caller)
	if influence == nil {
		return false
	}
	passes := influence.JumpsTo(entry)
	if passes && !k.failsImport(caller, n) {
		return false
	}
	for i := range influence.Calls {
		if callee, ok := k.localTarget(&influence.Calls[i]); ok && callee == entry {
			if result, constant := k.ResultIfCallGives(influence.Body, &influence.Calls[i], n); !constant || !k.failsImport(caller, result) {
				return false
			}
			passes = true
		}
	}
	return passes
}

// mayBeSkipped reports whether a function that is called on every way to a site may leave by an
// exception or a long jump, for all that is known because of the version.
func (k *knowledge) mayBeSkipped(fn *flow.Function, site flow.Site) bool {
	if !k.escaped { // it escapes where it decides on a throw
		return false
	}
	if k.throwers == nil {
		k.findThrowers()
	}
	return slices.ContainsFunc(fn.Calls, func(call flow.Call) bool {
		callee, local := k.localTarget(&call)
		return local && (k.throwers[callee] || k.anyMayThrow) && fn.Precedes(call.Site, site)
	})
}

func (k *knowledge) findThrowers() {
	const maxScans = 8
	k.throwers = map[uint64]bool{}
	refs := k.Uses(k.Slots(func(name string) bool {
		return containsAny(name, "longjmp", "__cxa_throw", "CxxThrowException") && name != "__cxa_throw_bad_array_new_length"
	}))
	for scans := 0; len(refs) > 0 && !k.anyMayThrow; scans++ {
		entries, complete := k.AllEntries(refs)
		entries = slices.DeleteFunc(entries, func(entry uint64) bool { return k.throwers[entry] })
		for _, entry := range entries {
			k.throwers[entry] = true
		}
		refs, k.anyMayThrow = k.Calls(entries), !complete || scans == maxScans
	}
}
