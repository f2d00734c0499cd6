package py

import (
	"unsafe"

	"github.com/abikit/abikit/py/internal/capi"
)

func newRef(r ref) ref {
	capi.Py_IncRef(r)
	return r
}

func decRef(refs ...ref) {
	for _, r := range refs {
		if r != 0 {
			capi.Py_DecRef(r)
		}
	}
}

func newNone() ref { return newRef(capi.Py_NoneStruct()) }

// boolRef returns a borrowed reference.
func boolRef(b bool) ref {
	if b {
		return capi.Py_TrueStruct()
	}
	return capi.Py_FalseStruct()
}

// checked turns the NULL of a failed call into an error.
func checked(r ref) (ref, error) {
	if r == 0 {
		return 0, fetchError()
	}
	return r, nil
}

// status turns the negative result of a failed call into an error.
func status[T int | int32](code T) error {
	if code < 0 {
		return fetchError()
	}
	return nil
}

// discard drops the result of a call that was made for its effect.
func discard(r ref, err error) error {
	decRef(r)
	return err
}

func isInstance(r, class ref) bool {
	if capi.TypeOf(r) == class {
		return true
	}
	result := capi.PyObject_IsInstance(r, class)
	if result < 0 {
		capi.PyErr_Clear()
	}
	return result > 0
}

// isInstanceOf imports nothing: a class whose module is not loaded has no instances.
func isInstanceOf(r ref, module, name string) bool {
	loaded := capi.PyDict_GetItemString(capi.PyImport_GetModuleDict(), capi.CString(module))
	if loaded == 0 {
		return false
	}
	class := capi.PyObject_GetAttrString(loaded, capi.CString(name))
	if class == 0 {
		capi.PyErr_Clear()
		return false
	}
	defer decRef(class)
	return isInstance(r, class)
}

func newString(s string) (ref, error) {
	return checked(capi.PyUnicode_DecodeUTF8(unsafe.StringData(s), len(s), capi.CString("surrogateescape")))
}

func goString(r ref) (string, error) {
	encoded, err := checked(capi.PyUnicode_AsEncodedString(r, nil, capi.CString("surrogateescape")))
	if err != nil {
		return "", err
	}
	defer decRef(encoded)
	return string(bytesOf(encoded)), nil
}

// take converts and drops the result of a call.
func take[T any](r ref, err error) (value T, _ error) {
	if err != nil {
		return value, err
	}
	defer decRef(r)
	return decode[T](r)
}

// bytesOf returns the content of a bytes object, without a copy.
func bytesOf(r ref) []byte { return unsafe.Slice(capi.PyBytes_AsString(r), capi.PyBytes_Size(r)) }

// itemsOf returns borrowed references to the items of a tuple.
func itemsOf(tuple ref) []ref {
	items := make([]ref, capi.PyTuple_Size(tuple))
	for i := range items {
		items[i] = capi.PyTuple_GetItem(tuple, i)
	}
	return items
}

// newTuple makes a tuple of the new references that item returns.
func newTuple(n int, item func(int) (ref, error)) (ref, error) {
	// The tuple comes last, so that the Python code which item may run cannot find it half filled.
	items := make([]ref, 0, 8)
	for i := range n {
		r, err := item(i)
		if err != nil {
			decRef(items...)
			return 0, err
		}
		items = append(items, r)
	}
	tuple, err := checked(capi.PyTuple_New(n))
	if err != nil {
		decRef(items...)
		return 0, err
	}
	for i, r := range items {
		capi.PyTuple_SetItem(tuple, i, r)
	}
	return tuple, nil
}

func getAttr(r ref, name string) (ref, error) {
	key, err := newString(name)
	if err != nil {
		return 0, err
	}
	defer decRef(key)
	return checked(capi.PyObject_GetAttr(r, key))
}

func setAttr(r ref, name string, value any) error {
	return withRefs([]any{name, value}, func(args []ref) error { return status(capi.PyObject_SetAttr(r, args[0], args[1])) })
}

func setItem(r ref, key, value any) error {
	return withRefs([]any{key, value}, func(args []ref) error { return status(capi.PyObject_SetItem(r, args[0], args[1])) })
}

// withRefs converts values to Python for the duration of f.
func withRefs(values []any, f func([]ref) error) error {
	refs := make([]ref, len(values))
	defer decRef(refs...)
	for i, value := range values {
		var err error
		if refs[i], err = encode(value); err != nil {
			return err
		}
	}
	return f(refs)
}

func callMethod(r ref, name string, args ...any) (ref, error) {
	method, err := getAttr(r, name)
	if err != nil {
		return 0, err
	}
	defer decRef(method)
	return call(method, args...)
}

// callIn calls a function of a module.
func callIn(module, name string, args ...any) (ref, error) {
	m, err := importModule(module)
	if err != nil {
		return 0, err
	}
	defer decRef(m)
	return callMethod(m, name, args...)
}

// typeName returns the name of an object's type, for messages.
func typeName(r ref) string {
	class := capi.PyObject_Type(r)
	defer decRef(class)
	return plainAttr(class, "__name__")
}

// plainAttr returns str() of an attribute. It never makes an Error, so fetchError can use it.
func plainAttr(r ref, name string) string {
	attr := capi.PyObject_GetAttrString(r, capi.CString(name))
	if attr == 0 {
		capi.PyErr_Clear()
		return "?"
	}
	defer decRef(attr)
	return plainString(attr)
}

// plainString returns str(r), or a placeholder.
func plainString(r ref) string {
	if text := capi.PyObject_Str(r); text != 0 {
		defer decRef(text)
		if encoded := capi.PyUnicode_AsEncodedString(text, nil, capi.CString("backslashreplace")); encoded != 0 {
			defer decRef(encoded)
			return string(bytesOf(encoded))
		}
	}
	capi.PyErr_Clear()
	return "<str() failed>"
}
