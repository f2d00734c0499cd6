package port_test

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/port"
	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/unit"
	"github.com/abikit/abikit/internal/testenv"
)

// FuzzPort requires that no source crashes the report or the rewrite, and that a second rewrite changes nothing.
func FuzzPort(f *testing.F) {
	f.Add(string(testenv.Read(f, "testdata/report.c")), uint8(9))
	f.Add(strings.ReplaceAll(string(testenv.Read(f, "testdata/zoo.c")), "FLOOR", "12"), uint8(10))
	f.Add(typeWith(), uint8(7))
	f.Add(typeWith("TOP", "static PyNumberMethods n = {repr};", "FIELDS", ".tp_as_number = &n, .tp_dictoffset = 8", "BEFORE", "T.tp_repr = repr;"), uint8(10))
	f.Add("void f(int n) { PyObject *l = PyList_New(n); for (int i = 0; i < n; i++) PyList_SET_ITEM(l, i, l->ob_type->tp_new); Py_SETREF(l, 0); }", uint8(9))
	path := filepath.Join(f.TempDir(), "m.c")
	f.Fuzz(func(t *testing.T, source string, floor uint8) {
		target := unit.Target{Floor: capi.Oldest + capi.Floor(floor)%(capi.Abi3t-capi.Oldest+1)}
		for _, second := range []bool{false, true} {
			report, err := port.Run(t.Context(), []string{testenv.Write(t, path, source)}, target, second)
			testenv.Must(t, err)
			file := report.Files[0]
			if second && (file.Err != nil || file.After != source) {
				t.Fatalf("a second run: %v\n%s", file.Err, file.Patch())
			}
			if file.Err != nil || file.After == source {
				return
			}
			source = file.After
		}
	})
}
