package layouts

import "strings"

// Result returns the kind of object that a function of CPython's returns, if it is a common one.
func Result(function string) Kind {
	family, verb, _ := strings.Cut(strings.TrimSuffix(strings.TrimPrefix(function, "_"), "_SizeT"), "_")
	switch family + "_" + verb {
	case "PyTuple_Pack", "PySequence_Tuple", "PyList_AsTuple":
		return Tuple
	case "PySequence_List", "PyDict_Keys", "PyDict_Values", "PyDict_Items":
		return List
	case "PyObject_Str", "PyObject_Repr":
		return Str
	case "PyUnicode_AsUTF8String", "PyUnicode_AsASCIIString", "PyUnicode_AsEncodedString":
		return Bytes
	case "PyNumber_Index", "PyNumber_Long":
		return Int
	case "PyObject_Type":
		return Type
	case "PyType_GenericAlloc", "PyIter_Next", "PySequence_Fast", "Py_BuildValue", "Py_GetConstant", "Py_GetConstantBorrowed":
		return Object
	}
	made, known := families[family]
	switch {
	case !known:
		return 0
	case verb == "New" || strings.HasPrefix(verb, "From"):
		return made
	case verb == "GetItem" || strings.HasPrefix(verb, "GetAttr") || strings.HasPrefix(verb, "Call") && verb != "Calloc" && !strings.HasPrefix(verb, "CallFinalizer"):
		return Object
	}
	return 0
}

var families = map[string]Kind{
	"PyObject": Object, "PyBool": Object, "PyDict": Object, "PySequence": Object, "PyType": Type, "PyTuple": Tuple, "PyList": List,
	"PyUnicode": Str, "PyBytes": Bytes, "PyByteArray": ByteArray, "PyLong": Int, "PyFloat": Float, "PySet": Set,
}

// TakesObject reports whether the first parameter of a common function of CPython's is an object.
// Which kind is not said, since nearly all of them take any, and raise TypeError.
func TakesObject(function string) bool {
	family, verb, _ := strings.Cut(function, "_")
	switch family {
	case "PyNumber", "PySequence", "PyMapping", "PyIter", "PyException":
		return true
	case "PyTuple", "PyList", "PyDict", "PyUnicode", "PyBytes", "PyByteArray", "PyLong", "PyFloat", "PyObject":
		return verb == "Size" || verb == "Str" || verb == "Repr" || verb == "IsTrue" || verb == "GetIter" || verb == "GetLength" ||
			strings.HasPrefix(verb, "As") && !strings.HasPrefix(verb, "AsNative") ||
			strings.HasPrefix(verb, "GetItem") || strings.HasPrefix(verb, "SetItem") || strings.HasPrefix(verb, "GetAttr")
	}
	return function == "PyErr_SetObject" || function == "_Py_Dealloc"
}
