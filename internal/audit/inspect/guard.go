package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
)

// dependsOnVersion reports whether a test of the version may keep a site from running, or a failure
// there may be expected. In doubt it says yes. The first question about a binary costs some scans.
func (r *recovery) dependsOnVersion(fn *flow.Function, site flow.Site) bool {
	if !r.canProbe() {
		return false
	}
	k := r.versionKnowledge()
	return r.toleratedCalls(fn)[site.Addr] || k.exists && !k.runsEverywhere(goal{fn.Entry, site.Addr, 0}) || r.Exhausted()
}

// handoverDependsOnVersion is dependsOnVersion for the calls by which a value gets to Python,
// and for the choice of that value.
func (r *recovery) handoverDependsOnVersion(h *handover) bool {
	if !r.canProbe() {
		return false
	}
	if slices.ContainsFunc(h.chain, r.toleratesFailure) {
		return true
	}
	k := r.versionKnowledge()
	if !k.exists {
		return false
	}
	var args flow.Labels
	if h.chosen || h.value().Doubt != 0 {
		args = 1<<h.arg | k.parameters(h.name)&^flow.OtherParams
	}
	for _, l := range h.chain[:len(h.chain)-1] {
		var reached bool
		if args, reached = k.reachesWithin(goal{l.fn.Entry, l.call.Addr, args}); !reached {
			return true
		}
	}
	return !k.runsEverywhere(goal{h.outermost().fn.Entry, h.outermost().call.Addr, args}) || r.Exhausted()
}

// conditional reports whether a table may be handed to some interpreters only, or in another form.
func (r *recovery) conditional(h *handover) bool {
	return h.foreign || r.handoverDependsOnVersion(h) ||
		slices.ContainsFunc(h.chain[1:], func(l link) bool { return r.altersStack(l.call) })
}

// callbackDependsOnVersion reports whether a test of the version may keep a function in a table from Python.
func (r *recovery) callbackDependsOnVersion(entry uint64) bool {
	k := r.versionKnowledge()
	return k.exists && !k.offeredEverywhere(entry, 0) || r.Exhausted()
}

// resultDependsOnVersion reports whether the version may decide that what enters a function at a site
// is what it returns. Compilers load early and decide later, so what follows the site counts too.
func (r *recovery) resultDependsOnVersion(entry uint64, site flow.Site) bool {
	k := r.versionKnowledge()
	if !k.escaped && !k.suspects[entry].seen && !k.Exhausted() {
		return false
	}
	influence := k.influence(entry)
	if influence == nil {
		return true
	}
	labels := version | k.suspects[entry].given
	deciding := influence.Control[site.Block] | influence.DecisionsAfter(site)
	for _, call := range influence.LabelledCalls {
		if call.Addr == site.Addr {
			deciding |= call.Labels.Of(flow.Params)
		}
		if k.asksOutright { // it may pick a function that counts
			deciding |= call.Pointer
		}
	}
	return k.exists && deciding&labels != 0
}

// A goal is an instruction that must run on every version. If it is a call, the arguments for some
// parameters must also be the same on all; if it is a return, the result.
type goal struct {
	entry, addr uint64
	args        flow.Labels
}

// reachesWithin reports whether a function gets to a goal on every version, provided that the
// parameters that it returns are the same on all.
func (k *knowledge) reachesWithin(g goal) (params flow.Labels, reached bool) {
	influence := k.influence(g.entry)
	if influence == nil || !k.Spend(16*influence.Size()) {
		return 0, false
	}
	site, ok := influence.SiteAt(g.addr)
	if !ok || k.mayBeSkipped(influence.Function, site) {
		return 0, false
	}
	if g.args != 0 {
		params = influence.Result
		if i := slices.IndexFunc(influence.LabelledCalls, func(c flow.LabelledCall) bool { return c.Addr == g.addr }); i >= 0 {
			params = influence.LabelledCalls[i].Labels.Of(g.args)
		}
	}
	reaches := func(labels flow.Labels) bool {
		return influence.AlwaysReaches(site, labels, func(block int32, edge int) bool { return k.onlyFails(influence, block, edge) })
	}
	if params&version != 0 || !reaches(version) {
		return 0, false
	}
	// Find parameters that may differ too. The goal needs the others.
	free := version
	for param := flow.Labels(1); param&flow.Params != 0; param <<= 1 {
		if reaches(free | param) {
			free |= param
		}
	}
	return (params | ^free) & flow.Params, true
}

// runsEverywhere reports whether some chain of calls leads to a goal on every version,
// from a function that every version may call.
func (k *knowledge) runsEverywhere(g goal) bool {
	runs, done := k.runs[g]
	if done {
		return runs
	}
	remember(&k.runs, g, false) // a chain that comes back here shows nothing
	params, reached := k.reachesWithin(g)
	k.runs[g] = reached && (k.isEntryPoint(g.entry) || k.calledEverywhere(g, params))
	return k.runs[g]
}

// calledEverywhere reports whether every version may call a goal's function, with the same values for some parameters.
func (k *knowledge) calledEverywhere(g goal, params flow.Labels) bool {
	callers, complete := k.callersOf(g.entry)
	taken := false
	for _, caller := range callers {
		influence := k.influence(caller)
		if influence == nil {
			return false
		}
		// A function that is jumped to is part of its caller.
		direct := influence.JumpsTo(g.entry)
		if direct && caller != g.entry && k.runsEverywhere(goal{caller, g.addr, g.args}) {
			return true
		}
		for i := range influence.Calls {
			call := &influence.Calls[i]
			if call.Target.Kind != flow.Static || call.Target.N != g.entry || call.Target.Doubt != 0 {
				continue
			}
			if direct = true; !k.toleratesFailure(link{influence.Function, call}) && k.runsEverywhere(goal{caller, call.Addr, params}) {
				return true
			}
		}
		taken = taken || !direct && influence.Forms(g.entry)
	}
	if taken || k.storedPointersTo(g.entry) > 0 {
		return complete && k.offeredEverywhere(g.entry, params)
	}
	return complete && len(callers) == 0 && k.isExported(g.entry) // it is for another library to call
}

func remember[K comparable, V any](known *map[K]V, key K, value V) V {
	if *known == nil {
		*known = map[K]V{}
	}
	(*known)[key] = value
	return value
}
