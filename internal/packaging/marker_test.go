package packaging

import (
	"fmt"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/cpython/target"
)

var linux312 = Machine{Python: target.Python{Version: 12}, Platform: "manylinux_2_28_x86_64"}

func TestMarkers(t *testing.T) {
	env := linux312.Environment()
	env.Extras, env.Groups = []string{"a-b"}, []string{"dev"}
	for text, want := range map[string]Truth{
		`python_version > "3.9"`:                                            True,
		`"3.9" < python_version`:                                            True,
		`python_full_version == "3.12.*"`:                                   True,
		`python_version in "3.11 3.12"`:                                     True,
		`os.name=='nt'or(sys_platform=='linux'and'x86'in platform_machine)`: True,
		`os_name == "posix" or os_name == "nt" and os_name == "java"`:       True,
		`(os_name == "posix" or os_name == "nt") and os_name == "java"`:     False,
		`extra == "A_B" and "DEV" in dependency_groups`:                     True,
		`extra != "a.b" or "c" in extras`:                                   False,
		`platform_release >= "20"`:                                          Unknown,
		`platform_release >= "20" and sys_platform == "darwin"`:             False,
		`platform_release >= "20" or sys_platform == "linux"`:               True,
	} {
		m, err := ParseMarker(text)
		if err != nil || m.Evaluate(env) != want {
			t.Errorf("%s: %v, %v", text, m.Evaluate(env), err)
		}
	}
	deep := strings.Repeat("(", maxMarkerDepth+1) + "os_name=='a'" + strings.Repeat(")", maxMarkerDepth+1)
	for text, want := range map[string]string{
		``: "ends where", `os_name`: "a comparison", `os_name = "a"`: "a comparison", `os_name == a`: "a quoted string", `os_name == "a`: "a quoted string",
		`(os_name == "a"`: `")"`, `os_name == "a" && 1`: `"and"`, `os_name == "a" andos_name == "b"`: `"and"`, deep: "nests more than",
	} {
		if _, err := ParseMarker(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40s: %v", text, err)
		}
	}
}

func TestMarkersAgreeWithPackaging(t *testing.T) {
	var markers []string
	for _, variable := range []string{"python_version", "python_full_version", "sys_platform", "platform_machine"} {
		for _, operator := range []string{"==", "!=", "<", "<=", ">", ">=", "~=", "in", "not in"} {
			for _, value := range []string{"3", "3.9", "3.12", "3.12.0", "3.12.*", "3.13.0a1", "linux", "x86_64 linux", ""} {
				markers = append(markers, fmt.Sprintf("%s %s %q", variable, operator, value), fmt.Sprintf("%q %s %s", value, operator, variable))
			}
		}
	}
	var want []*bool
	askPackaging(t, `
from packaging.markers import Marker, UndefinedComparison
def evaluate(marker):
    try:
        return Marker(marker).evaluate(question[1])
    except UndefinedComparison:
        return None
answer = [evaluate(marker) for marker in question[0]]`, []any{markers, linux312.Environment().Values}, &want)
	for i, text := range markers {
		m, err := ParseMarker(text)
		expected := Unknown
		if want[i] != nil {
			expected = truth(*want[i])
		}
		if got := m.Evaluate(linux312.Environment()); err != nil || got != expected {
			t.Errorf("%s: got %v, %v; want %v", text, got, err, expected)
		}
	}
}

func FuzzMarker(f *testing.F) {
	f.Add(`(python_version >= "3.9" or 'a"' not in os.name) and extra == 'x'`)
	f.Fuzz(func(t *testing.T, text string) {
		m, err := ParseMarker(text)
		if err != nil {
			return
		}
		again, err := ParseMarker(m.String())
		if env := linux312.Environment(); err != nil || again.Evaluate(env) != m.Evaluate(env) {
			t.Errorf("%q, written as %q, reads differently: %v", text, m, err)
		}
	})
}

func BenchmarkMarker(b *testing.B) {
	env := linux312.Environment()
	for _, clauses := range []int{10, 100} {
		text := strings.Repeat(`(python_full_version < '3.11' and sys_platform == 'win32') or `, clauses) + `os_name == 'nt'`
		b.Run(fmt.Sprint(clauses), func(b *testing.B) {
			b.SetBytes(int64(len(text)))
			for b.Loop() {
				if m, err := ParseMarker(text); err != nil || m.Evaluate(env) != False {
					b.Fatal(err)
				}
			}
		})
	}
}
