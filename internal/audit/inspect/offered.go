package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// reachability holds the answers to questions about what runs on every version.
type reachability struct {
	runs         map[goal]bool
	failing      map[exit]bool
	callers      map[uint64][]flow.Reference
	tables       map[uint64][]*structure // by the entry of a callback
	confirmed    map[*structure]*structure
	moduleUnread bool // a definition is laid out at run time

	throwers    map[uint64]bool // the functions that a throw or a long jump may leave
	anyMayThrow bool            // not all of them were found
}

func (k *knowledge) callersOf(entry uint64) (callers []uint64, complete bool) {
	refs, done := k.callers[entry]
	if !done {
		refs = remember(&k.callers, entry, k.Calls([]uint64{entry}))
	}
	return k.AllEntries(refs)
}

func (r *recovery) pointersTo(addr uint64) (slots []uint64) {
	r.Spend(len(r.Rebases) / 16)
	for _, p := range r.Rebases {
		if p.To == addr {
			slots = append(slots, p.Addr)
		}
	}
	return slots
}

// storedPointersTo counts the pointers to a function in static data, other than those whose users Calls finds.
func (r *recovery) storedPointersTo(entry uint64) int {
	return len(slices.DeleteFunc(r.pointersTo(entry), func(slot uint64) bool {
		return r.Format != object.PE && (r.isExported(entry) || !r.isWritable(flow.Address(slot))) &&
			len(r.Uses([]uint64{slot})) > 0 && len(r.pointersTo(slot)) == 0
	}))
}

func (r *recovery) isExported(entry uint64) bool {
	r.Spend(len(r.Exports) / 16)
	return slices.ContainsFunc(r.Exports, func(e object.Export) bool { return e.Addr == entry })
}

func (r *recovery) isEntryPoint(entry uint64) bool {
	r.Spend(len(r.Exports) / 16)
	return slices.ContainsFunc(r.Exports, func(e object.Export) bool {
		return e.Addr == entry && (strings.HasPrefix(e.Name, "PyInit") || strings.HasPrefix(e.Name, "PyModExport"))
	})
}

// tablesWith returns the structures that give Python a function to call, as they are in the file.
func (k *knowledge) tablesWith(entry uint64) []*structure {
	if k.tables == nil {
		k.tables = map[uint64][]*structure{}
		uses := k.Uses(k.Slots(func(name string) bool { s := sinkNamed(name); return s.payload != nothing && !s.isFormat() }))
		for _, h := range slices.Concat(k.hookHandovers(), k.callHandovers(uses)) {
			if h.isInCode() {
				continue
			}
			s := k.read(h, nil)
			k.moduleUnread = k.moduleUnread || s.module != nil && s.Partial && s.module.Slots == nil
			for _, c := range s.callbacks {
				k.tables[c.entry] = append(k.tables[c.entry], s)
			}
		}
	}
	return k.tables[entry]
}

// offeredEverywhere reports whether every version may call a function through a pointer,
// with the same values for some parameters.
func (k *knowledge) offeredEverywhere(entry uint64, params flow.Labels) bool {
	if tables := k.tablesWith(entry); len(tables) > 0 {
		return !k.mayBeRenamed(entry) && slices.ContainsFunc(tables, func(s *structure) bool {
			h := *s.handover
			h.chosen = h.chosen || h.payload == oneMethod && params&1 != 0 // that call gives the function its self
			return !k.handoverDependsOnVersion(&h) && !k.mayBeWithheld(s) &&
				slices.ContainsFunc(k.withPatches(s).callbacks, func(c callback) bool { return c.entry == entry })
		})
	}
	// The version escapes as soon as it has a say in a call through a pointer, or in a table.
	return !k.escaped || k.moduleUnread && k.isOnlyExec(entry) || k.isRegisteredWithSIP(entry)
}

// isOnlyExec reports whether a function is in the one piece of data that looks like a Py_mod_exec slot.
// Every version that gets a module then runs it.
func (k *knowledge) isOnlyExec(entry uint64) bool {
	found := false
	for _, p := range k.Rebases {
		if id := k.Read(p.Addr-slotValue, 4); id.Is(flow.Const) && moduleSlot(int(id.N)).Name == "Py_mod_exec" && k.IsCode(p.To) {
			if found = true; p.To != entry {
				return false
			}
		}
	}
	return found && k.Spend(len(k.Rebases))
}

func (k *knowledge) withPatches(s *structure) *structure {
	if confirmed, done := k.confirmed[s]; done {
		return confirmed
	}
	return remember(&k.confirmed, s, k.read(s.handover, k.findPatches(s.extents)))
}

// mayBeRenamed reports whether code names a method, as it would to delete it or to choose one of two.
func (k *knowledge) mayBeRenamed(entry uint64) bool {
	if !k.escaped && !k.inObjects || !k.imports(publishes) {
		return false
	}
	var names flow.Targets
	for _, slot := range k.pointersTo(entry) {
		if name, ok := k.FixupAt(slot - methodFunction); ok {
			names.Add(name.Value, 1)
		}
	}
	entries, complete := k.AllEntries(k.References(names))
	return !complete || slices.ContainsFunc(entries, func(user uint64) bool {
		influence := k.influence(user)
		return influence == nil || slices.ContainsFunc(influence.LabelledCalls, func(call flow.LabelledCall) bool {
			return publishes(k.ImportName(call.Target)) && k.isConditional(influence, &call)
		})
	})
}

// mayBeWithheld reports whether a type or a function that every version makes may be put in the module by some only.
func (k *knowledge) mayBeWithheld(s *structure) bool {
	influence := k.influence(s.outermost().fn.Entry)
	if s.module != nil || s.payload == methodArray || influence == nil || !k.escaped && !k.inObjects {
		return influence == nil
	}
	// Where several are made, the version may pick the one that is put there.
	made := 0
	for _, call := range influence.Calls {
		if callee, _ := k.localTarget(&call); k.ImportName(call.Target) == s.name || len(s.chain) > 1 && callee == s.outermost().call.Target.N {
			made++
		}
	}
	conditional := false
	for _, call := range influence.LabelledCalls {
		if !publishes(k.ImportName(call.Target)) {
			continue
		}
		takesIt := slices.ContainsFunc(call.Args[:3], func(v flow.Value) bool {
			maker := influence.CallOf(v)
			return maker != nil && maker.Addr == s.outermost().call.Addr
		})
		if takesIt && k.runsEverywhere(goal{influence.Entry, call.Addr, 0}) {
			return false
		}
		conditional = conditional || !k.runsEverywhere(goal{influence.Entry, call.Addr, 0}) || made > 1 && k.isConditional(influence, &call)
	}
	return conditional
}

func (k *knowledge) isConditional(influence *flow.Influence, call *flow.LabelledCall) bool {
	return !k.runsEverywhere(goal{influence.Entry, call.Addr, k.parameters(k.ImportName(call.Target))})
}

// isRegisteredWithSIP reports whether a function is in the static description of a module that SIP's
// own makes into types. That is taken to be the same on every version if the binary never asks
// for the version or for a feature, though it may clear an exception now and then.
func (k *knowledge) isRegisteredWithSIP(entry uint64) bool {
	var slots flow.Targets
	for _, slot := range k.pointersTo(entry) {
		slots.Add(slot, 8)
	}
	return k.isSIP() && len(slots) > 0 && !k.asksOutright && !k.imports(testsPresence) && !k.findPatches(slots).touch(slots)
}

func (r *recovery) isSIP() bool { return r.facts.Generator.Name == "SIP" }
