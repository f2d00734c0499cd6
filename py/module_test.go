package py_test

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/abikit/abikit/py"
	"github.com/abikit/abikit/py/internal/bridge"
)

func TestMistakesAreReportedTogether(t *testing.T) {
	type thing struct{ Done chan int }
	m := py.NewModule("a.b-c", "")
	m.Const("X", 1)
	m.Const("X", 2)
	m.Func("count(a)", func() {}, "")
	m.Func("value()", 3, "")
	m.Func("star(*args)", func(int) {}, "")
	m.Func("when(t)", func([]time.Time) {}, "")
	m.Func("late(a, ctx)", func(int, context.Context) {}, "")
	m.Func("back(f)", func(func()) {}, "")
	m.Func("first()", func() (error, int) { return nil, 0 }, "") //nolint:staticcheck // the mistake under test
	m.Class("Number()", func() int { return 0 }, "").Method("ignored", nil, "")
	c := m.Class("Thing", (*thing)(nil), "")
	c.Method("free()", func() {}, "")
	c.Method("__init__", func(*thing) {}, "")
	c.Property("size", func(*thing, int) int { return 0 }, nil, "")
	m.Class("Again", (*thing)(nil), "")

	got := bridge.Check(m).Error()
	for _, want := range []string{
		`"b-c" is not a Python name`,
		"X: the name is defined twice",
		"count(a): the signature has 1 parameters, but the Go func takes 0",
		"value(): the Go value is not a func",
		"*args has to be a slice, not int",
		"when(): parameter t: time.Time has no exported fields",
		"parameter ctx: a context.Context has to be the first",
		"func() needs an error as its last result",
		"first(): result: an error has to be",
		"Number(): the constructor has to return a pointer to a struct",
		"class Thing: free(): the Go func's first parameter has to be a *py_test.thing",
		"__init__: the class's constructor does that",
		"size: the signature has 0 parameters",
		"Thing.done: chan int has no counterpart",
		"Again: *py_test.thing is the class",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
}
