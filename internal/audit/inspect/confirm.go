package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// maxUncountedTables is how many tables with an uncounted return in them are confirmed. One is enough to tell.
const maxUncountedTables = 32

// confirm takes out of the structures what code changes before Python sees it, and works out which
// of them are conditional. That is the costly part, so Recover does it only where it can matter.
func (r *recovery) confirm(structures []*structure, uncounted uncountedReturns) []*structure {
	withUncounted := 0
	matters := make([]bool, len(structures))
	var tables flow.Targets
	for i, s := range structures {
		matters[i] = r.all || s.notable
		if slices.ContainsFunc(s.callbacks, uncounted.has) {
			withUncounted++
			if matters[i] = matters[i] || withUncounted <= maxUncountedTables; !matters[i] {
				s.callbacks = nil
			}
		}
		if matters[i] && !s.foreign {
			tables = append(tables, s.extents...)
		}
	}
	patches, sole := r.findPatches(tables), soleModules(structures)
	for i, s := range structures {
		if !matters[i] || !s.resolved() && s.subjects == nil {
			continue
		}
		patched := patches.touch(s.extents)
		if patched {
			s = r.read(s.handover, patches)
			structures[i] = s
		}
		switch {
		case s.isInCode() || s.staticType != nil:
			s.Conditional = s.notable && (patched && s.format != nil || r.handoverDependsOnVersion(s.handover))
		case s.module == nil || !sole[s.hook] || r.facts.Incomplete: // another definition may have gone unseen
			s.Conditional = r.conditional(s.handover)
		}
	}
	return structures
}

// soleModules says, for export hooks (true) and for calls, whether all hand over the same definition.
// Nothing that guards it matters then: an interpreter that does not get it gets no module.
func soleModules(structures []*structure) map[bool]bool {
	first, sole := map[bool]Address{}, map[bool]bool{}
	for _, s := range structures {
		if s.payload != moduleDef && s.payload != moduleSlots {
			continue
		}
		if address, seen := first[s.hook]; !seen {
			first[s.hook], sole[s.hook] = s.Address, s.value().Doubt == 0
		} else if address != s.Address {
			sole[s.hook] = false
		}
	}
	return sole
}

// record copies the structures into the facts, once each.
func (r *recovery) record(structures []*structure) {
	type key struct {
		via         string
		address     Address
		site        Address
		conditional bool
	}
	f, seen := r.facts, map[key]bool{}
	for _, s := range structures {
		k := key{via: s.Via, address: s.Address, conditional: s.Conditional}
		if s.Address == 0 && s.resolved() {
			k.site = Address(s.outermost().call.Addr)
		} else if s.Address == 0 || s.format != nil {
			k.site = s.Site
		}
		if seen[k] || s.isInCode() && !s.isFormat() {
			continue
		}
		seen[k] = true
		switch {
		case s.module != nil:
			s.module.Handover, s.module.Fallback = s.Handover, !s.hook && r.isFallback(s.outermost().fn.Entry)
			f.Modules = append(f.Modules, *s.module)
		case s.typ != nil:
			s.typ.Handover = s.Handover
			f.Types = append(f.Types, *s.typ)
		case s.staticType != nil:
			s.staticType.Handover = s.Handover
			f.StaticTypes = append(f.StaticTypes, *s.staticType)
		case s.methods != nil:
			s.methods.Handover = s.Handover
			f.Functions = append(f.Functions, *s.methods)
		case s.abiCheck != nil:
			s.abiCheck.Handover = s.Handover
			f.ABIChecks = append(f.ABIChecks, *s.abiCheck)
		case s.format != nil:
			s.format.Handover = s.Handover
			f.Formats = append(f.Formats, *s.format)
		case s.versionArg != 0 && s.argument(s.versionArg).Is(flow.Const):
			s.Partial = true
			f.Modules = append(f.Modules, Module{Handover: s.Handover, APIVersion: int(int32(s.argument(s.versionArg).N))})
		case !s.value().Is(flow.Const) && !s.value().Is(flow.Import) && (!s.isFormat() || s.Address == 0):
			f.Unresolved = append(f.Unresolved, s.Handover)
		}
	}
}

// isFallback reports whether a function is, or is called by, a PyInit function that interpreters
// with export hooks pass over. In doubt it is, since fewer versions are then blamed.
func (r *recovery) isFallback(entry uint64) bool {
	hooked := map[string]bool{}
	for _, export := range r.Exports {
		if module, ok := strings.CutPrefix(export.Name, "PyModExport"); ok {
			hooked[module] = true
		}
	}
	r.Spend(len(r.Exports))
	for _, export := range r.Exports {
		if module, ok := strings.CutPrefix(export.Name, "PyInit"); ok && hooked[module] && r.leadsTo(export.Addr, entry, map[uint64]bool{}) {
			return true
		}
	}
	return false
}

func (r *recovery) leadsTo(from, to uint64, seen map[uint64]bool) bool {
	if from == to || seen[from] {
		return from == to
	}
	seen[from] = true
	fn, target := r.analyze(from), r.analyze(to)
	if fn == nil || target == nil || !r.Spend(len(fn.Calls)) {
		return true
	}
	return slices.ContainsFunc(fn.Calls, func(call flow.Call) bool {
		callee, ok := r.localTarget(&call)
		jumpedTo := len(target.Calls) > 0 && call.Addr == target.Calls[0].Addr
		return jumpedTo || ok && r.leadsTo(callee, to, seen)
	})
}
