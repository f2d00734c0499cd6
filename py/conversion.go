package py

import (
	"errors"
	"reflect"
	"sync"
)

// A conversion takes the place of what a type's kind would say.
type conversion struct {
	// Either may be nil. Neither sees a nil pointer, nor None in the place of one.
	encode func(*encoder, reflect.Value) (ref, error)
	decode func(*decoder, ref, reflect.Value) error
	// A stub spells the type as it does via, or else by name.
	via  reflect.Type
	name func(*stubWriter, direction) string
}

var conversions sync.Map // reflect.Type -> *conversion

func conversionOf(t reflect.Type) *conversion {
	if !isDefined(t) {
		return nil
	}
	found, _ := conversions.Load(t)
	c, _ := found.(*conversion)
	return c
}

// isDefined reports whether a type, or the one that it points to, has a name in some package.
func isDefined(t reflect.Type) bool {
	return t.PkgPath() != "" || t.Kind() == reflect.Pointer && t.Elem().PkgPath() != ""
}

// converts reports whether c, which may be nil, covers a direction.
func (c *conversion) converts(way direction) bool {
	return c != nil && (way == toPython && c.encode != nil || way == fromPython && c.decode != nil)
}

// isByte reports whether a slice of t is bytes in Python.
func isByte(t reflect.Type) bool { return t.Kind() == reflect.Uint8 && conversionOf(t) == nil }

// Convert has the type T travel as a P, wherever it occurs. P is any type that converts already, such
// as string, or [*Object] for full control; it is also what the stub shows.
//
//	py.Convert(func(a netip.Addr) (string, error) { return a.String(), nil }, netip.ParseAddr)
//
// Either func may be nil, for a type that goes one way. Both run with the GIL. As with a [Module]'s
// function, the objects that from gets, and those that to returns, are released for you. An error from
// from that has no Python class becomes a ValueError.
//
// Call it before Python uses a module, as from an init function. It panics unless T is a type that a
// package other than this one defines, or a pointer to one, and is not an interface, a class or an enum.
func Convert[T, P any](to func(T) (P, error), from func(P) (T, error)) {
	t := reflect.TypeFor[T]()
	known := conversionOf(t)
	if !isDefined(t) || t.Kind() == reflect.Interface || t == objectType || t == reflect.TypeFor[P]() ||
		classOf(t) != nil || classOf(reflect.PointerTo(t)) != nil || known != nil && known.via == nil && t != timeType && t != durationType {
		panic("py: Convert cannot be used for " + t.String())
	}
	c := &conversion{via: reflect.TypeFor[P]()}
	if to != nil {
		c.encode = func(e *encoder, v reflect.Value) (ref, error) {
			proxy, err := to(v.Interface().(T))
			if err != nil {
				return 0, err
			}
			inner := encoder{depth: e.depth, context: e.context}
			defer inner.releaseMet()
			return inner.encode(reflect.ValueOf(&proxy).Elem())
		}
	}
	if from != nil {
		c.decode = func(d *decoder, r ref, v reflect.Value) error {
			var proxy P
			inner := decoder{lending: true, depth: d.depth}
			defer inner.releaseMade()
			if err := inner.decode(r, reflect.ValueOf(&proxy).Elem()); err != nil {
				return err
			}
			value, err := from(proxy)
			if err != nil {
				return asValueError(err)
			}
			v.Set(reflect.ValueOf(value))
			return nil
		}
	}
	conversions.Store(t, c)
}

// asValueError gives a class to an error that would otherwise be a RuntimeError.
func asValueError(err error) error {
	if class, _ := describeError(err); class != RuntimeError || errors.Is(err, RuntimeError) {
		return err
	}
	return ValueError.Errorf("%w", err)
}
