package flow

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/abikit/abikit/internal/object"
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

// References finds the code that calls, loads, stores or computes one of the targets.
func (p *Program) References(targets Targets) []Reference {
	targets = targets.Merge(0)
	var found []Reference
	for i := range p.Segments {
		switch s := &p.Segments[i]; {
		case !s.Code || len(targets) == 0:
		case p.Arch == object.ARM64:
			found = p.scanBranches(found, s, targets)
		default:
			found = p.scanAMD64(found, s, targets)
		}
	}
	if p.Arch == object.ARM64 && len(targets) > 0 {
		found = p.scanPages(found, targets)
	}
	slices.SortFunc(found, func(a, b Reference) int { return cmp.Compare(a.At, b.At) })
	return found
}

// eachDisplacement visits the offsets in s of the little-endian words that could be the distance
// to a target, in units of 1<<scale bytes. The third byte of such a distance stays the same over
// long stretches of code, so the search is for one byte, which the processor does many at a time.
func (p *Program) eachDisplacement(s *object.Segment, targets Targets, scale uint, visit func(offset int)) {
	stretch, size := int64(1)<<(16+scale), int64(len(s.Data))
	for _, cluster := range targets.Merge(uint64(stretch)) {
		low, high := int64(cluster.Start-s.Addr), int64(cluster.End-s.Addr)
		for upper := (low - size - 8) >> (16 + scale); upper <= high>>(16+scale) && p.Spend(1); upper++ {
			from := min(max(low-(upper+1)*stretch-8, 0), size)
			to := max(min(high-upper*stretch+8, size-1), from)
			p.budget -= int(to-from) / 256
			for at := int(from); ; at++ {
				i := bytes.IndexByte(s.Data[at:to], byte(upper))
				if i < 0 {
					break
				}
				if at += i; at >= 2 && (scale > 0 || s.Data[at+1] == byte(upper>>8)) {
					visit(at - 2)
				}
			}
		}
	}
}

func (p *Program) scanAMD64(found []Reference, s *object.Segment, targets Targets) []Reference {
	data := s.Data
	p.eachDisplacement(s, targets, 0, func(i int) {
		if i < 1 {
			return
		}
		// An immediate may follow the displacement, which counts from the instruction's end.
		slack := uint64(0)
		switch before, opcode := data[i-1], data[max(i-2, 0)]; {
		case before == 0xe8 || before == 0xe9 || before&0xf0 == 0x80 && opcode == 0x0f:
		case before&0xc7 != 5:
			return
		case opcode == 0x80 || opcode == 0x83 || opcode == 0xc6:
			slack = 1
		case opcode == 0x81 || opcode == 0xc7:
			slack = 4
			if data[max(i-3, 0)] == 0x66 {
				slack = 2
			}
		}
		to := s.Addr + uint64(i) + 4 + slack + uint64(int32(binary.LittleEndian.Uint32(data[i:])))
		if targets.Overlaps(to, 1) {
			found = append(found, Reference{s.Addr + uint64(i), to})
		}
	})
	for _, target := range targets { // short jumps
		start := int64(target.Start - s.Addr)
		for i := max(start-130, 1); i < min(start+128, int64(len(data))); i++ {
			if (data[i-1] == 0xeb || data[i-1]&0xf0 == 0x70) && i+1+int64(int8(data[i])) == start {
				found = append(found, Reference{s.Addr + uint64(i), target.Start})
			}
		}
	}
	return found
}
