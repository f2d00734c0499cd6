//go:build !purego

package inflate

import "golang.org/x/sys/cpu"

// A pattern says how to repeat the first bytes of a vector. Its size is a power of two.
type pattern struct {
	shuffle [16]byte
	step    uint8 // the most whole periods that a vector holds, in bytes
	_       [15]byte
}

// A patternTable is indexed by the period. The last one changes nothing.
type patternTable [17]pattern

var patterns = func() (table patternTable) {
	for period := uint8(1); period <= 16; period++ {
		table[period].step = 16 - 16%period
		for i := range uint8(16) {
			table[period].shuffle[i] = i % period
		}
	}
	return table
}()

// decodeBMI2 is decodePortably in assembly. It needs both margins at the start.
//
//go:noescape
func decodeBMI2(d *Decoder, in, out []byte, at int, patterns *patternTable) (read, end int)

func (d *Decoder) decodeFast(out []byte, at int) int {
	if d.portable || !cpu.X86.HasBMI2 || !cpu.X86.HasAVX || len(d.input) < inputMargin || at+outputMargin > len(out) {
		return d.decodePortably(out, at)
	}
	read, at := decodeBMI2(d, d.input, out, at, &patterns)
	d.input = d.input[read:]
	return at
}
