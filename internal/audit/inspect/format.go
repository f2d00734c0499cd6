package inspect

import (
	"bytes"
	"math"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// unitBytes is all that a format can have before its ":" or ";".
const unitBytes = "bBcCdDefhHiIkKlLnNOpsStuUwyYzZ#*!&|$()[]{}, \t"

// isSized reports whether "#" can follow a unit that ends in these two bytes.
func isSized(last, previous byte) bool {
	return strings.IndexByte("szyuUZ", last) >= 0 || last == 't' && previous == 'e'
}

func (rd reader) readFormat(at pointer) {
	format := rd.text(at)
	if format == "" {
		return
	}
	units := format
	if end := strings.IndexAny(format, ":;"); end >= 0 && rd.payload == parseFormat {
		units = format[:end] // the rest is for error messages
	}
	rd.format = &FormatCall{Format: format}
	for i := 1; i < len(units) && !rd.isSizeT(); i++ {
		if units[i] == '#' && isSized(units[i-1], units[max(i-2, 0)]) {
			rd.format.NeedsSizeT, rd.notable = true, true
			rd.cover(at, int64(len(format)))
			return
		}
	}
}

// formatCalls narrows the calls that take a format to those that could be given a "#".
// Where there are many it starts from the strings, of which there are few or none.
func (r *recovery) formatCalls(calls []flow.Reference) []flow.Reference {
	const few = 2
	if r.all || len(calls) <= few {
		return calls
	}
	formats := r.sizedFormats().Merge(0)
	// In a large library the bindings are a small part, and the callers of their helpers are among them.
	const margin = 4 << 20
	near := object.Range{Start: math.MaxUint64}
	for _, call := range calls {
		near = object.Range{Start: min(near.Start, call.At-min(call.At, margin)), End: max(near.End, call.At+margin)}
	}
	refs := r.ReferencesNear(near, formats)
	indirect := len(formats) > 0 && slices.ContainsFunc(r.Rebases, func(p object.Rebase) bool { return formats.Overlaps(p.To, 1) })
	if indirect || slices.ContainsFunc(r.Entries(refs), func(entry uint64) bool { return r.passesToHelper(entry, formats) }) {
		return calls
	}
	return refs
}

func (r *recovery) passesToHelper(entry uint64, formats flow.Targets) bool {
	fn := r.analyze(entry)
	return fn != nil && slices.ContainsFunc(fn.Calls, func(call flow.Call) bool {
		_, local := r.localTarget(&call)
		return local && slices.ContainsFunc(call.Args[:], func(v flow.Value) bool { return v.Kind == flow.Static && formats.Overlaps(v.N, 1) })
	})
}

// sizedFormats returns the addresses at which a format with a "#" unit could start.
func (r *recovery) sizedFormats() (formats flow.Targets) {
	const longest, smallSegment = 256, 1 << 20 // in a large one, chance makes many such bytes
	for _, s := range r.stringSegments() {
		for at := 1; at < len(s.Data); at++ {
			i := bytes.IndexByte(s.Data[at:], '#')
			if i < 0 {
				break
			}
			if at += i; !isSized(s.Data[at-1], s.Data[max(at-2, 0)]) || !r.Spend(1) {
				continue
			}
			after := bytes.TrimLeft(s.Data[at:min(len(s.Data), at+longest)], unitBytes)
			if len(after) == 0 || after[0] == 0 || after[0] == ':' || after[0] == ';' {
				before := s.Data[max(at-longest, 0):at]
				if other := bytes.TrimRight(before, unitBytes+":"); len(s.Data) < smallSegment || endsInText(other) {
					formats.Add(s.Addr+uint64(at-len(before)+len(other)), uint64(len(before)-len(other)))
				}
			}
		}
	}
	return formats
}

// endsInText reports whether a string could start right after data, or be the end of one that
// starts in it, since linkers merge those.
func endsInText(data []byte) bool {
	return !slices.ContainsFunc(data[bytes.LastIndexByte(data, 0)+1:], func(b byte) bool { return b > '~' || b < '\t' })
}

// stringSegments leaves out the code where it is known to have segments of its own.
func (r *recovery) stringSegments() []object.Segment {
	apart := r.Format == object.PE || r.Format == object.ELF && len(r.Segments) > 0 && !r.Segments[0].Code
	return slices.DeleteFunc(slices.Clone(r.Segments), func(s object.Segment) bool { return s.Code && apart })
}
