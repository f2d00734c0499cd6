package flow

import (
	"bytes"
	"encoding/binary"
	"iter"

	"github.com/abikit/abikit/internal/binary/object"
)

// Addresses yields the addresses that some code computes, such as those of its strings. It decodes
// nothing, so it is quick, and may yield chance patterns too.
func (p *Program) Addresses(r object.Range) iter.Seq[uint64] {
	return func(yield func(uint64) bool) {
		code := p.code(r.Start)
		code = code[:min(uint64(len(code)), r.End-r.Start)]
		switch {
		case !p.Spend(len(code) / 64):
		case p.Arch == object.ARM64:
			addressesARM64(code, r.Start, yield)
		default:
			addressesAMD64(code, r.Start, yield)
		}
	}
}

func addressesAMD64(code []byte, start uint64, yield func(uint64) bool) {
	const lea, length = 0x8d, 6
	for at := 0; ; at++ {
		i := bytes.IndexByte(code[at:], lea)
		if at += i; i < 0 || at+length > len(code) {
			return
		}
		relativeToRIP := code[at+1]&0xc7 == 5
		if relativeToRIP && !yield(start+uint64(at+length)+uint64(int32(binary.LittleEndian.Uint32(code[at+2:])))) {
			return
		}
	}
}

// addressesARM64 pairs each add with the last adrp to its register, in the order of the code.
func addressesARM64(code []byte, start uint64, yield func(uint64) bool) {
	var pages [32]uint64
	for i := range len(code) / 4 {
		w, at, more := word(code, i), start+4*uint64(i), true
		switch page := pages[w>>5&31]; {
		case w.isADRP():
			pages[w&31] = w.pcRelative(at)
		case w&0x9f000000 == 0x10000000: // adr
			more = yield(w.pcRelative(at))
		case w&0xffc00000 == 0x91000000 && page != 0:
			more = yield(page + uint64(w.field(10, 12)))
		}
		if !more {
			return
		}
	}
}
