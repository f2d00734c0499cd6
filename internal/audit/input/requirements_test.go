package input

import (
	"slices"
	"strings"
	"testing"
)

func TestReadRequirements(t *testing.T) {
	var p Package
	p.readRequirements(strings.NewReader("Requires-Dist: AudioOp_LTS>=0.2; python_version >= '3.13'\r\n" +
		"License: a\r\n Requires-Dist: quoted\r\nrequires-python: >=3.9,\r\n <4\r\nRequires-Dist: cffi\r\n\r\nRequires-Dist: prose\r\n"))
	if p.RequiresPython != ">=3.9, <4" || !slices.Equal(p.Requires, []string{"audioop-lts", "cffi"}) {
		t.Errorf("got %q and %q", p.RequiresPython, p.Requires)
	}
}
