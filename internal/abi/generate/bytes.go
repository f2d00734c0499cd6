package generate

import (
	"bytes"
	"encoding/binary"
)

// A buffer builds a little-endian binary file.
type buffer struct{ bytes.Buffer }

// put appends values of fixed size.
func (b *buffer) put(values ...any) {
	for _, value := range values {
		if err := binary.Write(b, binary.LittleEndian, value); err != nil {
			panic(err) // only a value without a fixed size can fail
		}
	}
}

// cString appends s with a NUL, and returns where it starts.
func (b *buffer) cString(s string) uint32 {
	offset := b.Len()
	b.WriteString(s + "\x00")
	return uint32(offset)
}

// align pads with zeros to a multiple of n.
func (b *buffer) align(n int) { b.Write(make([]byte, roundUp(b.Len(), n)-b.Len())) }

func roundUp(size, n int) int { return (size + n - 1) / n * n }

func sectionName(name string) (padded [8]byte) {
	copy(padded[:], name)
	return padded
}
