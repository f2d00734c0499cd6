package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
)

// specShapes returns the data that is a well-formed type spec in every field, other than the known ones.
func (r *recovery) specShapes(known []*structure) (shapes []*structure) {
	taken := map[Address]bool{}
	for _, s := range known {
		taken[s.Address] = true
	}
	for i := 1; i < len(r.Rebases); i++ {
		name, slots := r.Rebases[i-1], r.Rebases[i]
		if slots.Addr-name.Addr != specSlots || !r.isSlotArray(slots.To) || taken[Address(name.Addr)] {
			continue
		}
		call := &flow.Call{}
		call.Args[0] = flow.Address(name.Addr)
		s := r.read(&handover{sink: sink{payload: typeSpec}, chain: []link{{&flow.Function{}, call}}}, nil)
		if s.typ != nil && s.typ.Name != "" && !s.Partial {
			shapes = append(shapes, s)
		}
	}
	return shapes
}

// foreignSpecs returns those of the shapes that code passes to an import: specs that go to Python by
// way of another library, as PySide's go through shiboken. That library may alter a spec, so no slot
// or flag of one is held against the binary, but the functions in it are Python's to call all the same.
func (r *recovery) foreignSpecs(shapes []*structure, uncounted uncountedReturns) []*structure {
	var candidates flow.Targets
	for _, s := range shapes {
		if r.all || len(candidates) < maxUncountedTables && slices.ContainsFunc(s.callbacks, uncounted.has) {
			candidates.Add(uint64(s.Address), 1)
		}
	}
	taken := map[Address]bool{}
	var found []*structure
	for _, entry := range r.Entries(r.References(candidates)) {
		fn := r.analyze(entry)
		for i := 0; fn != nil && i < len(fn.Calls); i++ {
			call := &fn.Calls[i]
			name := r.ImportName(call.Target)
			for arg, v := range call.Args {
				if name != "" && !isPython(name) && v.Is(flow.Static) && candidates.Overlaps(v.N, 1) && !taken[Address(v.N)] {
					taken[Address(v.N)] = true
					h := &handover{sink: sink{name: name, payload: typeSpec, arg: arg}, chain: []link{{fn, call}}, foreign: true}
					found = append(found, r.read(h, nil))
				}
			}
		}
	}
	return found
}

// isSlotArray reports whether start is the address of distinct type slots, each with a pointer or NULL, and a terminator.
func (r *recovery) isSlotArray(start uint64) bool {
	var seen [slotCount]bool
	for at := start; r.Spend(1); at += slotSize {
		id, ok := r.Uint(at, 8)
		if !ok || id >= uint64(len(seen)) || seen[id] || !r.Read(at, 8).Is(flow.Const) {
			break
		}
		if value := r.Read(at+slotValue, 8); value.Kind == flow.Const && value.N != 0 {
			break
		}
		if seen[id] = true; id == 0 {
			return at != start
		}
	}
	return false
}
