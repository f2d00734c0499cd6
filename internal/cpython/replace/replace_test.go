package replace

import (
	"regexp"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/port/capi"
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

func TestAdviceNamesOnlyTheLimitedAPI(t *testing.T) {
	const assumed capi.Floor = 7
	mention := regexp.MustCompile(`\b(Py\w*_\w*[a-zA-Z0-9]|METH_\w+)\b(?: \((3\.\d+)\+\))?`)
	for pattern, advice := range entries() {
		if !strings.ContainsAny(pattern, "*") && capi.Lookup(pattern) == nil && capi.Holders(pattern) == nil {
			t.Errorf("no version of CPython has %s", pattern)
		}
		for _, m := range mention.FindAllStringSubmatch(advice, -1) {
			floor, err := capi.ParseFloor(m[2])
			if err != nil {
				floor = assumed
			}
			if !capi.Has(m[1], floor) || !capi.Has(m[1], capi.Newest) || floor > assumed && capi.Has(m[1], floor-1) {
				t.Errorf("%s: %s is not in the Limited API from %s on", pattern, m[1], floor)
			}
		}
	}
}
