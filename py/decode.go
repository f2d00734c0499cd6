package py

import (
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
	lending   bool // the caller is sure to call releaseMade
	restoring bool // for __setstate__, which may meet instances whose own turn has not come
	depth     int
	made      []*Object
}

func (d *decoder) releaseMade() {
	for _, o := range d.made {
		o.drop()
	}
}

// keepMade is for objects that are stored in a struct, from where a method may return them.
func (d *decoder) keepMade() {
	for _, o := range d.made {
		if o != nil {
			o.kept = true
		}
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
	custom := conversionOf(v.Type())
	switch {
	case custom.converts(fromPython) && (r != capi.Py_NoneStruct() || !holdsNil(v.Type())):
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
		return decodeBool(r, v)
	case r == capi.Py_NoneStruct() && holdsNil(v.Type()):
		return nil
	}
	if d.depth++; d.depth > maxDepth {
		return RecursionError.Errorf("a Python object contains itself, or is nested more than %d deep", maxDepth)
	}
	defer func() { d.depth-- }()
	if custom.converts(fromPython) {
		return custom.decode(d, r, v)
	}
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

func holdsNil(t reflect.Type) bool {
	switch t.Kind() {
	case reflect.Interface, reflect.Pointer, reflect.Slice, reflect.Map, reflect.Func, reflect.Chan:
		return true
	}
	return false
}

func cannotDecode(t reflect.Type) error {
	return TypeError.Errorf("no Python object converts to Go's %s", t)
}

func (d *decoder) pointer(r ref, v reflect.Value) error {
	if v.Type() == objectType {
		v.Set(reflect.ValueOf(d.object(r)))
		return nil
	}
	if class := classOf(v.Type()); class != nil {
		self, err := d.instance(class, r)
		if err == nil {
			v.Set(self.pointer())
		}
		return err
	}
	v.Set(reflect.New(v.Type().Elem()))
	return d.decode(r, v.Elem())
}

func (d *decoder) instance(class *Class, r ref) (*instance, error) {
	if d.restoring && goBaseOf(r) == class {
		return class.selfOrBlank(r)
	}
	return class.instance(r)
}
