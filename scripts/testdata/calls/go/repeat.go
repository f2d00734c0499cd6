// Package repeat calls Python from an extension, for scripts/benchmark-go.
package repeat

import (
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
	extension.Register(m)
}
