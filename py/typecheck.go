package py

import (
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/abikit/abikit/py/internal/signature"
)

// A direction is one way of a conversion.
type direction bool

const (
	toPython   direction = true
	fromPython direction = false
)

func (f *function) checkTypes() error {
	var mistakes []error
	for i, t := range f.types {
		place := f.label + "(): parameter " + f.Params[i].Name
		mistakes = append(mistakes, checkType(place, t, fromPython))
		if err := checkDefault(f.Params[i].Default, t); err != nil {
			mistakes = append(mistakes, fmt.Errorf("%s: %w", place, err))
		}
	}
	mistakes = append(mistakes, f.checkOptions())
	for _, t := range f.results {
		mistakes = append(mistakes, checkType(f.label+"(): result", t, toPython))
	}
	return errors.Join(mistakes...)
}

// checkOptions makes sure that a keyword can reach each field of the struct that takes **kwargs.
func (f *function) checkOptions() error {
	options, ok := f.options()
	if ok && !isRecord(f.types[f.varKeywords]) {
		return fmt.Errorf("%s(): **%s has to be a plain struct, not %s", f.label, f.Params[f.varKeywords].Name, f.types[f.varKeywords])
	}
	var names scope
	for _, p := range f.Params {
		if p.Kind != signature.VarKeyword {
			names.names = append(names.names, p.Name)
		}
	}
	for _, option := range options {
		names.declare(f.label+"(): option "+option.name, option.name, nil)
	}
	return errors.Join(names.mistakes...)
}

// checkType returns an error if no value of a type can be converted.
func checkType(place string, t reflect.Type, way direction) error {
	if problem := typeProblem(t, way, map[crossing]bool{}); problem != "" {
		return fmt.Errorf("%s: %s", place, problem)
	}
	return nil
}

// A crossing is a type on its way to or from Python.
type crossing struct {
	typ reflect.Type
	way direction
}

func typeProblem(t reflect.Type, way direction, seen map[crossing]bool) string {
	zero := reflect.Zero(t)
	simple := zero.CanInt() || zero.CanUint() || zero.CanFloat() || t.Kind() == reflect.String || t.Kind() == reflect.Bool
	known := t == objectType || t == bigIntType || t == exceptionType && way == toPython || classOf(reflect.PointerTo(t)) != nil
	if seen[crossing{t, way}] {
		return ""
	}
	seen[crossing{t, way}] = true
	switch custom := conversionOf(t); {
	case custom.converts(way) && custom.via != nil:
		return typeProblem(custom.via, way, seen)
	case custom.converts(way), simple, known:
		return ""
	}
	var parts []crossing
	switch kind := t.Kind(); {
	case t == contextType:
		return "a context.Context has to be the first parameter of a func that Python calls"
	case t == errorType:
		return "an error has to be a func's last result"
	case kind == reflect.Interface:
	case kind == reflect.Pointer, kind == reflect.Slice, kind == reflect.Array:
		parts = []crossing{{t.Elem(), way}}
	case kind == reflect.Map:
		parts = []crossing{{t.Key(), way}, {t.Elem(), way}}
	case isPulled(t) && way == toPython:
		parts = []crossing{{pulledItem(t), way}}
	case isPulled(t):
		return "a py.Iterator cannot come from Python: take a *py.Object, and range over its All"
	case kind == reflect.Struct && isOpaque(t):
		return t.String() + " has no exported fields, and is not a class (py.Convert can give it a conversion)"
	case kind == reflect.Struct:
		for _, f := range fieldsOf(t) {
			parts = append(parts, crossing{f.typ, way})
		}
	case isIterator(t) && way == toPython:
		for _, item := range iteratorItems(t) {
			parts = append(parts, crossing{item, way})
		}
	case kind == reflect.Func && way == fromPython && !returnsError(t):
		return t.String() + " needs an error as its last result, to stand for a Python callable"
	case kind == reflect.Func:
		params, results := funcParts(t, way)
		for _, param := range params {
			parts = append(parts, crossing{param, !way})
		}
		for _, result := range results {
			parts = append(parts, crossing{result, way})
		}
	default:
		return t.String() + " has no counterpart in Python"
	}
	for _, part := range parts {
		if problem := typeProblem(part.typ, part.way, seen); problem != "" {
			return problem
		}
	}
	return ""
}

// funcParts returns the parameters and results of a func type that Python gets to see.
func funcParts(t reflect.Type, way direction) (params, results []reflect.Type) {
	params, results = slices.Collect(t.Ins()), slices.Collect(t.Outs())
	if way == toPython && len(params) > 0 && params[0] == contextType {
		params = params[1:]
	}
	if returnsError(t) {
		results = results[:len(results)-1]
	}
	return params, results
}

// iteratorItems returns the types that an iterator yields, but for an error.
func iteratorItems(t reflect.Type) []reflect.Type {
	items := slices.Collect(t.In(0).Ins())
	if len(items) == 2 && items[1] == errorType {
		return items[:1]
	}
	return items
}
