package py

import (
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/abikit/abikit/py/internal/signature"
)

// A stubWriter writes a .pyi file. It qualifies the names that it uses, since the module's own could hide them.
type stubWriter struct {
	strings.Builder
	indent string
	taken  []string       // names that hide a builtin
	open   []reflect.Type // types that are being spelled, to end recursion
}

// stub returns the module's .pyi file.
func (m *Module) stub() string {
	w := &stubWriter{taken: slices.Clone(m.names)}
	for _, c := range m.classes {
		w.taken = append(w.taken, c.names...)
	}
	if m.doc != "" {
		w.line("%s\n", quoteDoc(m.doc, ""))
	}
	w.line("import builtins as _builtins\nimport typing as _t\n")
	for _, constant := range m.constants {
		w.line("%s: _t.Final[%s]", constant.name, w.annotation(reflect.TypeOf(constant.value), toPython))
	}
	for _, e := range m.exceptions {
		base := e.base
		for base.builtin == nil && !slices.Contains(m.exceptions, base) {
			base = base.base
		}
		name := base.name
		if base.builtin != nil {
			name = w.builtin(name)
		}
		w.line("")
		w.definition(fmt.Sprintf("class %s(%s)", e.name, name), e.doc)
	}
	for _, c := range m.classes {
		w.class(c)
	}
	for _, f := range m.functions {
		w.line("")
		w.function(f, f.Name, "", w.tuple(f.results, toPython))
	}
	if text := w.String(); strings.Contains(text, "_builtins.") {
		return text
	}
	return strings.Replace(w.String(), "import builtins as _builtins\n", "", 1)
}

func (w *stubWriter) line(format string, args ...any) {
	fmt.Fprintf(w, w.indent+format+"\n", args...)
}

func (w *stubWriter) definition(head, doc string) {
	if doc == "" {
		w.line("%s: ...", head)
		return
	}
	w.line("%s:", head)
	w.line("    %s", quoteDoc(doc, w.indent+"    "))
}

func quoteDoc(doc, indent string) string {
	return `"""` + strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\x00", `\0`, "\n\n", "\n\n"+indent, "\n", "\n"+indent).Replace(doc) + `"""`
}

func (w *stubWriter) class(c *Class) {
	w.line("")
	if c.doc == "" && c.constructor == nil && len(c.fields())+len(c.properties)+len(c.methods) == 0 {
		w.line("class %s: ...", c.name)
		return
	}
	w.line("class %s:", c.name)
	w.indent = "    "
	defer func() { w.indent = "" }()
	if c.doc != "" {
		w.line("%s", quoteDoc(c.doc, w.indent))
	}
	if c.unhashable() {
		w.line("__hash__: _t.ClassVar[None]  # type: ignore[assignment]")
	}
	if c.constructor != nil {
		init := *c.constructor
		init.doc = ""
		w.function(&init, "__init__", "self", "None")
	}
	for _, f := range c.fields() {
		if f.readonly {
			w.line("@%s", w.builtin("property"))
			w.line("def %s(self) -> %s: ...", f.name, w.annotation(f.typ, toPython))
		} else {
			w.line("%s: %s", f.name, w.annotation(f.typ, toPython))
		}
	}
	for _, p := range c.properties {
		w.line("@%s", w.builtin("property"))
		w.function(p.get, p.name, "self", w.tuple(p.get.results, toPython))
		if p.set != nil {
			w.line("@%s.setter", p.name)
			w.line("def %s(self, value: %s) -> None: ...", p.name, w.annotation(p.set.types[0], fromPython))
		}
	}
	for _, f := range c.methods {
		result := w.tuple(f.results, toPython)
		if f.Name == "__iter__" && len(f.results) == 1 {
			switch t := f.results[0]; t.Kind() {
			case reflect.Slice, reflect.Array:
				result = "_t.Iterator[" + w.annotation(t.Elem(), toPython) + "]"
			case reflect.Map:
				result = "_t.Iterator[" + w.annotation(t.Key(), toPython) + "]"
			}
		}
		w.function(f, f.Name, "self", result)
	}
}

func (w *stubWriter) function(f *function, name, self, result string) {
	params := f.paramsAfter(self)
	skipped := len(params) - len(f.Params)
	list := signature.Format(params, func(i int) string {
		p := params[i]
		if i < skipped {
			return p.Name
		}
		t := f.types[i-skipped]
		if p.Kind == signature.VarPositional || p.Kind == signature.VarKeyword {
			t = t.Elem()
		}
		annotation := w.annotation(t, fromPython)
		if name == "__eq__" || name == "__ne__" {
			annotation = w.builtin("object")
		}
		if p.Default == "None" {
			annotation = orNone(annotation)
		}
		return strings.TrimSuffix(p.Name+": "+annotation+" = "+p.Default, " = ")
	})
	w.definition(fmt.Sprintf("def %s(%s) -> %s", name, list, result), f.doc)
}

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
	case kind == reflect.Struct && way == toPython:
		return w.builtin("dict") + "[" + w.builtin("str") + ", _t.Any]"
	case kind == reflect.Struct:
		return "_t.Any"
	case kind == reflect.Func:
		return w.callable(t, way)
	case t.Elem().Kind() == reflect.Uint8:
		return either("bytes", w.builtin("bytes")+" | "+w.builtin("bytearray")+" | "+w.builtin("memoryview"))
	}
	return either("list", "_t.Iterable") + "[" + w.annotation(t.Elem(), way) + "]"
}

func (w *stubWriter) callable(t reflect.Type, way direction) string {
	if isIterator(t) {
		return "_t.Iterator[" + w.tuple(iteratorItems(t), way) + "]"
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
