package packaging

import (
	"testing"

	"github.com/abikit/abikit/internal/cpython/target"
)

func TestAdmitsPython(t *testing.T) {
	for requires, want := range map[string]bool{"": true, ">=3.15": true, "<3.15": false, ">=3.9, !=3.15.0": false, "three": true} {
		if got := AdmitsPython(requires, "3.15.0rc1+"); got != want {
			t.Errorf("%q: %t", requires, got)
		}
	}
}

func TestParsePythons(t *testing.T) {
	for _, c := range []struct{ requires, lower, admitted string }{
		{">=3.9", "3.9+", "3.9+"},
		{">=3.9.2, <4", "3.9+", "3.9+"},
		{">3.9", "3.9+", "3.9+"},
		{">=3.8,<3.13", "3.8+", "3.8-3.12"},
		{">=3.8,<=3.12", "3.8+", "3.8-3.12"},
		{">=3.8,!=3.9.*,!=3.10.0,!=3.10.1", "3.8+", "3.8, 3.10+"},
		{"==3.11.*", "3.11+", "3.11"},
		{"==3.11.4", "3.11+", "3.11"},
		{"~=3.10", "3.10+", "3.10+"},
		{"~=3.10.2", "3.10+", "3.10"},
		{">=3.15.0a1", "3.15+", "3.15+"},
		{">=4", "none", "none"},
	} {
		p, err := ParsePythons(c.requires)
		if err != nil || p.Lower.GIL().String() != c.lower || p.Admitted.GIL().String() != c.admitted {
			t.Errorf("%s: lower %s, admitted %s, %v", c.requires, p.Lower, p.Admitted, err)
		}
	}
	if p, err := ParsePythons("3.9+"); err == nil || p.Admitted != target.All() {
		t.Errorf("a malformed value admits %s, %v", p.Admitted, err)
	}
}
