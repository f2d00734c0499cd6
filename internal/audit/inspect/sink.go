package inspect

import "strings"

// A payload is the kind of thing that a function of Python's is given.
type payload uint8

const (
	nothing payload = iota
	moduleDef
	moduleSlots
	typeSpec
	typeSlots
	typeObject
	methodArray
	oneMethod
	abiInfo
	parseFormat
	buildFormat
)

// A sink is a way to hand something to Python.
type sink struct {
	name       string
	payload    payload
	arg        int
	versionArg int // of the API version, if not zero
}

func (s sink) isFormat() bool { return s.payload == parseFormat || s.payload == buildFormat }

func (s sink) isSizeT() bool { return strings.HasSuffix(s.name, "_SizeT") }

func sinkNamed(name string) sink {
	s := sink{name: name}
	if s.isSizeT() {
		name = strings.TrimSuffix(strings.TrimPrefix(name, "_"), "_SizeT")
	}
	switch name {
	case "PyModuleDef_Init":
		s.payload = moduleDef
	case "PyModule_Create2":
		s.payload, s.versionArg = moduleDef, 1
	case "PyModule_FromDefAndSpec2":
		s.payload, s.versionArg = moduleDef, 2
	case "PyModule_FromSlotsAndSpec":
		s.payload = moduleSlots
	case "PyType_FromSpec", "PyType_FromSpecWithBases":
		s.payload = typeSpec
	case "PyType_FromModuleAndSpec":
		s.payload, s.arg = typeSpec, 1
	case "PyType_FromMetaclass":
		s.payload, s.arg = typeSpec, 2
	case "PyType_FromSlots":
		s.payload = typeSlots
	case "PyType_Ready":
		s.payload = typeObject
	case "PyModule_AddType":
		s.payload, s.arg = typeObject, 1
	case "PyModule_AddFunctions":
		s.payload, s.arg = methodArray, 1
	case "PyCFunction_New", "PyCFunction_NewEx", "PyCMethod_New":
		s.payload = oneMethod
	case "PyDescr_NewMethod", "PyDescr_NewClassMethod":
		s.payload, s.arg = oneMethod, 1
	case "PyABIInfo_Check":
		s.payload = abiInfo
	case "PyArg_Parse", "PyArg_ParseTuple", "PyArg_VaParse":
		s.payload, s.arg = parseFormat, 1
	case "PyArg_ParseTupleAndKeywords", "PyArg_VaParseTupleAndKeywords":
		s.payload, s.arg = parseFormat, 2
	case "Py_BuildValue", "Py_VaBuildValue":
		s.payload = buildFormat
	case "PyObject_CallFunction", "PyEval_CallFunction":
		s.payload, s.arg = buildFormat, 1
	case "PyObject_CallMethod", "PyEval_CallMethod":
		s.payload, s.arg = buildFormat, 2
	}
	return s
}
