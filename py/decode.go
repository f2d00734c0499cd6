package py

import (
	"math"
	"math/big"
	"reflect"

	"github.com/abikit/abikit/py/internal/capi"
)

// As converts an object to a Go value. Any [*Object] in the result is yours to release.
func As[T any](o *Object) (T, error) { return with(o, decode[T]) }

// Take converts the result of a call, and releases it:
//
//	n, err := py.Take[int](math.CallMethod("gcd", 12, 18))
func Take[T any](o *Object, err error) (value T, _ error) {
	if err != nil {
		return value, err
	}
	return with(o, func(r ref) (T, error) {
		defer o.drop()
		return decode[T](r)
	})
}

func decode[T any](r ref) (T, error) {
	var value, zero T
	var d decoder
	if err := d.decode(r, reflect.ValueOf(&value).Elem()); err != nil {
		d.releaseMade()
		return zero, err
	}
	return value, nil
}

// A decoder converts Python objects to Go.
type decoder struct {
	lending bool // the caller is sure to call releaseMade
	depth   int
	made    []*Object
}

func (d *decoder) releaseMade() {
	for _, o := range d.made {
		o.drop()
	}
}

func (d *decoder) object(r ref) *Object {
	wrap := own
	if d.lending {
		wrap = lend
	}
	o := wrap(newRef(r))
	d.made = append(d.made, o)
	return o
}

func mismatch(want string, got ref) error {
	return TypeError.Errorf("expected %s, not %s", want, typeName(got))
}

// decode sets v, which holds its zero value.
func (d *decoder) decode(r ref, v reflect.Value) error {
	switch {
	case v.CanInt(), v.CanUint():
		return decodeInteger(r, v)
	case v.CanFloat():
		x := capi.PyFloat_AsDouble(r)
		if x == -1 && capi.PyErr_Occurred() != 0 {
			return fetchError()
		}
		return setFloat(v, x)
	case v.Kind() == reflect.String:
		if !isInstance(r, capi.PyUnicode_Type()) {
			return mismatch("str", r)
		}
		text, err := goString(r)
		v.SetString(text)
		return err
	case v.Kind() == reflect.Bool:
		if r != capi.Py_TrueStruct() && r != capi.Py_FalseStruct() {
			return mismatch("bool", r)
		}
		v.SetBool(r == capi.Py_TrueStruct())
		return nil
	case r == capi.Py_NoneStruct() && v.Kind() != reflect.Struct && v.Kind() != reflect.Array:
		return nil
	}
	if d.depth++; d.depth > maxDepth {
		return RecursionError.Errorf("a Python object contains itself, or is nested more than %d deep", maxDepth)
	}
	defer func() { d.depth-- }()
	switch v.Kind() {
	case reflect.Interface:
		return d.dynamic(r, v)
	case reflect.Pointer:
		return d.pointer(r, v)
	case reflect.Slice, reflect.Array:
		return d.sequence(r, v)
	case reflect.Map:
		return d.mapping(r, v)
	case reflect.Struct:
		return d.structure(r, v)
	case reflect.Func:
		return decodeFunc(r, v)
	}
	return cannotDecode(v.Type())
}

func cannotDecode(t reflect.Type) error {
	return TypeError.Errorf("no Python object converts to Go's %s", t)
}

func decodeInteger(r ref, v reflect.Value) error {
	index, err := checked(capi.PyNumber_Index(r))
	if err != nil {
		return err
	}
	defer decRef(index)
	if n := capi.PyLong_AsLongLong(index); n != -1 || capi.PyErr_Occurred() == 0 {
		return setInteger(v, n)
	}
	capi.PyErr_Clear()
	if v.CanUint() {
		n := capi.PyLong_AsUnsignedLongLong(index)
		if capi.PyErr_Occurred() == 0 && !v.OverflowUint(n) {
			v.SetUint(n)
			return nil
		}
		capi.PyErr_Clear()
	}
	return OverflowError.Errorf("the integer does not fit in Go's %s", v.Kind())
}

