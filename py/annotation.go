package py

import (
	"reflect"
	"slices"
	"strings"
)

func (w *stubWriter) builtin(name string) string {
	if slices.Contains(w.taken, name) {
		return "_builtins." + name
	}
	return name
}

func orNone(annotation string) string {
	if annotation == "_t.Any" || strings.HasSuffix(annotation, " | None") {
		return annotation
	}
	return annotation + " | None"
}

func (w *stubWriter) list(types []reflect.Type, way direction) string {
	var parts []string
	for _, t := range types {
		parts = append(parts, w.annotation(t, way))
	}
	return strings.Join(parts, ", ")
}

// tuple spells a func's results.
func (w *stubWriter) tuple(types []reflect.Type, way direction) string {
	switch len(types) {
	case 0:
		return "None"
	case 1:
		return w.annotation(types[0], way)
	}
	return w.builtin("tuple") + "[" + w.list(types, way) + "]"
}

// annotation spells a type: what Python gets, or, more widely, what it may pass.
func (w *stubWriter) annotation(t reflect.Type, way direction) string {
	if t == nil {
		return "None"
	}
	if t == objectType || t == exceptionType || t.Kind() == reflect.Interface || slices.Contains(w.open, t) {
		return "_t.Any"
	}
	w.open = append(w.open, t)
	defer func() { w.open = w.open[:len(w.open)-1] }()
	if class := classOf(reflect.PointerTo(t)); class != nil {
		return class.name
	}
	switch custom := conversionOf(t); {
	case !custom.converts(way):
	case custom.via == nil:
		return custom.name(w, way)
	case takesNone(t):
		return orNone(w.annotation(custom.via, way))
	default:
		return w.annotation(custom.via, way)
	}
	either := func(given, taken string) string {
		if way == toPython {
			return w.builtin(given)
		}
		return taken
	}
	switch zero, kind := reflect.Zero(t), t.Kind(); {
	case zero.CanInt(), zero.CanUint(), t == bigIntType:
		return w.builtin("int")
	case zero.CanFloat():
		return w.builtin("float")
	case kind == reflect.String:
		return w.builtin("str")
	case kind == reflect.Bool:
		return w.builtin("bool")
	case kind == reflect.Pointer && takesNone(t):
		return orNone(w.annotation(t.Elem(), way))
	case kind == reflect.Pointer:
		return w.annotation(t.Elem(), way)
	case kind == reflect.Map:
		return either("dict", "_t.Mapping") + "[" + w.list([]reflect.Type{t.Key(), t.Elem()}, way) + "]"
	case isPair(t):
		return w.tuple(pairParts(t), way)
	case isPulled(t):
		return "_Iterator[" + w.annotation(pulledItem(t), way) + "]"
	case kind == reflect.Struct && way == toPython:
		return w.builtin("dict") + "[" + w.builtin("str") + ", _t.Any]"
	case kind == reflect.Struct:
		return "_t.Any"
	case kind == reflect.Func:
		return w.callable(t, way)
	case isByte(t.Elem()):
		return either("bytes", w.builtin("bytes")+" | "+w.builtin("bytearray")+" | "+w.builtin("memoryview"))
	}
	return either("list", "_t.Iterable") + "[" + w.annotation(t.Elem(), way) + "]"
}

func (w *stubWriter) callable(t reflect.Type, way direction) string {
	if isIterator(t) {
		return "_Iterator[" + w.tuple(iteratorItems(t), way) + "]"
	}
	params, results := funcParts(t, way)
	list, result := "["+w.list(params, !way)+"]", w.tuple(results, way)
	if t.IsVariadic() {
		list = "..."
	}
	if len(results) == 0 && way == fromPython {
		result = w.builtin("object")
	}
	return "_t.Callable[" + list + ", " + result + "]"
}
