package flow

import (
	"encoding/binary"

	"github.com/abikit/abikit/internal/object"
)

func (p *Program) scanBranches(found []Reference, s *object.Segment, targets Targets) []Reference {
	var code Targets
	for _, target := range targets {
		if p.IsCode(target.Start) {
			code = append(code, target)
		}
	}
	p.eachDisplacement(s, code, 2, func(i int) {
		if w, at := word(s.Data[i:], 0), s.Addr+uint64(i); at%4 == 0 && w&0x7c000000 == 0x14000000 {
			if to := at + uint64(4*w.signed(0, 26)); code.Overlaps(to, 1) {
				found = append(found, Reference{at, to})
			}
		}
	})
	return found
}

// A pageLoad is an adrp with the page that it computes, or an adr or a literal load with its address.
type pageLoad struct{ at, to uint64 }

// indexPages lists the instructions that start to form an address. It is the one pass over all
// of the code: every later scan reads the list.
func (p *Program) indexPages() {
	p.pages = []pageLoad{}
	for _, s := range p.Segments {
		if !s.Code {
			continue
		}
		for at, rest := s.Addr, s.Data; len(rest) >= 4; at, rest = at+4, rest[4:] {
			// Linkers turn a pair into a nop and a literal load when the target is near.
			if top := rest[3]; top&0x1f == 0x10 {
				p.pages = append(p.pages, pageLoad{at, a64(binary.LittleEndian.Uint32(rest)).pcRelative(at)})
			} else if top == 0x58 {
				p.pages = append(p.pages, pageLoad{at, at + uint64(4*word(rest, 0).signed(5, 19))})
			}
		}
	}
}

func (p *Program) scanPages(found []Reference, targets Targets) []Reference {
	const pageSize = 4096
	if p.pages == nil {
		p.indexPages()
	}
	if !p.Spend(len(p.pages) / 16) {
		return found
	}
	low, high := targets[0].Start&^(pageSize-1), targets[len(targets)-1].End
	for _, load := range p.pages {
		if load.to-low >= high-low || !targets.Overlaps(load.to, pageSize) {
			continue
		}
		if code := p.code(load.at); word(code, 0).isADRP() {
			found = p.appendPageUses(found, code, load, targets)
		} else if targets.Overlaps(load.to, 1) {
			found = append(found, Reference{load.at, load.to})
		}
	}
	return found
}

// appendPageUses looks below an adrp for the instructions that add the rest of an address.
func (p *Program) appendPageUses(found []Reference, code []byte, page pageLoad, targets Targets) []Reference {
	r := word(code, 0) & 31
	reach := 32
	if r >= 19 { // it outlives calls, so its uses can be far off
		reach = 1024
	}
	i := 1
	for ; i < min(reach, len(code)/4); i++ {
		w := word(code, i)
		overwrites := w.isADRP()
		if w>>5&31 == r && (w.hasUnsignedOffset() || w&0xffc00000 == 0x91000000) {
			offset := uint64(w.field(10, 12))
			overwrites = true
			if t, scale := w.single(); w.hasUnsignedOffset() {
				offset, overwrites = offset<<scale, t.load && !t.vector
			}
			if targets.Overlaps(page.to+offset, 1) {
				found = append(found, Reference{page.at + 4*uint64(i), page.to + offset})
			}
		}
		if overwrites && w&31 == r {
			break
		}
	}
	p.budget -= i / 8
	return found
}
