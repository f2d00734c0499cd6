package target

import (
	"fmt"
	"iter"
	"math"
	"slices"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// lastVersion is the largest minor number that PY_VERSION_HEX can hold.
// A set that contains it has no upper end.
const lastVersion manifest.Version = 255

// A Set is a set of interpreters, possibly without an upper end. The zero value is empty,
// and sets compare with ==.
type Set struct {
	bits [8]uint64 // one bit a minor version: GIL builds, then free-threaded builds
}

func position(p Python) (word int, mask uint64) {
	word = int(p.Version) / 64
	if p.FreeThreaded {
		word += 4
	}
	return word, 1 << (p.Version % 64)
}

func span(from, to manifest.Version, freeThreaded bool) (s Set) {
	first := FirstStableABI
	if freeThreaded {
		first = FirstFreeThreaded
	}
	for v, last := max(from, first), min(to, lastVersion); v <= last; v = (v | 63) + 1 {
		word, mask := position(Python{v, freeThreaded})
		s.bits[word] = -mask & (math.MaxUint64 >> (63 - min(last, v|63)%64))
	}
	return s
}

// Of returns the set of exactly these interpreters.
func Of(pythons ...Python) (s Set) {
	for _, p := range pythons {
		s = s.Union(span(p.Version, p.Version, p.FreeThreaded))
	}
	return s
}

// Between returns both threading builds of the versions from through to.
func Between(from, to manifest.Version) Set {
	return span(from, to, false).Union(span(from, to, true))
}

// Since returns both threading builds of v and every later version.
func Since(v manifest.Version) Set { return Between(v, lastVersion) }

// Before returns both threading builds of every version older than v.
func Before(v manifest.Version) Set { return Between(0, v-1) }

// All returns every interpreter.
func All() Set { return Since(0) }

// GIL returns the members of s that are not free-threaded.
func (s Set) GIL() Set {
	clear(s.bits[4:])
	return s
}

// FreeThreaded returns the free-threaded members of s.
func (s Set) FreeThreaded() Set {
	clear(s.bits[:4])
	return s
}

// Union returns the interpreters in s or t.
func (s Set) Union(t Set) Set {
	for i := range s.bits {
		s.bits[i] |= t.bits[i]
	}
	return s
}

// Intersect returns the interpreters in both s and t.
func (s Set) Intersect(t Set) Set { return s.Minus(s.Minus(t)) }

// Minus returns the interpreters in s but not in t.
func (s Set) Minus(t Set) Set {
	for i := range s.bits {
		s.bits[i] &^= t.bits[i]
	}
	return s
}

// Empty reports whether s has no member.
func (s Set) Empty() bool { return s == Set{} }

// Has reports whether p is in s.
func (s Set) Has(p Python) bool {
	if p.Version < 0 || p.Version > lastVersion {
		return false
	}
	word, mask := position(p)
	return s.bits[word]&mask != 0
}

// OpenEnded reports whether s goes on through all future releases of either build.
func (s Set) OpenEnded() bool {
	return s.Has(Python{lastVersion, false}) || s.Has(Python{lastVersion, true})
}

// Floor returns the oldest version in s, or zero if s is empty.
func (s Set) Floor() manifest.Version {
	for v := FirstStableABI; v <= lastVersion; v++ {
		if s.Has(Python{v, false}) || s.Has(Python{v, true}) {
			return v
		}
	}
	return 0
}

// Through yields the members up to and including newest: GIL builds first, oldest first.
func (s Set) Through(newest manifest.Version) iter.Seq[Python] {
	return func(yield func(Python) bool) {
		for _, freeThreaded := range []bool{false, true} {
			for v := FirstStableABI; v <= min(newest, lastVersion); v++ {
				if p := (Python{v, freeThreaded}); s.Has(p) && !yield(p) {
					return
				}
			}
		}
	}
}

// A Range is a run of consecutive versions in one threading build.
type Range struct {
	First, Last Python
	OpenEnded   bool // Last is then meaningless
}

// Ranges returns s as runs: GIL builds first, oldest first.
func (s Set) Ranges() []Range {
	var ranges []Range
	for p := range s.Through(lastVersion) {
		if n := len(ranges) - 1; n >= 0 && ranges[n].Last == (Python{p.Version - 1, p.FreeThreaded}) {
			ranges[n].Last, ranges[n].OpenEnded = p, p.Version == lastVersion
		} else {
			ranges = append(ranges, Range{p, p, p.Version == lastVersion})
		}
	}
	return ranges
}

// String returns "3.9", "3.9-3.12" or "3.9+".
func (r Range) String() string {
	switch {
	case r.OpenEnded:
		return r.First.String() + "+"
	case r.First == r.Last:
		return r.First.String()
	}
	return r.First.String() + "-" + r.Last.String()
}

// String returns a form such as "3.8, 3.10+, 3.15t+", or "none". ParseSet reads it back.
func (s Set) String() string {
	var parts []string
	for _, r := range s.Ranges() {
		parts = append(parts, r.String())
	}
	if parts == nil {
		return "none"
	}
	return strings.Join(parts, ", ")
}

// ParseSet reads a comma-separated list such as "3.9-3.15,3.14t,3.15t+".
func ParseSet(text string) (Set, error) {
	var s Set
	if text == "none" {
		return s, nil
	}
	for part := range strings.SplitSeq(text, ",") {
		run, err := parseRange(strings.TrimSpace(part))
		if err != nil {
			return Set{}, err
		}
		s = s.Union(run)
	}
	return s, nil
}

func parseRange(text string) (Set, error) {
	closed, open := strings.CutSuffix(text, "+")
	from, to, hasEnd := strings.Cut(closed, "-")
	first, err := ParsePython(strings.TrimSpace(from))
	if err != nil {
		return Set{}, err
	}
	last := first
	if open {
		last.Version = lastVersion
	}
	if hasEnd {
		if last, err = ParsePython(strings.TrimSpace(to)); err != nil {
			return Set{}, err
		}
	}
	if open && hasEnd || last.Version < first.Version || last.FreeThreaded != first.FreeThreaded {
		return Set{}, fmt.Errorf("%q is not a range such as 3.9-3.12, 3.13t-3.15t or 3.9+", text)
	}
	return span(first.Version, last.Version, first.FreeThreaded), nil
}

// Members returns the interpreters of a set that has an upper end, in the order of Through.
func (s Set) Members() []Python { return slices.Collect(s.Through(lastVersion)) }
