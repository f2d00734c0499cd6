package flow

import (
	"cmp"
	"math"
	"slices"

	"github.com/abikit/abikit/internal/binary/object"
)

// A Reference is code that seems to name an address. It is found without decoding what comes
// before it, so it may be a chance pattern in other bytes: analyse its function to be sure.
type Reference struct {
	At uint64 // within the instruction
	To uint64
}

// Targets are the addresses that a scan looks for.
type Targets []object.Range

// Add includes size bytes at addr.
func (t *Targets) Add(addr, size uint64) {
	*t = append(*t, object.Range{Start: addr, End: addr + size})
}

// Merge puts the ranges in order, and joins those that are no more than gap apart.
func (t Targets) Merge(gap uint64) Targets {
	t = slices.SortedFunc(slices.Values(t), func(a, b object.Range) int { return cmp.Compare(a.Start, b.Start) })
	merged := t[:0]
	for _, r := range t {
		if n := len(merged) - 1; n >= 0 && r.Start <= merged[n].End+gap {
			merged[n].End = max(merged[n].End, r.End)
		} else {
			merged = append(merged, r)
		}
	}
	return merged
}

// Overlaps reports whether any of size bytes at addr is in t, which must be merged.
func (t Targets) Overlaps(addr, size uint64) bool {
	low, high := 0, len(t)
	for low < high {
		if middle := (low + high) / 2; t[middle].End > addr {
			high = middle
		} else {
			low = middle + 1
		}
	}
	return low < len(t) && t[low].Start < addr+size
}

// A filter is a quick and rough test for merged targets.
type filter struct {
	targets   Targets
	low, span uint64
	bits      [64]uint64 // by a hash of the address
}

func newFilter(targets Targets) *filter {
	f := &filter{targets: targets, low: targets[0].Start, span: targets[len(targets)-1].End - targets[0].Start}
	for _, r := range targets {
		for i := r.Start >> 4; i <= r.End>>4 && i-r.Start>>4 < 64*64; i++ {
			f.bits[i/64%64] |= 1 << (i % 64)
		}
	}
	return f
}

func (f *filter) mayHave(addr uint64) bool { return f.bits[addr>>10%64]>>(addr>>4%64)&1 == 1 }

func (f *filter) has(addr uint64) bool { return f.mayHave(addr) && f.targets.Overlaps(addr, 1) }

// References finds the code that calls, loads, stores or computes one of the targets.
func (p *Program) References(targets Targets) []Reference {
	return p.ReferencesNear(object.Range{End: math.MaxUint64}, targets)
}

// ReferencesNear is References for a caller who needs only those within some of the code.
func (p *Program) ReferencesNear(code object.Range, targets Targets) []Reference {
	if len(targets) == 0 {
		return nil
	}
	var found []Reference
	f := newFilter(targets.Merge(0))
	for _, segment := range p.Segments {
		s, size := &segment, uint64(len(segment.Data))
		from, to := min(max(code.Start, s.Addr)-s.Addr, size)&^3, min(max(code.End, s.Addr)-s.Addr, size)
		switch s.Addr, s.Data = s.Addr+from, s.Data[from:max(from, to)]; {
		case !s.Code || !p.Spend(len(s.Data)/64):
		case p.Arch == object.ARM64:
			found = p.scanBranches(found, s, f)
		default:
			found = p.scanAMD64(found, s, f)
		}
	}
	if p.Arch == object.ARM64 {
		found = p.scanPages(found, f)
	}
	slices.SortFunc(found, func(a, b Reference) int { return cmp.Compare(a.At, b.At) })
	p.budget -= len(found)
	return slices.Compact(found)
}

// PageUsers finds the arm64 code that starts to form an address in the page of one of the targets, which
// must be merged. Unlike References, it does not depend on how soon the address is completed.
func (p *Program) PageUsers(targets Targets) (found []Reference) {
	const pageSize = 4096
	if p.Arch != object.ARM64 {
		return nil
	}
	if !p.indexed {
		p.indexPages()
	}
	p.budget -= len(p.pages) / 16
	for _, load := range p.pages {
		if targets.Overlaps(load.to, pageSize) && word(p.code(load.at), 0).isADRP() {
			found = append(found, Reference{load.at, load.to})
		}
	}
	return found
}
