package signature

import (
	"reflect"
	"strings"
	"testing"
)

func spell(s Signature) string {
	if s.Async {
		s.Name = "async " + s.Name
	}
	return s.Name + "(" + Format(s.Params, func(i int) string {
		if p := s.Params[i]; p.Default != "" {
			return p.Name + "=" + p.Default
		}
		return s.Params[i].Name
	}) + ")"
}

func TestParse(t *testing.T) {
	for text, want := range map[string]string{
		"f()":                            "f()",
		" f ( a , b = 1, ) ":             "f(a, b=1)",
		"f(a, /, b, *, c=1, d, **k)":     "f(a, /, b, *, c=1, d, **k)",
		`f(a=(1, 2), *r, b="\",)", é=3)`: `f(a=(1, 2), *r, b="\",)", é=3)`,
		"":                               "not a Python name",
		"f(a":                            "does not end",
		"f(a) -> int":                    "does not end",
		"f(a: int)":                      "annotation",
		"f(a, a)":                        "two parameters",
		"f(a=1, b)":                      "b has no default",
		"f(a=)":                          "no value",
		"f(a,,b)":                        "not a Python name",
		"f(*)":                           "no named parameter",
		"f(/)":                           "out of place",
		"f(*a, *b)":                      "out of place",
		"f(**k, a)":                      "out of place",
		"f(a='x)":                        "unbalanced",
		"f(a=1)(b)":                      "unbalanced",
		" async  f(a)":                   "async f(a)",
		"async(a)":                       "keyword",
		"async def f(a)":                 "not a Python name",
		"f(from)":                        "keyword",
	} {
		s, err := Parse(text)
		if err == nil && spell(s) != want || err != nil && !strings.Contains(err.Error(), want) {
			t.Errorf("Parse(%q) = %s, %v; want %s", text, spell(s), err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("f(a, /, b=[1, ','], *c, d, **e)")
	f.Fuzz(func(t *testing.T, text string) {
		LiteralOf(text)
		s, err := Parse(text)
		if err != nil || s.Bare {
			return
		}
		if again, err := Parse(spell(s)); err != nil || !reflect.DeepEqual(again, s) {
			t.Errorf("%q became %q, which reads as %v, %v", text, spell(s), again, err)
		}
	})
}
