package py

import (
	"math/big"
	"reflect"

	"github.com/abikit/abikit/py/internal/capi"
)

// dynamic sets an interface to the Go value that is most like the object.
func (d *decoder) dynamic(r ref, v reflect.Value) error {
	if class := goBaseOf(r); class != nil && class.typ.Implements(v.Type()) && (goSide(r) != nil || d.restoring) {
		self, err := d.instance(class, r)
		if err != nil {
			return err
		}
		v.Set(self.pointer())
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
