package index

import "testing"

func TestAdmitsPython(t *testing.T) {
	for requires, want := range map[string]bool{"": true, ">=3.15": true, "<3.15": false, ">=3.9, !=3.15.0": false, "three": true} {
		if got := AdmitsPython(requires, "3.15.0rc1+"); got != want {
			t.Errorf("%q: %t", requires, got)
		}
	}
}
