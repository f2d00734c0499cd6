package unit

import (
	_ "embed"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

// A LibcUse lists the tokens that need one header.
type LibcUse struct {
	Header string
	Uses   []int
}

//go:embed libc.txt
var libcNames string

// MissingLibc returns the uses of the C library that relied on Python.h for their header.
func (u *Unit) MissingLibc(s *Source) []LibcUse {
	cxx := u.Files[0].IsCPlusPlus()
	if u.Outer["Python.h"] == csrc.Dead || cxx && u.Foreign { // the headers of C++ include most of C's
		return nil
	}
	var missing []LibcUse
	for line := range strings.Lines(libcNames) {
		names := strings.Fields(line)
		use := LibcUse{Header: names[0]}
		// C++ gets <stdlib.h> through <math.h>.
		if line[0] == '#' || capi.Has("<"+use.Header+">", u.Floor) || cxx && use.Header == "stdlib.h" {
			continue
		}
		first := slices.IndexFunc(u.Includes, func(i Include) bool { return cHeader(i.Name) == use.Header })
		for _, name := range names[1:] {
			name, function := strings.CutSuffix(name, "(")
			for _, i := range u.Mentions(s, name) {
				// A macro may be expanded after any include.
				included := first >= 0 && (s.MacroAt(i) != nil || u.Precedes(first, s, s.Tokens[i].Pos))
				if !included && (!function || s.Is(i+1, "(")) && !s.IsShadowed(i) && !u.declares(name) && (!cxx || !u.HasField(name) && !s.Is(i-1, "::")) {
					use.Uses = append(use.Uses, i)
				}
			}
		}
		if use.Uses != nil {
			slices.Sort(use.Uses)
			missing = append(missing, use)
		}
	}
	return missing
}

// cHeader returns C's name for a header of C++ such as <cstdio>, and any other name as it is.
func cHeader(name string) string {
	if rest, ok := strings.CutPrefix(name, "c"); ok && !strings.Contains(name, ".") {
		return rest + ".h"
	}
	if name == "sys/errno.h" {
		return "errno.h"
	}
	return name
}

func (u *Unit) declares(name string) bool {
	for range u.Globals(name) {
		return true
	}
	return u.IsMacro(name)
}
