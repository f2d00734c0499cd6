package inspect

import (
	"cmp"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/behaviour"
)

// Nearly every function of a module passes a format or a name, and analysing them all would take many
// times as long as the rest of an audit. So a function is analysed only if one of its strings looks
// suspect. Those that give no such hint are taken smallest first, up to maxUnhinted bytes in each round
// of the search. That errs towards missing a fault in a large binary, and never makes one up.
const maxUnhinted = 8 << 10

// A candidate is a function, and the sinks that it calls directly or through wrappers.
type candidate struct {
	object.Range
	refs  []flow.Reference
	sinks []sink

	hasNoHint bool // what it passes is no string of its own
}

// siftUses sifts references to imports. A function that passes a va_list on is a wrapper, and is kept.
func (r *recovery) siftUses(uses []flow.Reference) (kept []flow.Reference) {
	sinks := map[uint64][]sink{}
	for _, use := range uses {
		if _, known := sinks[use.To]; !known {
			bound, _ := r.FixupAt(use.To)
			sinks[use.To] = r.sinksNamed(bound.Import)
		}
		if slices.ContainsFunc(sinks[use.To], sink.takesVaList) {
			kept = append(kept, use)
		}
	}
	return append(kept, r.sift(uses, sinks)...)
}

// siftCallers sifts references to wrappers.
func (r *recovery) siftCallers(calls []flow.Reference, wrapped map[uint64][]*handover) []flow.Reference {
	sinks := map[uint64][]sink{}
	for entry, handovers := range wrapped {
		for _, h := range handovers {
			if !slices.Contains(sinks[entry], h.sink) {
				sinks[entry] = append(sinks[entry], h.sink)
			}
		}
	}
	return r.sift(calls, sinks)
}

// sift keeps the references whose functions are worth analysing.
func (r *recovery) sift(refs []flow.Reference, sinksAt map[uint64][]sink) (kept []flow.Reference) {
	if r.all {
		return refs
	}
	var unhinted []*candidate
	for _, c := range r.candidates(refs, sinksAt) {
		if r.isSuspect(c) {
			kept = append(kept, c.refs...)
		} else {
			unhinted = append(unhinted, c)
		}
	}
	// One whose strings look sound comes last: it could only have its format from elsewhere as well.
	rank := map[*candidate]uint64{}
	for _, c := range unhinted {
		if rank[c] = c.End - c.Start; !c.hasNoHint {
			rank[c] += maxUnhinted
		}
	}
	slices.SortStableFunc(unhinted, func(a, b *candidate) int { return cmp.Compare(rank[a], rank[b]) })
	left := uint64(maxUnhinted)
	for _, c := range unhinted {
		if size := c.End - c.Start; size <= left {
			kept, left = append(kept, c.refs...), left-size
		}
	}
	return kept
}

func (r *recovery) candidates(refs []flow.Reference, sinksAt map[uint64][]sink) (all []*candidate) {
	slices.SortFunc(refs, func(a, b flow.Reference) int { return cmp.Compare(a.At, b.At) })
	for _, ref := range refs {
		if len(all) == 0 || ref.At >= all[len(all)-1].End {
			extent, ok := r.Extent(ref.At)
			if !ok {
				continue
			}
			all = append(all, &candidate{Range: extent, refs: []flow.Reference{ref}})
		}
		c := all[len(all)-1]
		for _, s := range sinksAt[ref.To] {
			if !slices.Contains(c.sinks, s) {
				c.sinks = append(c.sinks, s)
			}
		}
	}
	return all
}

// isSuspect reports whether a function hands over a table, calls a stub, or has a
// string that one of its sinks would refuse.
func (r *recovery) isSuspect(c *candidate) bool {
	for _, s := range c.sinks {
		isMethod := s.payload == oneMethod || s.payload == methodArray
		if !s.isInCode() && (!isMethod || r.readsAllMethods) || s.payload == arguments && len(s.watch.Args) == 0 {
			return true
		}
		c.hasNoHint = c.hasNoHint || isMethod || s.payload == arguments && len(s.watch.Texts) == 0
	}
	hasText := false
	for addr := range r.Addresses(c.Range) {
		text := r.textIfAny(addr)
		if text == "" {
			continue
		}
		hasText = true
		for _, s := range c.sinks {
			if (s.payload != lookedUp || c.End-c.Start <= maxTracedSize) && r.mayRefuse(s, text) {
				return true
			}
		}
	}
	c.hasNoHint = c.hasNoHint || !hasText
	return false
}

// textIfAny returns the string at an address, or "" if it does not start as a format or a name would.
func (r *recovery) textIfAny(addr uint64) string {
	if data := r.Bytes(addr); len(data) == 0 || data[0] < '\t' || data[0] > '~' {
		return ""
	}
	text, _ := r.CString(addr, maxText)
	r.Spend(1 + len(text)/8)
	return text
}

func (r *recovery) mayRefuse(s sink, text string) bool {
	switch s.payload {
	case lookedUp:
		return behaviour.MayBeNamed(text)
	case arguments:
		return slices.Contains(s.watch.Texts, text)
	case percentFormat:
		return strings.Contains(text, "%") && r.objectsTo(behaviour.Format{Function: s.name, Text: text})
	case parseFormat, buildFormat: // any other string of the function would pass for a malformed one
		format := behaviour.Format{Function: s.name, Text: text}
		return format.WellFormed() && (r.floor < SizeTOnlySince && needsSizeT(format) || r.objectsTo(format))
	}
	return false
}
