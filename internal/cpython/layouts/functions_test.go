package layouts

import (
	"slices"
	"testing"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/manifest"
)

// The families and verbs stand for many names, so each is held against its declaration.
func TestFunctionsAgainstDeclarations(t *testing.T) {
	isObject := func(typ *decl.Type) bool {
		return slices.Contains([]string{"PyObject *", "PyTypeObject *", "PyVarObject *"}, typ.String())
	}
	known := 0
	for d := range decl.Builtin().All() {
		if d.Kind != manifest.Function || d.Type == nil {
			continue
		}
		if Result(d.Name) != 0 {
			if known++; !isObject(d.Type.Elem) {
				t.Errorf("%s returns %s", d.Name, d.Type.Elem)
			}
		}
		if TakesObject(d.Name) {
			if known++; len(d.Type.Params) == 0 || !isObject(d.Type.Params[0].Type) {
				t.Errorf("%s is %s", d.Name, d.Type)
			}
		}
	}
	if known < 100 {
		t.Errorf("only %d are known", known)
	}
}
