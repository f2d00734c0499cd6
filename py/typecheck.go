package py

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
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
		mistakes = append(mistakes, checkType(f.label+"(): parameter "+f.Params[i].Name, t, fromPython))
	}
	for _, t := range f.results {
		mistakes = append(mistakes, checkType(f.label+"(): result", t, toPython))
	}
	return errors.Join(mistakes...)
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
	if simple || known || seen[crossing{t, way}] {
		return ""
	}
	seen[crossing{t, way}] = true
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
	case kind == reflect.Struct && isOpaque(t):
		return t.String() + " has no exported fields, and is not a class"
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
