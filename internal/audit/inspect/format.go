package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/behaviour"
)

// maxText is the longest string that is read.
const maxText = 1024

func (rd reader) readFormat(at pointer) {
	text := rd.text(at)
	if at.Is(flow.Stack) {
		text = rd.textOnStack(at)
	}
	if text == "" {
		return
	}
	format := behaviour.Format{Function: rd.name, Text: text}
	rd.format = &FormatCall{Format: text, NeedsSizeT: needsSizeT(format)}
	rd.notable = rd.format.NeedsSizeT && rd.floor < SizeTOnlySince
	if rd.meet(format); rd.notable {
		rd.cover(at, int64(len(text)))
	}
}

// textOnStack returns a string of which every byte is known, or "".
func (rd reader) textOnStack(at pointer) string {
	var text []byte
	for len(text) < maxText {
		b := rd.fixed(at, int64(len(text)), 1)
		if !b.Is(flow.Const) {
			break
		} else if b.N == 0 {
			return string(text)
		}
		text = append(text, byte(b.N))
	}
	return ""
}

func needsSizeT(f behaviour.Format) bool {
	return !strings.HasSuffix(f.Function, "_SizeT") && f.HasLength()
}

// stringSegments leaves out the code where it is known to have segments of its own.
func (r *recovery) stringSegments() []object.Segment {
	apart := r.Format == object.PE || r.Format == object.ELF && len(r.Segments) > 0 && !r.Segments[0].Code
	return slices.DeleteFunc(slices.Clone(r.Segments), func(s object.Segment) bool { return s.Code && apart })
}
