package behaviour

import (
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/cpython/exports"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

func TestRowsAreComplete(t *testing.T) {
	// Macros and flags that neither the manifest nor the Limited API's headers list.
	macros := regexp.MustCompile(`^(Py_TPFLAGS_MANAGED_|PY_SSIZE_T_CLEAN|_Py)`)
	seen := map[string]bool{}
	for _, c := range All() {
		if seen[c.ID] || c.Fix == "" || c.Source == "" || !strings.HasSuffix(c.What, ".") || c.changed().Empty() || c.items == nil {
			t.Errorf("%s is taken, or lacks a field", c.ID)
		}
		if seen[c.ID] = true; (c.kind == "") != (c.says == "") {
			t.Errorf("%s needs both a condition and words for a finding, or neither", c.ID)
		}
		if (c.kind != "") != slices.Contains(table().rows, c) {
			t.Errorf("%s is in the wrong file: notes.txt is for the rows without a condition", c.ID)
		}
		for _, o := range []Outcome{c.Fails, c.Unsafe, c.Warns} {
			if o.On.Empty() != (o.Effect == "") {
				t.Errorf("%s has versions without an effect", c.ID)
			}
		}
		for _, name := range c.Items() {
			_, listed := manifest.Builtin().Lookup(name)
			if c.kind != OfName && !listed && decl.Builtin()[name] == nil && exports.By(name).Empty() && !macros.MatchString(name) {
				t.Errorf("%s: no Python has %q", c.ID, name)
			}
		}
	}
}

// A term that no subject knows panics, which must happen here and not in an audit.
func TestEveryTermIsKnown(t *testing.T) {
	spec := &Type{AllSlots: true, Flags: Value{Shape: Number}, Bases: Value{Shape: Number}}
	ofUnit := func(key, value string) answer { return when(new(unit).isOneOf(key, []string{value}), "") }
	asks := map[Kind]func(key, value string) answer{
		Parse: ofUnit, Build: ofUnit, Percent: ofUnit,
		OfType: spec.ask, OfMethod: Method{}.ask, OfCall: Call{}.ask, OfStub: nil, OfImport: nil, OfName: nil, "": nil,
	}
	for _, c := range All() {
		ask, known := asks[c.kind]
		if !known || ask == nil && c.Conditional() {
			t.Errorf("%s: no check reads its condition", c.ID)
			continue
		}
		for _, term := range c.terms {
			for _, value := range term.values {
				ask(term.key, value)
			}
		}
	}
}

func TestFaultsInARow(t *testing.T) {
	for text, want := range map[string]string{
		"items: a":                "before the first row",
		"[a]\nfail: 3.8 x":        "a: fail: no such field",
		"[a]\nfails: 3.8-4 x":     `"4" is not a Python version`,
		"[a]\nwhen: type HAVE_GC": "is not a term",
		"[a]\nwhat: a\n  b":       "only items go on",
	} {
		if _, err := parseRows(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func ids(changes []*Change) (ids []string) {
	for _, c := range changes {
		ids = append(ids, c.ID)
	}
	return ids
}

func TestQueries(t *testing.T) {
	for id, want := range map[string][]manifest.Version{
		"gc-without-traverse": {11}, "null-doc-slot": {10}, "struct-sequence-null-doc": {8, 9},
		"library-removal-in-3.17": {17}, "base-metaclass-with-new": {14}, "parse-malformed": nil,
	} {
		if got := Named(id).Versions(); !slices.Equal(got, want) {
			t.Errorf("%s changed in %v, want %v", id, got, want)
		}
	}
	if got := ids(In(14)); !slices.Contains(got, "build-bool") || slices.Contains(got, "gc-without-traverse") {
		t.Errorf("3.14 changed %v", got)
	}
	if got := ids(Of("PyErr_WarnFormat")); !slices.Contains(got, "percent-star") {
		t.Errorf("a family's member has %v", got)
	}
	for floor, want := range map[manifest.Version]bool{9: true, 10: false} {
		if got := slices.Contains(ids(Within("PyType_GetSlot", target.Since(floor))), "getslot-static-type"); got != want {
			t.Errorf("from %s: got %v", floor, got)
		}
	}
}

func FuzzFormat(f *testing.F) {
	for _, seed := range []string{"(es#|O!):f", "{s:[i, ]}", "%-#08.*llx %"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, function := range formatFunctions {
			for _, m := range Check(Format{function.Name, text}) {
				if m.Evidence == "" || m.kind != function.Grammar {
					t.Errorf("%s(%q) matches %s, with evidence %q", function.Name, text, m.ID, m.Evidence)
				}
			}
		}
	})
}

// Every audit pays this once.
func BenchmarkReadTable(b *testing.B) {
	for b.Loop() {
		readTable()
	}
}
