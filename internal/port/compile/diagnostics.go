package compile

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/abikit/abikit/internal/port/unit"
)

// A Diagnostic is one error of the compiler.
type Diagnostic struct {
	In           *unit.Source
	Line, Column int // zero if no line of the project is to blame
	Message      string
}

// parse reads what gcc or clang printed. An error outside the named sources is put at the first of its
// notes that is inside, which is where a macro was expanded, or else on the main file.
func parse(output string, sources map[string]*unit.Source, main *unit.Source) (all []Diagnostic) {
	pattern := regexp.MustCompile(`^(.+?):(\d+):(?:(\d+):)? (fatal error|error|warning|note): (.*)`)
	unplaced := false
	for line := range strings.Lines(output) {
		m := pattern.FindStringSubmatch(strings.TrimRight(line, "\r\n"))
		if m == nil {
			continue
		}
		if m[4] != "note" {
			unplaced = m[4] != "warning"
		}
		if strings.HasSuffix(m[4], "error") {
			message, _, _ := strings.Cut(m[5], " [-W")
			all = append(all, Diagnostic{In: main, Message: message})
		}
		if s := sources[filepath.Clean(m[1])]; unplaced && s != nil && s.Named && !s.Compat {
			d := &all[len(all)-1]
			d.In, unplaced = s, false
			d.Line, _ = strconv.Atoi(m[2])
			d.Column, _ = strconv.Atoi(m[3])
		}
	}
	return all
}

// isMissingConstant reports whether an error is about a constant, such as a version, that the real build
// would define. That hides no other error.
func (d Diagnostic) isMissingConstant() bool {
	return regexp.MustCompile(`^'[A-Z0-9_]+' (undeclared|was not declared)|undeclared identifier '[A-Z0-9_]+'`).MatchString(d.Message)
}
