package inspect

import (
	"slices"
	"sort"

	"github.com/abikit/abikit/internal/binary/flow"
)

// noteBlurred is for a write through a pointer that may stand for several.
func (s *patchSearch) noteBlurred(fn *flow.Function, pointer flow.Value) {
	if pointer.Kind != flow.Static || pointer.Doubt&flow.Inexact == 0 {
		return
	}
	for _, addr := range fn.Blurred {
		if s.expose(addr); pointer.Doubt&flow.Indirect != 0 {
			s.exposeBehind(addr)
		}
	}
}

// widestGap is how far apart two pointers of one array or structure are taken to be, at most.
const widestGap = 64

// exposeBehind gives up on all the tables that the array or structure at addr leads to.
func (s *patchSearch) exposeBehind(addr uint64) {
	for pending := []uint64{addr}; len(pending) > 0; pending = pending[1:] {
		last := pending[0]
		for _, p := range s.Rebases[s.firstRebaseFrom(last):] {
			if p.Addr-last > widestGap || s.followed[p.Addr] || !s.Spend(4) {
				break
			}
			s.followed[p.Addr], last = true, p.Addr
			if s.expose(p.To); s.isWritable(flow.Address(p.To)) {
				pending = append(pending, p.To)
			}
		}
	}
}

func (r *recovery) firstRebaseFrom(addr uint64) int {
	return sort.Search(len(r.Rebases), func(i int) bool { return r.Rebases[i].Addr >= addr })
}

// arrayStart returns where an array of pointers to writable data could start that has one at addr.
func (r *recovery) arrayStart(addr uint64) uint64 {
	for _, p := range slices.Backward(r.Rebases[:r.firstRebaseFrom(addr)]) {
		if addr-p.Addr > widestGap/2 || !r.Spend(1) || r.IsCode(p.To) && r.isFunction(p.To) {
			break
		}
		addr = p.Addr
	}
	return addr
}

// noteKept gives up on a table whose address is kept where it is not followed: anywhere but in another table.
func (s *patchSearch) noteKept(at, v flow.Value) {
	if v.Kind == flow.Static && s.merged.Overlaps(v.N, 1) && (!at.Is(flow.Static) || !s.merged.Overlaps(at.N, 8)) {
		s.expose(v.N)
	}
}
