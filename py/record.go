package py

import (
	"errors"
	"reflect"

	"github.com/abikit/abikit/py/internal/capi"
)

// isRecord reports whether a type is a struct that converts field by field.
func isRecord(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && t != bigIntType && !isOpaque(t) && !isPair(t) && !isPulled(t) &&
		classOf(reflect.PointerTo(t)) == nil && conversionOf(t) == nil
}

// record returns a dict of a struct's fields.
func (e *encoder) record(v reflect.Value) (ref, error) {
	var pairs []pair
	for _, f := range fieldsOf(v.Type()) {
		pairs = append(pairs, pair{reflect.ValueOf(f.name), v.FieldByIndex(f.index)})
	}
	return e.dict(pairs)
}

// record fills a struct from a dict's keys, or from an object's attributes.
func (d *decoder) record(r ref, v reflect.Value) error {
	if isInstance(r, capi.PyDict_Type()) {
		_, err := d.fields(r, v, getKey, KeyError)
		return err
	}
	found, err := d.fields(r, v, getAttr, AttributeError)
	switch {
	case found > 0 || len(fieldsOf(v.Type())) == 0:
		return err
	case isInstanceOf(r, "_collections_abc", "Mapping"):
		_, err = d.fields(r, v, getKey, KeyError)
		return err
	case err != nil || r == capi.Py_NoneStruct() || isNamespace(r):
		return err
	}
	return mismatch("a dict, or an object with the attributes of Go's "+v.Type().String(), r)
}

// isNamespace tells an object that could have had a struct's optional fields from a value that was
// passed by mistake, such as 3. It errs towards accepting an instance of a class written in Python.
func isNamespace(r ref) bool {
	for _, class := range []ref{capi.PyLong_Type(), capi.PyFloat_Type(), capi.PyUnicode_Type(), capi.PyList_Type()} {
		if isInstance(r, class) {
			return false
		}
	}
	has := func(name string) bool { return capi.PyObject_HasAttrString(r, capi.CString(name)) != 0 }
	return capi.PyCallable_Check(r) == 0 && (has("__dict__") || has("__slots__"))
}

// fields returns how many it has found. absent is what get raises for one that is not there.
func (d *decoder) fields(r ref, v reflect.Value, get func(ref, string) (ref, error), absent *Exception) (found int, _ error) {
	for _, f := range fieldsOf(v.Type()) {
		value, err := get(r, f.name)
		if errors.Is(err, absent) {
			if dismiss(err); f.optional {
				continue
			}
			return found, TypeError.Errorf("the %s has no %q", typeName(r), f.name)
		}
		if found++; err != nil {
			return found, err
		}
		if err := discard(value, d.decode(value, v.FieldByIndex(f.index))); err != nil {
			return found, within("field "+f.name, err)
		}
	}
	return found, nil
}

func getKey(r ref, name string) (ref, error) {
	key, err := newString(name)
	if err != nil {
		return 0, err
	}
	defer decRef(key)
	return checked(capi.PyObject_GetItem(r, key))
}
