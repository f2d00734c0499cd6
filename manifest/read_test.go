package manifest

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"
)

const sample = `# A comment
[feature_macro.MS_WINDOWS]
    doc = 'on Windows'
    windows = true
[function.PyB]
    added = '3.10'
    ifdef = 'MS_WINDOWS'
    abi_only = true
[struct.PyA]
    added = '3.2'
    struct_abi_kind = 'members'
    members = ['x', 'y']
`

var sampleItems = []Item{
	{Name: "MS_WINDOWS", Kind: FeatureMacro, Doc: "on Windows", Windows: "yes"},
	{Name: "PyA", Kind: Struct, Added: 2, StructABI: "members", Members: []string{"x", "y"}},
	{Name: "PyB", Kind: Function, Added: 10, IfDef: "MS_WINDOWS", ABIOnly: true},
}

func read(t *testing.T, content string) (*Manifest, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "m.toml")
	if err := os.WriteFile(path, []byte(content), 0o644); err != nil {
		t.Fatal(err)
	}
	return ReadFile(path)
}

func TestSpellingsOfOneManifest(t *testing.T) {
	wide := "\xff\xfe"
	for _, unit := range utf16.Encode([]rune(sample)) {
		wide += string([]byte{byte(unit), byte(unit >> 8)})
	}
	for name, content := range map[string]string{
		"plain":         sample,
		"BOM and CRLF":  "\xef\xbb\xbf" + strings.ReplaceAll(sample, "\n", "\r\n"),
		"UTF-16":        wide,
		"from a future": sample + "    packing = {a = [1]}\n[struct.PyA.notes]\n    x = 1\n[enum.PyE]\n    added = '3.99'\n",
		"inline and dotted": `feature_macro.MS_WINDOWS = {doc = "on Windows", windows = true}
[function]
"PyB".added = "3.10"
PyB.ifdef = "MS_WINDOWS"
PyB.abi_only = true
[struct]
PyA = {added = "3.2", struct_abi_kind = "members", members = ["x", "y"]}`,
	} {
		m, err := read(t, content)
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := slices.Collect(m.Items()); !reflect.DeepEqual(got, sampleItems) || m.Newest() != 10 {
			t.Errorf("%s: got %+v through %s", name, got, m.Newest())
		}
	}
}

func TestProblems(t *testing.T) {
	for _, c := range []struct {
		tail string
		kind ProblemKind
		line int
		says string
	}{
		{"[function.PyC\n", Malformed, 13, "not valid TOML"},
		{"\n\n[function.PyC]\nadded = '3.9", Malformed, 16, "not valid TOML"},
		{"[function.PyC]\nadded = 3.10\n", Malformed, 14, "in quotes"},
		{"[function.PyC]\nadded = '2.7'\n", Malformed, 14, "from 3.2 on"},
		{"[function.PyC]\n", Malformed, 13, `no "added" key`},
		{"[[function.PyC]]\nadded = '3.9'\n", Malformed, 13, "single brackets"},
		{"[function.'Py C']\nadded = '3.9'\n", Malformed, 13, "not a C identifier"},
		{"[function.PyC]\nadded = '3.9'\nabi_only = 'yes'\n", Malformed, 15, "true or false"},
		{"[struct.PyC]\nadded = '3.9'\nstruct_abi_kind = 'members'\n", Malformed, 13, `no "members" key`},
		{"[data]\nPyC = 1\n", Malformed, 14, "must be a table"},
		{"[function.PyB]\nadded = '3.9'\n", Duplicate, 13, "already listed on line 5"},
		{"[macro.PyB]\nadded = '3.9'\n", Duplicate, 13, "already listed on line 5"},
		{"added = '3.3'\n", Duplicate, 13, "already set on line 10"},
		{"abi-only = true\n", Unknown, 13, `unknown key "abi-only"`},
		{"[functon.PyC]\nadded = '3.9'\n", Unknown, 13, `unknown kind of item "functon"`},
		{"ifdef = 'HAVE_SPOON'\n", UndefinedFeature, 9, "no [feature_macro.HAVE_SPOON]"},
	} {
		_, problems := Parse([]byte(sample + c.tail))
		if len(problems) != 1 || problems[0].Kind != c.kind || problems[0].Line != c.line || !strings.Contains(problems[0].Message, c.says) {
			t.Errorf("%q: got %+v, want %s on line %d: %s", c.tail, problems, c.kind, c.line, c.says)
			continue
		}
		if _, err := read(t, sample+c.tail); (err != nil) != problems[0].Fatal() || err != nil && !strings.Contains(err.Error(), "m.toml: line ") {
			t.Errorf("%q: ReadFile gives %v", c.tail, err)
		}
	}
}

func TestOtherFilesAreRefused(t *testing.T) {
	for _, content := range []string{"", "[project]\nname = 'spam'\n", "\x7fELF\x00", "caf\xe9"} {
		if _, err := read(t, content); err == nil {
			t.Errorf("%q is taken for a manifest", content)
		}
	}
}

func TestBuiltinIsSearchable(t *testing.T) {
	for item := range Builtin().Items() {
		if _, ok := Builtin().Lookup(item.Name); !ok || item.Added > Builtin().Newest() {
			t.Errorf("%+v is out of order, or too new", item)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add([]byte(sample))
	f.Add([]byte("function = {a = {added = '3.2'}}\n[[data.b]]\n[struct.c.d]\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, problems := Parse(data)
		for item := range m.Items() {
			if !isIdentifier(item.Name) || item.Added == 0 && item.Kind != FeatureMacro && !slices.ContainsFunc(problems, Problem.Fatal) {
				t.Errorf("accepted %+v", item)
			}
		}
	})
}