func setInteger(v reflect.Value, n int64) error {
	switch {
	case v.CanInt() && !v.OverflowInt(n):
		v.SetInt(n)
	case v.CanUint() && n >= 0 && !v.OverflowUint(uint64(n)):
		v.SetUint(uint64(n))
	default:
		return OverflowError.Errorf("%d does not fit in Go's %s", n, v.Kind())
	}
	return nil
}

func setFloat(v reflect.Value, x float64) error {
	if v.OverflowFloat(x) {
		return OverflowError.Errorf("%g does not fit in Go's %s", x, v.Kind())
	}
	v.SetFloat(x)
	return nil
}

// argument is decode for a value that the backend may have unpacked already.
func (d *decoder) argument(arg capi.Value, v reflect.Value) error {
	switch {
	case arg.Kind == capi.Int && (v.CanInt() || v.CanUint()):
		return setInteger(v, int64(arg.Bits))
	case arg.Kind == capi.Float && v.CanFloat():
		return setFloat(v, math.Float64frombits(arg.Bits))
	}
	return d.decode(arg.Ref, v)
}

func decodeBigInt(r ref, n *big.Int) error {
	digits, err := take[string](checked(capi.PyNumber_ToBase(r, 16)))
	if err != nil {
		return err
	}
	return n.UnmarshalText([]byte(digits))
}

func (d *decoder) pointer(r ref, v reflect.Value) error {
	if v.Type() == objectType {
		v.Set(reflect.ValueOf(d.object(r)))
		return nil
	}
	if class := classOf(v.Type()); class != nil {
		self, err := class.instance(r)
		if err == nil {
			v.Set(self.value)
		}
		return err
	}
	v.Set(reflect.New(v.Type().Elem()))
	return d.decode(r, v.Elem())
}

// dynamic sets an interface to the Go value that is most like the object.
func (d *decoder) dynamic(r ref, v reflect.Value) error {
	if self := instanceAt(r); self != nil && self.value.Type().Implements(v.Type()) {
		v.Set(self.value)
		return nil
	}
	if v.NumMethod() > 0 {
		return mismatch("an instance of a Go class that implements "+v.Type().String(), r)
	}
	value := reflect.New(naturalType(r)).Elem()
	if err := d.decode(r, value); err != nil {
		return err
	}
	switch natural := value.Interface().(type) {
	case *big.Int:
		if natural.IsInt64() {
			value = reflect.ValueOf(int(natural.Int64()))
		}
	case map[any]any:
		if named, ok := withStringKeys(natural); ok {
			value = reflect.ValueOf(named)
		}
	}
	v.Set(value)
	return nil
}

func naturalType(r ref) reflect.Type {
	switch {
	case r == capi.Py_TrueStruct(), r == capi.Py_FalseStruct():
		return reflect.TypeFor[bool]()
	case isInstance(r, capi.PyUnicode_Type()):
		return reflect.TypeFor[string]()
	case isInstance(r, capi.PyLong_Type()):
		return reflect.TypeFor[*big.Int]()
	case isInstance(r, capi.PyFloat_Type()):
		return reflect.TypeFor[float64]()
	case isInstance(r, capi.PyList_Type()), isInstance(r, capi.PyTuple_Type()):
		return reflect.TypeFor[[]any]()
	case isInstance(r, capi.PyDict_Type()):
		return reflect.TypeFor[map[any]any]()
	case isInstance(r, capi.PyBytes_Type()):
		return reflect.TypeFor[[]byte]()
	}
	return objectType
}

func withStringKeys(m map[any]any) (map[string]any, bool) {
	named := make(map[string]any, len(m))
	for key, value := range m {
		name, ok := key.(string)
		if !ok {
			return nil, false
		}
		named[name] = value
	}
	return named, true
}
