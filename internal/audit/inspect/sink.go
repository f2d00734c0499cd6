package inspect

import (
	"strings"

	"github.com/abikit/abikit/internal/cpython/behaviour"
)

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
	percentFormat
	arguments // that a behaviour change has a condition on
	lookedUp  // the name of a module or an attribute
)

// A sink is a way to hand something to Python.
type sink struct {
	name       string
	payload    payload
	arg        int
	versionArg int // of the API version, if not zero
	watch      *behaviour.Watch
}

func (s sink) isFormat() bool { return s.payload >= parseFormat && s.payload <= percentFormat }

// isInCode reports whether the payload is written at the call, and is not a table.
func (s sink) isInCode() bool { return s.payload >= parseFormat }

func (s sink) takesVaList() bool {
	return s.isFormat() && (strings.HasSuffix(s.name, "V") || strings.Contains(s.name, "_Va"))
}

func sinkNamed(name string) sink {
	s := sink{name: name}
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
	default:
		if function, ok := behaviour.TakesFormat(name); ok {
			s.payload, s.arg = formatPayload(function.Grammar), function.Arg
		}
	}
	return s
}

func formatPayload(grammar behaviour.Kind) payload {
	switch grammar {
	case behaviour.Parse:
		return parseFormat
	case behaviour.Build:
		return buildFormat
	}
	return percentFormat
}

// sinksNamed returns the ways in which an import takes something. PyObject_CallMethod has two.
func (r *recovery) sinksNamed(name string) (sinks []sink) {
	if !isPython(name) {
		return nil
	}
	if s := sinkNamed(name); s.payload != nothing {
		sinks = append(sinks, s)
	}
	if l, ok := lookupNamed(name); ok {
		sinks = append(sinks, sink{name: name, payload: lookedUp, arg: l.name})
	}
	if watch := r.watched[name]; watch != nil {
		s := sink{name: name, payload: arguments, watch: watch}
		if len(watch.Args) > 0 {
			s.arg = watch.Args[0].Index
		}
		sinks = append(sinks, s)
	}
	return sinks
}
