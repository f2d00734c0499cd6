package py

import (
	"math"

	"github.com/abikit/abikit/py/internal/capi"
)

// A directCall calls a func without reflection, which costs as much as all the rest of a call.
// It declines unless the backend has unpacked exactly the arguments that the func takes.
type directCall func(*capi.Frame) (called bool, err error)

// directFor returns a directCall for a func of up to three numbers of one type, or nil.
func directFor(fn any) directCall {
	if call := directOf[int](fn, capi.Int); call != nil {
		return call
	}
	if call := directOf[int64](fn, capi.Int); call != nil {
		return call
	}
	return directOf[float64](fn, capi.Float)
}

//nolint:unparam // the adapters share one type
func directOf[T int | int64 | float64](fn any, kind capi.Kind) directCall {
	var count int
	var call func(a, b, c T) (T, error)
	switch fn := fn.(type) {
	case func() T:
		count, call = 0, func(_, _, _ T) (T, error) { return fn(), nil }
	case func() (T, error):
		count, call = 0, func(_, _, _ T) (T, error) { return fn() }
	case func(T) T:
		count, call = 1, func(a, _, _ T) (T, error) { return fn(a), nil }
	case func(T) (T, error):
		count, call = 1, func(a, _, _ T) (T, error) { return fn(a) }
	case func(T, T) T:
		count, call = 2, func(a, b, _ T) (T, error) { return fn(a, b), nil }
	case func(T, T) (T, error):
		count, call = 2, func(a, b, _ T) (T, error) { return fn(a, b) }
	case func(T, T, T) T:
		count, call = 3, func(a, b, c T) (T, error) { return fn(a, b, c), nil }
	case func(T, T, T) (T, error):
		count, call = 3, fn
	default:
		return nil
	}
	return func(frame *capi.Frame) (bool, error) {
		if frame.Count != count {
			return false, nil
		}
		var args [3]T
		for i := range count {
			switch arg := &frame.Args[i]; {
			case arg.Kind == capi.Int:
				args[i] = T(int64(arg.Bits))
			case arg.Kind == capi.Float && kind == capi.Float:
				args[i] = T(math.Float64frombits(arg.Bits))
			default:
				return false, nil
			}
		}
		result, err := call(args[0], args[1], args[2])
		frame.Result.Kind, frame.Result.Bits = kind, uint64(int64(result))
		if kind == capi.Float {
			frame.Result.Bits = math.Float64bits(float64(result))
		}
		return true, err
	}
}
