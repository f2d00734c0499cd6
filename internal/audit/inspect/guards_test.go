package inspect_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/audit/inspect"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/support/testenv"
)

// variantsPerGuard is how many builds each shape gets beside the native one. They take turns.
var variantsPerGuard = 1

// someVariants returns the native build, and then the others whose turn it is.
func someVariants(turn int) []variant {
	builds := []variant{native}
	if variantsPerGuard == 1 && turn%2 == 1 { // by default, half of them get none
		return builds
	}
	for j := range min(variantsPerGuard, len(variants)-1) {
		builds = append(builds, variants[1+(turn/2*variantsPerGuard+j)%(len(variants)-1)])
	}
	return builds
}

// blamesFormat reports whether a module is held to pass a "#" format on every version.
func (v variant) blamesFormat(t *testing.T, source string) (module string, blamed bool) {
	t.Helper()
	module = v.build(t, "3.13", limited("09"), "#include \"guards.h\"\n"+source)
	facts, err := inspect.Recover(parse(t, module), target.Since(9).GIL())
	testenv.Must(t, err)
	return module, slices.ContainsFunc(facts.Formats, func(f inspect.FormatCall) bool { return strings.Contains(f.Format, "#") && !f.Conditional })
}

// failsOnOld reports whether a module of guards.h fails on 3.12. It must work on 3.13.
func failsOnOld(t *testing.T, module string) bool {
	t.Helper()
	const call = "try: assert m.f(b'abc') == 3\nexcept NotImplementedError: pass"
	if out, err := runPython(t, "3.13", module, call); err != nil {
		t.Errorf("on 3.13: %v\n%s", err, out)
	}
	_, err := runPython(t, "3.12", module, call)
	return err != nil
}

func TestGuardShapes(t *testing.T) {
	t.Parallel()
	for i, shape := range strings.Split(string(testenv.Read(t, "testdata/guards.txt")), "\n-- ")[1:] {
		name, source, _ := strings.Cut(shape, " --\n")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			bad := strings.HasPrefix(name, "bad")
			for j, v := range someVariants(i) {
				if strings.HasSuffix(name, "(libc)") && v.Name != native.Name {
					continue
				}
				module, blamed := v.blamesFormat(t, source)
				if outlined := v.flags == "-Oz"; blamed != bad && (blamed || !outlined) {
					t.Errorf("%s: blamed is %v", v, blamed)
				}
				if j == 0 && failsOnOld(t, module) != bad {
					t.Error("the name is not what 3.12 does")
				}
			}
		})
	}
}
