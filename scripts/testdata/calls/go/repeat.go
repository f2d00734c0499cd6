// Package repeat has the calls that examples/hello lacks, for scripts/benchmark-go.
package repeat

import (
	"context"
	"iter"
	"slices"

	"github.com/abikit/abikit/py"
	"github.com/abikit/abikit/py/extension"
)

func init() {
	m := py.NewModule("repeat", "")
	m.Func("add(callback, times)", func(callback *py.Object, times int) error {
		for range times {
			if _, err := py.Take[int](callback.Call(1, 2)); err != nil {
				return err
			}
		}
		return nil
	}, "")
	m.Func("detached()", func(ctx context.Context) error { return ctx.Err() }, "")
	m.Func("sequence(n)", func(n int) iter.Seq[int] { return slices.Values(make([]int, n)) }, "")
	m.Func("pulled(n)", func(n int) py.Iterator[int] { return py.Pull(slices.Values(make([]int, n))) }, "")
	extension.Register(m)
}
