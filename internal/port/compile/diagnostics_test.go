package compile

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/abikit/abikit/internal/port/unit"
)

const output = `m/a.c: In function 'f':
m/a.c:3:7: error: implicit declaration of function 'g' [-Werror=implicit-function-declaration]
m/b.h:1:1: note: declared here
include/object.h:9:2: error: invalid use of incomplete typedef
m/b.h:4:5: note: in expansion of macro 'M'
include/object.h:20:2: fatal error: 'VERSION' undeclared
m/a.c:8:1: warning: unused
m/a.c:9:1: note: of the warning
`

func TestErrorsArePlacedInTheProject(t *testing.T) {
	a, b := &unit.Source{Named: true}, &unit.Source{Named: true}
	got := parse(output, map[string]*unit.Source{filepath.Clean("m/a.c"): a, filepath.Clean("m/b.h"): b}, a)
	want := []Diagnostic{{a, 3, 7, "implicit declaration of function 'g'"}, {b, 4, 5, "invalid use of incomplete typedef"}, {a, 0, 0, "'VERSION' undeclared"}}
	if !slices.Equal(got, want) || got[0].isMissingConstant() || !got[2].isMissingConstant() {
		t.Errorf("got %v", got)
	}
}

func FuzzDiagnostics(f *testing.F) {
	f.Add(output)
	f.Fuzz(func(t *testing.T, output string) {
		main := &unit.Source{Named: true}
		for _, d := range parse(output, map[string]*unit.Source{filepath.Clean("m/a.c"): main}, main) {
			if d.In != main || d.Line < 0 {
				t.Errorf("got %v", d)
			}
		}
	})
}
