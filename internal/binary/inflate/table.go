package inflate

import (
	"math/bits"
	"sync"
)

const (
	maxCodeBits      = 15
	lengthRootBits   = 11
	distanceRootBits = 8
	codeRootBits     = 7

	lengthSymbols   = 288
	distanceSymbols = 32

	// Room for the root and all subtables, rounded up to a power of two so that masking
	// an index proves it in range.
	lengthTableSize   = 4096
	distanceTableSize = 1024
)

// An entry says what the next bits of input mean:
//
//	bits 0-5    how many bits to consume: the code and its extra bits; for a subtable, its index width
//	bits 8-11   how many of them are the code
//	bits 12-15  flags
//	bits 16-31  the literal, the least length or distance, or where the subtable starts
type entry uint32

const (
	isLiteral entry = 1 << (12 + iota)
	isEndOfBlock
	isSubtable
	isInvalid
)

func (e entry) width() uint     { return uint(e & 63) }
func (e entry) codeWidth() uint { return uint(e >> 8 & 15) }
func (e entry) base() int       { return int(e >> 16) }

// value returns the base plus the extra bits that follow the code at the bottom of input.
func (e entry) value(input uint64) int {
	return e.base() + int(input&(1<<e.width()-1)>>e.codeWidth())
}

func (e entry) subtableIndex(input uint64) int { return e.base() + int(input&(1<<e.width()-1)) }

// alphabets holds each symbol's entry, less its code.
type alphabets struct {
	lengths   [lengthSymbols]entry
	distances [distanceSymbols]entry
	codes     [19]entry
}

var meanings = sync.OnceValue(func() *alphabets {
	a := new(alphabets)
	for literal := range entry(256) {
		a.lengths[literal] = isLiteral | literal<<16
	}
	a.lengths[256] = isEndOfBlock
	for i, base := 0, entry(3); i < 28; i++ {
		extra := entry(max(i/4-1, 0))
		a.lengths[257+i] = base<<16 | extra
		base += 1 << extra
	}
	a.lengths[285], a.lengths[286], a.lengths[287] = 258<<16, isInvalid, isInvalid
	for i, base := 0, entry(1); i < 30; i++ {
		extra := entry(max(i/2-1, 0))
		a.distances[i] = base<<16 | extra
		base += 1 << extra
	}
	a.distances[30], a.distances[31] = isInvalid, isInvalid
	copy(a.codes[:], a.lengths[:])
	return a
})

// buildTable fills table for the canonical Huffman code with the given widths, and reports whether there is one.
func buildTable(table []entry, rootBits uint, widths []uint8, meaning []entry) bool {
	var counts, next [maxCodeBits + 2]int
	for _, width := range widths {
		counts[width]++
	}
	used, unassigned := len(widths)-counts[0], 1
	for width := 1; width <= maxCodeBits; width++ {
		if unassigned = 2*unassigned - counts[width]; unassigned < 0 {
			return false
		}
		next[width+1] = next[width] + counts[width]
	}
	// As in zlib, the only incomplete codes are the empty one and a single one-bit code.
	if unassigned > 0 && (used > 1 || used != counts[1]) {
		return false
	}
	var symbols [lengthSymbols]uint16
	for symbol, width := range widths {
		if width > 0 {
			symbols[next[width]] = uint16(symbol)
			next[width]++
		}
	}

	table[0] = isInvalid
	code, rest := 0, symbols[:used]
	free, root, subtable := 1<<rootBits, -1, table[:0]
	for width := uint(1); width <= maxCodeBits; width++ {
		if width <= rootBits {
			// Doubling the table repeats each shorter code under both values of the new bit.
			copy(table[1<<(width-1):1<<width], table)
		}
		for code <<= 1; counts[width] > 0; counts[width]-- {
			e := meaning[rest[0]] + entry(width)<<8 + entry(width)
			index := int(bits.Reverse16(uint16(code)) >> (16 - width))
			code, rest = code+1, rest[1:]
			if width <= rootBits {
				table[index] = e
				continue
			}
			if prefix := index & (1<<rootBits - 1); prefix != root {
				size := subtableBits(counts[:], width, rootBits)
				root, subtable = prefix, table[free:free+1<<size]
				table[root] = isSubtable | entry(free)<<16 | entry(size)
				free += len(subtable)
			}
			for i := index >> rootBits; i < len(subtable); i += 1 << (width - rootBits) {
				subtable[i] = e
			}
		}
	}
	return true
}

// subtableBits returns the index width of the subtable that the remaining codes, from the given width up, fill first.
func subtableBits(counts []int, width, rootBits uint) uint {
	for room := 1<<(width-rootBits) - counts[width]; room > 0; room = 2*room - counts[width] {
		width++
	}
	return width - rootBits
}

func (d *Decoder) useCodes(lengths, distances []uint8) {
	a := meanings()
	if !buildTable(d.lengths[:], lengthRootBits, lengths, a.lengths[:]) ||
		!buildTable(d.distances[:], distanceRootBits, distances, a.distances[:]) {
		d.fail(ErrCorrupt)
	}
}

func (d *Decoder) useFixedCodes() {
	var widths [lengthSymbols + distanceSymbols]uint8
	for symbol := range widths {
		switch {
		case symbol >= lengthSymbols:
			widths[symbol] = 5
		case symbol < 144, symbol >= 280:
			widths[symbol] = 8
		case symbol < 256:
			widths[symbol] = 9
		default:
			widths[symbol] = 7
		}
	}
	d.useCodes(widths[:lengthSymbols], widths[lengthSymbols:])
}

func (d *Decoder) readDynamicCodes() {
	lengthCount, distanceCount, codeCount := d.take(5)+257, d.take(5)+1, d.take(4)+4
	var codeWidths [19]uint8
	order := [...]uint8{16, 17, 18, 0, 8, 7, 9, 6, 10, 5, 11, 4, 12, 3, 13, 2, 14, 1, 15}
	for _, symbol := range order[:codeCount] {
		codeWidths[symbol] = uint8(d.take(3))
	}
	var codes [1 << codeRootBits]entry
	if lengthCount > 286 || distanceCount > 30 || !buildTable(codes[:], codeRootBits, codeWidths[:], meanings().codes[:]) {
		d.fail(ErrCorrupt)
	}
	widths := make([]uint8, 0, lengthSymbols+distanceSymbols+138)
	for len(widths) < lengthCount+distanceCount && d.err == nil {
		width, repeat := uint8(0), 1
		if d.count < codeRootBits {
			d.refill()
		}
		e := codes[d.bits&(1<<codeRootBits-1)]
		if e&isInvalid != 0 || e.width() > d.count {
			d.readSymbol(codes[:], codeRootBits) // for its error
			break
		}
		d.bits, d.count = d.bits>>e.width(), d.count-e.width()
		switch symbol := e.base(); {
		case symbol < 16:
			widths = append(widths, uint8(symbol))
			continue
		case symbol == 17:
			repeat = 3 + d.take(3)
		case symbol == 18:
			repeat = 11 + d.take(7)
		case len(widths) > 0:
			width, repeat = widths[len(widths)-1], 3+d.take(2)
		default:
			d.fail(ErrCorrupt)
		}
		for range repeat {
			widths = append(widths, width)
		}
	}
	if d.err != nil || len(widths) != lengthCount+distanceCount || widths[256] == 0 {
		d.fail(ErrCorrupt)
		return
	}
	d.useCodes(widths[:lengthCount], widths[lengthCount:])
}
