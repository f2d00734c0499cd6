package packaging

import "testing"

func TestNormalizeVersion(t *testing.T) {
	for text, want := range map[string]string{
		"1.0": "1.0", " v01.2-Beta.3 ": "1.2b3", "2!1-4.dev": "2!1.post4.dev0", "0!1c+Ab_007": "1rc0+ab.7", "1.x": "", "": "",
	} {
		if got, ok := NormalizeVersion(text); got != want || ok != (want != "") {
			t.Errorf("NormalizeVersion(%q) = %q, %v; want %q", text, got, ok, want)
		}
	}
}
