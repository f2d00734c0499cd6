package packaging

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// Limits of ParsePythons, whose work grows with the square of the clauses.
const (
	maxPythonClauses = 64
	farMinor         = 50 // an upper bound beyond 3.50, such as <4, is none
)

// Pythons are the feature releases that a Requires-Python value admits, in both threading builds.
// A feature release counts if one of its patch releases does, so ">=3.9.2" admits 3.9.
type Pythons struct {
	// Lower is what the lower bounds leave. Every installer obeys them.
	Lower target.Set
	// Admitted is what all clauses leave: upper bounds and != too. Pip obeys them, and uv ignores upper bounds.
	Admitted target.Set
}

// ParsePythons reads a Requires-Python value. With an error it admits every Python, as pip does.
func ParsePythons(requiresPython string) (Pythons, error) {
	p := Pythons{Lower: target.All(), Admitted: target.All()}
	list, err := ParseSpecifiers(requiresPython)
	if len(list) > maxPythonClauses {
		err = fmt.Errorf("there are more than %d clauses", maxPythonClauses)
	}
	if err != nil || len(list) == 0 {
		return p, err
	}
	// The answer changes only at a patch release that a clause names, or just after it.
	patches := []int{0}
	for _, s := range list {
		if patch, err := strconv.Atoi(string(s.version.segment(2))); err == nil && !slices.Contains(patches, patch+1) {
			patches = append(patches, patch, patch+1)
		}
	}
	for minor := manifest.Version(0); minor <= farMinor; minor++ {
		releases := target.Between(minor, minor)
		if minor == farMinor {
			releases = target.Since(minor)
		}
		admitted := slices.ContainsFunc(patches, func(patch int) bool {
			return !slices.ContainsFunc(list, func(s specifier) bool { return !s.admitsParsed(python(minor, patch)) })
		})
		if !admitted {
			p.Admitted = p.Admitted.Minus(releases)
		}
		if !admitted && !list.MeetsLowerBounds(python(minor, math.MaxInt32)) {
			p.Lower = p.Lower.Minus(releases)
		}
	}
	return p, nil
}

func python(minor manifest.Version, patch int) Version {
	return Version{epoch: "0", release: []number{"3", number(strconv.Itoa(int(minor))), number(strconv.Itoa(patch))}}
}

// MeetsLowerBounds reports whether no clause asks for a newer version.
func (list Specifiers) MeetsLowerBounds(v Version) bool {
	return !slices.ContainsFunc(list, func(s specifier) bool {
		return s.operator != "!=" && s.operator[0] != '<' && !s.admitsParsed(v) && v.Compare(s.version) <= 0
	})
}

// AdmitsPython reports whether a Requires-Python value lets an installer use a release such as
// "3.15.0rc1". Like pip, it ignores what follows the three numbers, and a malformed value.
func AdmitsPython(requiresPython, release string) bool {
	if end := strings.IndexFunc(release, func(r rune) bool { return r != '.' && (r < '0' || r > '9') }); end >= 0 {
		release = release[:end]
	}
	list, err := ParseSpecifiers(requiresPython)
	return err != nil || list.Admits(release)
}
