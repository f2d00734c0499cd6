package inflate

import "encoding/binary"

const (
	// One turn of the loop loads two words at most.
	inputMargin = 16
	// It writes three literals and the longest match, rounded up to whole steps of the copy.
	outputMargin = 3 + 258 + 48
)

// decodePortably decodes literals and matches for as long as input and output have room to spare.
// It stops before anything else, errors included, and leaves that to decodeOne.
func (d *Decoder) decodePortably(out []byte, at int) int {
	input, bits, count := d.input, d.bits, d.count
	read := 0
	for read+inputMargin <= len(input) && at+outputMargin <= len(out) {
		// Loading a whole word leaves at least 56 valid bits; a match needs 48 at most.
		bits |= binary.LittleEndian.Uint64(input[read:read+8:read+8]) << (count & 63)
		read += int(7 - count>>3&7)
		count |= 56

		e := d.lengths[bits&(1<<lengthRootBits-1)]
		if e&isLiteral != 0 {
			out[at] = byte(e.base())
			at, bits, count = at+1, bits>>e.width(), count-e.width()
			if e = d.lengths[bits&(1<<lengthRootBits-1)]; e&isLiteral != 0 {
				out[at] = byte(e.base())
				at, bits, count = at+1, bits>>e.width(), count-e.width()
				if e = d.lengths[bits&(1<<lengthRootBits-1)]; e&isLiteral != 0 {
					out[at] = byte(e.base())
					at, bits, count = at+1, bits>>e.width(), count-e.width()
					continue
				}
			}
			bits |= binary.LittleEndian.Uint64(input[read:read+8:read+8]) << (count & 63)
			read += int(7 - count>>3&7)
			count |= 56
		}
		if e&(isSubtable|isEndOfBlock|isInvalid) != 0 {
			if e&isSubtable != 0 {
				e = d.lengths[e.subtableIndex(bits>>lengthRootBits)&(lengthTableSize-1)]
			}
			if e&isLiteral != 0 {
				out[at] = byte(e.base())
				at, bits, count = at+1, bits>>e.width(), count-e.width()
				continue
			}
			if e&(isEndOfBlock|isInvalid) != 0 {
				break
			}
		}

		rest := bits >> e.width()
		f := d.distances[rest&(1<<distanceRootBits-1)]
		if f&(isSubtable|isInvalid) != 0 {
			if f&isSubtable != 0 {
				f = d.distances[f.subtableIndex(rest>>distanceRootBits)&(distanceTableSize-1)]
			}
			if f&isInvalid != 0 {
				break
			}
		}
		length, distance := e.value(bits), f.value(rest)
		if distance > at {
			break
		}
		bits, count = rest>>f.width(), count-e.width()-f.width()

		end := at + length
		if distance >= 16 {
			for {
				*(*[16]byte)(out[at : at+16 : at+16]) = [16]byte(out[at-distance : at-distance+16 : at-distance+16])
				if at += 16; at >= end {
					break
				}
			}
		} else {
			repeatPattern(out[at-distance:end+16], distance)
		}
		at = end
	}
	d.input, d.bits, d.count = input[read:], bits&(1<<count-1), count
	return at
}

// repeatPattern repeats the first period bytes of b, up to its last 16 bytes, which are scratch space.
func repeatPattern(b []byte, period int) {
	if period >= 8 {
		for i := 0; i+period+16 < len(b); i += 8 {
			binary.LittleEndian.PutUint64(b[i+period:], binary.LittleEndian.Uint64(b[i:]))
		}
		return
	}
	shift := uint(8 * period)
	word := binary.LittleEndian.Uint64(b) & (1<<shift - 1)
	word |= word << shift
	word |= word << (2 * shift)
	word |= word << (4 * shift)
	// Each store advances by as many whole periods as a word holds.
	step := int("\x00\x08\x08\x06\x08\x05\x06\x07"[period])
	for i := period; i+16 < len(b); i += step {
		binary.LittleEndian.PutUint64(b[i:], word)
	}
}
