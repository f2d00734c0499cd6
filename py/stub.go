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
	for _, e := range m.enums {
		w.enum(e)
	}
	for _, c := range m.classes {
		w.class(c)
	}
	for _, f := range m.functions {
		w.line("")
		w.function(f, f.Name, "", w.tuple(f.results, toPython), f.doc)
	}
	return preamble(m.doc, w.String()) + w.String()
}

// iteratorProtocol describes the class of a Go iterator, which is in no module.
const iteratorProtocol = `_Item_co = _t.TypeVar("_Item_co", covariant=True)

@_t.type_check_only
class _Iterator(_t.Iterator[_Item_co], _t.Protocol[_Item_co]):
    def close(self) -> None: ...

`

// preamble returns the docstring, and what the body of a stub needs. Every type checker knows
// typing_extensions, whether it is installed or not.
func preamble(doc, body string) string {
	var text string
	if doc != "" {
		text = quoteDoc(doc, "") + "\n\n"
	}
	for _, module := range [][2]string{
		{"builtins", "_builtins"}, {"datetime", "_datetime"}, {"enum", "_enum"}, {"typing", "_t"}, {"typing_extensions", "_te"},
	} {
		if module[0] == "typing" || strings.Contains(body, module[1]+".") {
			text += "import " + module[0] + " as " + module[1] + "\n"
		}
	}
	if text += "\n"; strings.Contains(body, "_Iterator[") {
		text += iteratorProtocol
	}
	return text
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

func (w *stubWriter) enum(e *enum) {
	bases := "_enum.IntEnum"
	if e.isText() {
		bases = w.builtin("str") + ", _enum.Enum"
	}
	w.line("\nclass %s(%s):", e.name, bases)
	if e.doc != "" {
		w.line("    %s", quoteDoc(e.doc, "    "))
	}
	for _, member := range e.members {
		format := "    %s = %d"
		if e.isText() {
			format = "    %s = %+q"
		}
		if strings.ToUpper(member.name) != member.name { // it may hide an attribute of a base, such as name or title
			format += "  # type: ignore[assignment]"
		}
		w.line(format, member.name, plain(reflect.ValueOf(member.value)))
	}
	if e.isText() { // in the place of str's own
		w.line("    def __new__(cls, value: %s) -> _te.Self: ...", w.builtin("str"))
	}
}

func (w *stubWriter) class(c *Class) {
	w.line("\n@_te.disjoint_base") // it has a layout of its own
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
		w.function(c.constructor, "__init__", "self", "None", "")
	} else {
		w.line("def __init__(self, /, *args: _te.Never, **kwargs: _te.Never) -> None: ...")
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
		w.function(p.get, p.name, "self", w.tuple(p.get.results, toPython), p.doc)
		if p.set != nil {
			w.line("@%s.setter", p.name)
			w.line("def %s(self, value: %s) -> None: ...", p.name, w.annotation(p.set.types[0], fromPython))
		}
	}
	for _, f := range c.methods {
		w.method(f)
	}
}

func (w *stubWriter) method(f *function) {
	self, result := "self", w.tuple(f.results, toPython)
	switch {
	case f.role == plainRole:
		w.line("@%s", w.builtin("staticmethod"))
		self = ""
	case f.role == classRole:
		w.line("@%s", w.builtin("classmethod"))
		if self = "cls"; f.makesInstance() {
			result = "_te.Self"
		}
	case f.Name == "__iter__" && len(f.results) == 1:
		switch t := f.results[0]; t.Kind() {
		case reflect.Slice, reflect.Array:
			result = "_t.Iterator[" + w.annotation(t.Elem(), toPython) + "]"
		case reflect.Map:
			result = "_t.Iterator[" + w.annotation(t.Key(), toPython) + "]"
		}
	}
	w.function(f, f.Name, self, result, f.doc)
}

// visibleParams returns the parameters, with a struct's fields in the place of **kwargs.
func (f *function) visibleParams() ([]signature.Param, []reflect.Type) {
	options, ok := f.options()
	if !ok {
		return f.Params, f.types
	}
	params, types := slices.Clone(f.Params[:f.varKeywords]), slices.Clone(f.types[:f.varKeywords])
	for _, option := range options {
		p := signature.Param{Name: option.name, Kind: signature.KeywordOnly}
		if option.optional {
			p.Default = "..."
		}
		params, types = append(params, p), append(types, option.typ)
	}
	return params, types
}

func (w *stubWriter) function(f *function, name, self, result, doc string) {
	visible, types := f.visibleParams()
	params := paramsAfter(self, visible)
	skipped := len(params) - len(visible)
	list := signature.Format(params, func(i int) string {
		p := params[i]
		if i < skipped {
			return p.Name
		}
		t := types[i-skipped]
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
	head := fmt.Sprintf("def %s(%s) -> %s", name, list, result)
	if f.Async {
		head = "async " + head
	}
	w.definition(head, doc)
}
