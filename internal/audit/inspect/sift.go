package inspect

import (
	"bytes"
	"cmp"
	"iter"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/behaviour"
)

// Nearly every function of a module passes a format or a name, and analysing them all would take many
// times as long as the rest of an audit. So a function is analysed only if one of its strings looks
// suspect, or within these limits. Each errs towards missing a fault in a large binary, and never makes one up.
const (
	maxUnsuspected = 8 << 10   // bytes of other functions, in each round of the search
	maxPathsSize   = 4 << 10   // of a function whose paths are tried for an argument
	maxSmallCode   = 256 << 10 // of a binary in which every kind of wrapper is followed
)

// A candidate is a function, and the sinks that it calls directly or through wrappers.
type candidate struct {
	object.Range
	refs  []flow.Reference
	sinks []sink

	hasNoHint bool // what it passes is no string of its own
}

// siftUses sifts references to imports. A function that passes a va_list on is a wrapper, and is kept.
func (r *recovery) siftUses(uses []flow.Reference) (kept []flow.Reference) {
	sinks := map[uint64][]sink{}
	for _, use := range uses {
		if _, known := sinks[use.To]; !known {
			bound, _ := r.FixupAt(use.To)
			sinks[use.To] = r.sinksNamed(bound.Import)
		}
		if slices.ContainsFunc(sinks[use.To], sink.takesVaList) {
			kept = append(kept, use)
		}
	}
	return append(kept, r.sift(uses, sinks)...)
}

// siftCallers sifts references to wrappers.
func (r *recovery) siftCallers(calls []flow.Reference, wrapped map[uint64][]*handover) []flow.Reference {
	sinks := map[uint64][]sink{}
	for entry, handovers := range wrapped {
		for _, h := range handovers {
			if !slices.Contains(sinks[entry], h.sink) {
				sinks[entry] = append(sinks[entry], h.sink)
			}
		}
	}
	return r.sift(calls, sinks)
}

// sift keeps the references whose functions are worth analysing.
func (r *recovery) sift(refs []flow.Reference, sinksAt map[uint64][]sink) (kept []flow.Reference) {
	if r.all {
		return refs
	}
	all := r.candidates(refs, sinksAt)
	r.noteModulesNamed(all)
	var others []*candidate
	var total uint64
	for _, c := range all {
		if r.isSuspect(c) {
			kept = append(kept, c.refs...)
		} else {
			others, total = append(others, c), total+c.size()
		}
	}
	// If they do not all fit, the smallest of those whose strings say nothing come first.
	if total > maxUnsuspected {
		others = slices.DeleteFunc(others, func(c *candidate) bool { return !c.hasNoHint })
		slices.SortStableFunc(others, func(a, b *candidate) int { return cmp.Compare(a.size(), b.size()) })
	}
	total = 0
	for _, c := range others {
		if total += c.size(); total <= maxUnsuspected {
			kept = append(kept, c.refs...)
		}
	}
	return kept
}

func (c *candidate) size() uint64 { return c.End - c.Start }

// codeOf is Extent without the padding that a Mach-O file's last function seems to have.
func (r *recovery) codeOf(addr uint64) (object.Range, bool) {
	extent, ok := r.Extent(addr)
	if rest := r.Bytes(addr); ok && uint64(len(rest)) == extent.End-addr {
		extent.End = addr + uint64(len(bytes.TrimRight(rest, "\x00"))) + 1
	}
	return extent, ok
}

func (r *recovery) sizeOf(entry uint64) int {
	extent, _ := r.codeOf(entry)
	return int(min(extent.End-extent.Start, 1<<30))
}

// seeksCallers reports whether a wrapper is worth the scans that it takes to find its callers.
func (r *recovery) seeksCallers(h *handover) bool {
	if r.all || h.isFormat() || r.isAlwaysRead(h.sink) {
		return true
	}
	size := 0
	for _, s := range r.Segments {
		if s.Code {
			size += len(s.Data)
		}
	}
	return size <= maxSmallCode
}

// seeksPaths reports whether an argument that differs between paths is worth trying them.
func (r *recovery) seeksPaths(h *handover) bool {
	return r.all || !h.isInCode() || h.payload == parseFormat || h.payload == buildFormat || r.sizeOf(h.outermost().fn.Entry) <= maxPathsSize
}

