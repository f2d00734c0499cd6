package replace

import (
	"strings"
	"testing"
)

func TestFor(t *testing.T) {
	for name, want := range map[string]string{
		"PyTuple_GET_SIZE":     "use PyTuple_Size",
		"PyUnicode_2BYTE_DATA": "PyUnicode_AsUCS4Copy",
		"PyTime_FromTime":      "datetime module",
		"PyTime_Monotonic":     "the time module",
		"PyTuple_GET":          "",
		"PyEval_SetTrace":      "",
		"NAME...":              "",
		"":                     "",
	} {
		if got, ok := For(name); ok != (want != "") || !strings.Contains(got, want) {
			t.Errorf("For(%q) = %q, %v, want %q", name, got, ok, want)
		}
	}
}

func TestNoEntryIsHiddenByAnEarlierOne(t *testing.T) {
	for pattern, want := range entries() {
		if got, _ := For(strings.TrimSuffix(pattern, "*")); got != want {
			t.Errorf("%s gets %q, want %q", pattern, got, want)
		}
	}
}
