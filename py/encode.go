package py

import (
	"cmp"
	"context"
	"math/big"
	"reflect"
	"slices"
	"strconv"
	"unsafe"

	"github.com/abikit/abikit/py/internal/capi"
)

// maxDepth ends the conversion of a value that contains itself.
const maxDepth = 500

var (
	refType       = reflect.TypeFor[ref]()
	objectType    = reflect.TypeFor[*Object]()
	exceptionType = reflect.TypeFor[*Exception]()
	bigIntType    = reflect.TypeFor[big.Int]()
	errorType     = reflect.TypeFor[error]()
	contextType   = reflect.TypeFor[context.Context]()
)

// From converts a Go value to Python.
func From(value any) (*Object, error) {
	return produce(func() (ref, error) { return encode(value) })
}

func encode(value any) (ref, error) { return new(encoder).encode(reflect.ValueOf(value)) }

// An encoder converts Go values to Python.
type encoder struct {
	depth   int
	met     []*Object
	context *callContext // for an iterator to hold on to, or nil
}

// releaseMet releases the objects in what was converted, but for those that Keep made.
func (e *encoder) releaseMet() {
	for _, o := range e.met {
		if o != nil && !o.kept {
			o.drop()
		}
	}
}

func (e *encoder) encode(v reflect.Value) (ref, error) {
	if !v.IsValid() || v.Kind() == reflect.Pointer && v.IsNil() {
		return newNone(), nil
	}
	custom := conversionOf(v.Type())
	switch {
	case custom.converts(toPython):
	case v.Type() == refType:
		return newRef(ref(v.Uint())), nil
	case v.CanInt():
		return checked(capi.PyLong_FromLongLong(v.Int()))
	case v.CanUint():
		return checked(capi.PyLong_FromUnsignedLongLong(v.Uint()))
	case v.CanFloat():
		return checked(capi.PyFloat_FromDouble(v.Float()))
	case v.Kind() == reflect.String:
		return newString(v.String())
	case v.Kind() == reflect.Bool:
		return newRef(boolRef(v.Bool())), nil
	}
	if e.depth++; e.depth > maxDepth {
		return 0, RecursionError.Errorf("a Go value contains itself, or is nested more than %d deep", maxDepth)
	}
	defer func() { e.depth-- }()
	if custom.converts(toPython) {
		return custom.encode(e, v)
	}
	switch v.Kind() {
	case reflect.Interface:
		return e.encode(v.Elem())
	case reflect.Pointer:
		return e.pointer(v)
	case reflect.Slice, reflect.Array:
		return e.sequence(v)
	case reflect.Map:
		return e.mapping(v)
	case reflect.Struct:
		return e.structure(v)
	case reflect.Func:
		return e.function(v)
	}
	return 0, cannotEncode(v.Type())
}

func cannotEncode(t reflect.Type) error {
	return TypeError.Errorf("Go's %s has no counterpart in Python", t)
}

func (e *encoder) pointer(v reflect.Value) (ref, error) {
	switch {
	case v.Type() == objectType:
		o := v.Interface().(*Object)
		e.met = append(e.met, o)
		return o.newRef()
	case v.Type() == exceptionType:
		return newRef(v.Interface().(*Exception).ref()), nil
	}
	if class := classOf(v.Type()); class != nil {
		return class.wrap(v.UnsafePointer())
	}
	return e.encode(v.Elem())
}

// addressOfCopy returns a pointer to a copy of v.
func addressOfCopy(v reflect.Value) reflect.Value {
	p := reflect.New(v.Type())
	p.Elem().Set(v)
	return p
}

func (e *encoder) sequence(v reflect.Value) (ref, error) {
	if isByte(v.Type().Elem()) {
		if v.Kind() == reflect.Array {
			v = addressOfCopy(v).Elem()
		}
		return checked(capi.PyBytes_FromStringAndSize(unsafe.SliceData(v.Bytes()), v.Len()))
	}
	items, err := e.tuple(v.Len(), v.Index)
	if err != nil {
		return 0, err
	}
	defer decRef(items)
	return checked(capi.PySequence_List(items))
}

func (e *encoder) tuple(n int, item func(int) reflect.Value) (ref, error) {
	return newTuple(n, func(i int) (ref, error) {
		r, err := e.encode(item(i))
		if err != nil {
			return 0, within("item "+strconv.Itoa(i), err)
		}
		return r, nil
	})
}

// results converts what a function returned: several values are a tuple.
func (e *encoder) results(values []reflect.Value) (ref, error) {
	if len(values) == 1 {
		return e.encode(values[0])
	}
	return e.tuple(len(values), func(i int) reflect.Value { return values[i] })
}

type pair struct{ key, value reflect.Value }

// mapping sorts the keys where they have an order, because a dict remembers it.
func (e *encoder) mapping(v reflect.Value) (ref, error) {
	pairs := make([]pair, 0, v.Len())
	for key, value := range v.Seq2() {
		pairs = append(pairs, pair{key, value})
	}
	slices.SortFunc(pairs, func(a, b pair) int {
		switch {
		case a.key.CanInt():
			return cmp.Compare(a.key.Int(), b.key.Int())
		case a.key.CanUint():
			return cmp.Compare(a.key.Uint(), b.key.Uint())
		case a.key.CanFloat():
			return cmp.Compare(a.key.Float(), b.key.Float())
		}
		return cmp.Compare(a.key.String(), b.key.String())
	})
	return e.dict(pairs)
}

func (e *encoder) structure(v reflect.Value) (ref, error) {
	if v.Type() == bigIntType {
		// Python limits the length of decimal numbers, but not of hexadecimal ones.
		digits := addressOfCopy(v).Interface().(*big.Int).Text(16)
		return checked(capi.PyLong_FromString(capi.CString(digits), nil, 16))
	}
	if class := classOf(reflect.PointerTo(v.Type())); class != nil {
		return class.wrap(addressOfCopy(v).UnsafePointer())
	}
	switch {
	case isPair(v.Type()):
		return e.tuple(2, v.Field)
	case isPulled(v.Type()):
		return e.iterator(v.Interface().(source))
	case isOpaque(v.Type()):
		return 0, cannotEncode(v.Type())
	}
	return e.record(v)
}

func (e *encoder) dict(pairs []pair) (ref, error) {
	dict, err := checked(capi.PyDict_New())
	if err != nil {
		return 0, err
	}
	for _, p := range pairs {
		if err := e.store(dict, p); err != nil {
			decRef(dict)
			return 0, err
		}
	}
	return dict, nil
}

func (e *encoder) store(dict ref, p pair) (err error) {
	var key ref
	if p.key.Kind() == reflect.Array && !isByte(p.key.Type().Elem()) && conversionOf(p.key.Type()) == nil {
		key, err = e.tuple(p.key.Len(), p.key.Index) // a list cannot be a key
	} else {
		key, err = e.encode(p.key)
	}
	if err != nil {
		return err
	}
	defer decRef(key)
	value, err := e.encode(p.value)
	if err != nil {
		return within("key "+plainString(key), err)
	}
	defer decRef(value)
	return status(capi.PyDict_SetItem(dict, key, value))
}