// isAlwaysRead holds for the tables that rules other than those on behaviour need.
func (r *recovery) isAlwaysRead(s sink) bool {
	return !s.isInCode() && (r.readsAllMethods || s.payload != oneMethod && s.payload != methodArray)
}

func (r *recovery) candidates(refs []flow.Reference, sinksAt map[uint64][]sink) (all []*candidate) {
	slices.SortFunc(refs, func(a, b flow.Reference) int { return cmp.Compare(a.At, b.At) })
	for _, ref := range refs {
		if len(all) == 0 || ref.At >= all[len(all)-1].End {
			extent, ok := r.codeOf(ref.At)
			if !ok {
				continue
			}
			all = append(all, &candidate{Range: extent, refs: []flow.Reference{ref}})
		}
		c := all[len(all)-1]
		for _, s := range sinksAt[ref.To] {
			if !slices.Contains(c.sinks, s) {
				c.sinks = append(c.sinks, s)
			}
		}
	}
	return all
}

func (r *recovery) noteModulesNamed(all []*candidate) {
	imports := func(s sink) bool { return s.payload == lookedUp && s.arg == 0 }
	for _, c := range all {
		if c.size() > maxTracedSize || !slices.ContainsFunc(c.sinks, imports) {
			continue
		}
		for text := range r.textsIn(c.Range) {
			remember(&r.modulesNamed, text, true)
		}
	}
}

// isSuspect reports whether a function hands over a table, calls a stub, or has a string that one of
// its sinks would refuse.
func (r *recovery) isSuspect(c *candidate) bool {
	for _, s := range c.sinks {
		if r.isAlwaysRead(s) || s.payload == arguments && len(s.watch.Args) == 0 {
			return true
		}
		c.hasNoHint = c.hasNoHint || !s.isInCode() || s.payload == arguments && len(s.watch.Texts) == 0 && !s.watch.WantsOwnType
	}
	hasText := false
	for text := range r.textsIn(c.Range) {
		hasText = true
		for _, s := range c.sinks {
			format := behaviour.Format{Function: s.name, Text: text}
			switch {
			case s.isFormat() && r.soundFormats[format], s.payload == lookedUp && c.size() > maxTracedSize:
			case r.mayRefuse(s, text):
				return true
			case s.isFormat():
				remember(&r.soundFormats, format, true)
			}
		}
	}
	c.hasNoHint = c.hasNoHint || !hasText
	return false
}

// textsIn yields the strings that some code names, if they are ASCII as formats and names are.
func (r *recovery) textsIn(code object.Range) iter.Seq[string] {
	return func(yield func(string) bool) {
		for addr := range r.Addresses(code) {
			data, length := r.Bytes(addr), 0
			for length < min(len(data), maxText) && data[length] >= '\t' && data[length] <= '~' {
				length++
			}
			if r.Spend(1+length/8) && length > 0 && length < len(data) && isEndOfText(data[:length+1]) && !yield(string(data[:length])) {
				return
			}
		}
	}
}

// isEndOfText reports whether the last byte is a terminator, or is in the message of a parsing format.
func isEndOfText(data []byte) bool { return data[len(data)-1] == 0 || bytes.IndexByte(data, ';') >= 0 }

func (r *recovery) mayRefuse(s sink, text string) bool {
	switch s.payload {
	case lookedUp:
		if s.arg == 0 {
			return r.objectsTo(behaviour.Name(text))
		}
		return slices.ContainsFunc(behaviour.OwnersOf(text), func(owner string) bool {
			return r.modulesNamed[owner] && r.objectsTo(behaviour.Name(owner+"."+text))
		})
	case arguments:
		return slices.Contains(s.watch.Texts, text)
	case percentFormat:
		return strings.Contains(text, "%") && r.objectsTo(behaviour.Format{Function: s.name, Text: text})
	case parseFormat, buildFormat: // any other string of the function would pass for a malformed one
		format := behaviour.Format{Function: s.name, Text: text}
		return format.WellFormed() && (r.floor < SizeTOnlySince && needsSizeT(format) || r.objectsTo(format))
	}
	return false
}
