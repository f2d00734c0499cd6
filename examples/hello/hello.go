// Package hello is a Python extension module. Build its wheel with
//
//	abikit build ./examples/hello -o dist
package hello

import (
	"context"
	"fmt"
	"sync/atomic"
	"time"

	"github.com/abikit/abikit/py"
	"github.com/abikit/abikit/py/extension"
)

var module = py.NewModule("hello", "A small module, written in Go.")

var errNegative = module.Exception("NegativeError", py.ValueError, "A counter was asked to go down.")

func init() {
	module.Const("LANGUAGE", "Go")
	module.Func("add(a, b)", add, "Return the sum of two integers.")
	module.Func("greet(name, *, greeting='Hello')", greet, "Return a greeting.")
	module.Func("apply(callback, value)", apply, "Return callback(value).")
	module.Func("wait(seconds)", wait, "Wait without the GIL. Ctrl-C ends the wait.")

	counter := module.Class("Counter(start=0)", newCounter, "A number that only goes up.")
	counter.Method("increment(by=1)", (*Counter).Increment, "Add to the value, and return it.")
	counter.Property("value", (*Counter).Value, nil, "The count so far.")
	counter.Method("__repr__", (*Counter).String, "")
	counter.Method("__eq__", (*Counter).Equal, "")
	counter.Method("__iter__", (*Counter).All, "")

	extension.Register(module)
}

func add(a, b int) (int, error) {
	sum := a + b
	if (sum > a) != (b > 0) {
		return 0, py.OverflowError.Errorf("%d + %d does not fit in 64 bits", a, b)
	}
	return sum, nil
}

func greet(name, greeting string) string { return greeting + ", " + name + "!" }

func apply(callback, value *py.Object) (*py.Object, error) { return callback.Call(value) }

// A function that takes a context runs without the GIL.
func wait(ctx context.Context, seconds float64) error {
	select {
	case <-time.After(time.Duration(seconds * float64(time.Second))):
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

// A Counter is atomic because a free-threaded Python calls it from many threads at once.
type Counter struct{ value atomic.Int64 }

func newCounter(start int64) *Counter {
	c := new(Counter)
	c.value.Store(start)
	return c
}

func (c *Counter) Increment(by int64) (int64, error) {
	if by < 0 {
		return 0, errNegative.Errorf("cannot count by %d", by)
	}
	return c.value.Add(by), nil
}

func (c *Counter) Value() int64              { return c.value.Load() }
func (c *Counter) String() string            { return fmt.Sprintf("Counter(%d)", c.Value()) }
func (c *Counter) Equal(other *Counter) bool { return c.Value() == other.Value() }

// All yields the numbers below the value.
func (c *Counter) All() py.Iterator[int64] {
	n, limit := int64(-1), c.Value()
	return py.Iterator[int64]{Next: func() (int64, bool, error) {
		n++
		return n, n < limit, nil
	}}
}
