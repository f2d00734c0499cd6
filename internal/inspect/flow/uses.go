package flow

import (
	"slices"

	"github.com/abikit/abikit/internal/object"
)

// Slots returns the addresses of the words that the loader fills with an import that wanted accepts.
func (p *Program) Slots(wanted func(name string) bool) []uint64 {
	var slots []uint64
	for i := range p.Fixups {
		if f := &p.Fixups[i]; f.Import != "" && wanted(f.Import) {
			slots = append(slots, f.Addr)
		}
	}
	return slots
}

// Uses finds the code that loads one of the slots, or calls through one, directly or by a stub.
// The To of each reference is the slot.
func (p *Program) Uses(slots []uint64) []Reference {
	var targets, stubs Targets
	for _, slot := range slots {
		targets.Add(slot, 1)
	}
	var uses []Reference
	slotOf := map[uint64]uint64{}
	for _, ref := range p.References(targets) {
		isStub := false
		// A stub has at most twelve bytes before its reference, and may be entered at any of its instructions.
		for start := ref.At - 12; start < ref.At; start++ {
			if slot, ok := p.stubSlot(start); ok && slot == ref.To {
				stubs.Add(start, 1)
				slotOf[start], isStub = slot, true
			}
		}
		// On x86-64 the end of a function can look like a stub.
		if !isStub || p.Arch == object.AMD64 && p.Format != object.ELF || p.endsFunction(ref) {
			uses = append(uses, ref)
		}
	}
	for _, ref := range p.References(stubs) {
		uses = append(uses, Reference{ref.At, slotOf[ref.To]})
	}
	return uses
}

// endsFunction tells a jump through the GOT, as -fno-plt makes, from an entry of the PLT,
// which has the like of it sixteen bytes before or after.
func (p *Program) endsFunction(ref Reference) bool {
	if p.Arch != object.AMD64 {
		return false
	}
	_, before := p.stubSlot(ref.At - 18)
	_, after := p.stubSlot(ref.At + 14)
	return !before && !after
}

// Calls finds the code that calls or names one of the functions, also through the GOT or the PLT.
// The To of each reference is the function.
func (p *Program) Calls(functions []uint64) []Reference {
	var targets Targets
	for _, entry := range functions {
		targets.Add(entry, 1)
	}
	refs := p.References(targets)
	if p.Format == object.PE {
		return refs
	}
	exported := map[uint64]bool{}
	targets = targets.Merge(0)
	for _, export := range p.Exports {
		if targets.Overlaps(export.Addr, 1) {
			exported[export.Addr] = true
		}
	}
	var slots []uint64
	for i := 0; len(exported) > 0 && i < len(p.Fixups); i++ {
		if f := &p.Fixups[i]; f.Import == "" && targets.Overlaps(f.Value, 1) && exported[f.Value] {
			slots = append(slots, f.Addr)
		}
	}
	p.budget -= (len(p.Exports) + len(p.Fixups)) / 16
	for _, ref := range p.Uses(slots) {
		pointer, _ := p.FixupAt(ref.To)
		refs = append(refs, Reference{ref.At, pointer.Value})
	}
	return refs
}

// Entries returns the functions that hold the references, in order and once each.
func (p *Program) Entries(refs []Reference) []uint64 {
	var entries []uint64
	var last object.Range
	for _, ref := range refs {
		if ref.At >= last.Start && ref.At < last.End {
			continue
		}
		if r, ok := p.Extent(ref.At); ok {
			entries, last = append(entries, r.Start), r
		}
	}
	slices.Sort(entries)
	return slices.Compact(entries)
}
