package py

import (
	"errors"
	"math/big"
	"reflect"
	"strconv"

	"github.com/abikit/abikit/py/internal/capi"
)

func (d *decoder) sequence(r ref, v reflect.Value) error {
	if isByte(v.Type().Elem()) {
		return decodeBytes(r, v)
	}
	if isInstance(r, capi.PyUnicode_Type()) || isInstance(r, capi.PyDict_Type()) {
		return mismatch("a sequence", r)
	}
	return withItems(r, func(items []ref) error {
		if err := setLength(v, len(items)); err != nil {
			return err
		}
		for i, item := range items {
			if err := d.decode(item, v.Index(i)); err != nil {
				return within("item "+strconv.Itoa(i), err)
			}
		}
		return nil
	})
}

// withItems gives f a snapshot of an iterable, which other threads cannot change.
func withItems(r ref, f func([]ref) error) error {
	tuple, err := checked(capi.PySequence_Tuple(r))
	if err != nil {
		return err
	}
	defer decRef(tuple)
	return f(itemsOf(tuple))
}

// withPair unpacks an iterable of two items.
func withPair(r ref, f func(key, value ref) error) error {
	return withItems(r, func(items []ref) error {
		if len(items) != 2 {
			return ValueError.Errorf("expected 2 items, not %d", len(items))
		}
		return f(items[0], items[1])
	})
}

func setLength(v reflect.Value, n int) error {
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), n, n))
	} else if v.Len() != n {
		return ValueError.Errorf("expected %d items, not %d", v.Len(), n)
	}
	return nil
}

func decodeBytes(r ref, v reflect.Value) error {
	object, err := checked(capi.PyBytes_FromObject(r))
	if err != nil {
		return err
	}
	defer decRef(object)
	data := bytesOf(object)
	if err := setLength(v, len(data)); err != nil {
		return err
	}
	copy(v.Bytes(), data)
	return nil
}

func (d *decoder) mapping(r ref, v reflect.Value) error {
	items, err := checked(capi.PyMapping_Items(r))
	if errors.Is(err, AttributeError) {
		dismiss(err)
		return mismatch("a mapping", r)
	} else if err != nil {
		return err
	}
	defer decRef(items)
	v.Set(reflect.MakeMap(v.Type()))
	store := func(pythonKey, pythonValue ref) error {
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		if err := d.decode(pythonKey, key); err != nil {
			return within("a key", err)
		}
		if !key.Comparable() {
			return TypeError.Errorf("a %s cannot be the key of Go's %s", typeName(pythonKey), v.Type())
		}
		if err := d.decode(pythonValue, value); err != nil {
			return within("key "+plainString(pythonKey), err)
		}
		v.SetMapIndex(key, value)
		return nil
	}
	return withItems(items, func(pairs []ref) error {
		for _, pair := range pairs {
			if err := withPair(pair, store); err != nil {
				return err
			}
		}
		return nil
	})
}

func (d *decoder) structure(r ref, v reflect.Value) error {
	if v.Type() == bigIntType {
		return decodeBigInt(r, v.Addr().Interface().(*big.Int))
	}
	if class := classOf(reflect.PointerTo(v.Type())); class != nil {
		self, err := class.instance(r)
		if err == nil {
			v.Set(self.pointer().Elem())
		}
		return err
	}
	switch {
	case isPair(v.Type()):
		return withPair(r, func(key, value ref) error {
			if err := d.decode(key, v.Field(0)); err != nil {
				return within("item 0", err)
			}
			return within("item 1", d.decode(value, v.Field(1)))
		})
	case isPulled(v.Type()), isOpaque(v.Type()):
		return cannotDecode(v.Type())
	}
	return d.record(r, v)
}
