package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/behaviour"
)

// maxBases is how many items of a tuple are traced.
const maxBases = 6

// result says what the call of a scope makes.
func (t *tracer) result(s *scope) behaviour.Value {
	if entry, ok := t.localTarget(s.call); ok {
		return t.returned(s, entry)
	}
	name := t.ImportName(s.call.Target)
	if l, ok := lookupNamed(name); ok && l.found {
		return t.found(s, l)
	}
	if to := sinkNamed(name); to.payload == typeSpec || to.payload == typeSlots {
		return t.classAt(s, to)
	}
	switch name {
	case "Py_NewRef", "Py_XNewRef":
		return t.argument(s, 0)
	case "PyTuple_Pack":
		return t.tuple(t.argument(s, 0), func(i int) behaviour.Value { return t.variadic(s, 1+i) })
	case "PyTuple_New":
		return t.tuple(t.argument(s, 0), func(i int) behaviour.Value { return t.itemSet(s, i) })
	case "Py_BuildValue", "_Py_BuildValue_SizeT":
		if arguments := t.classArguments(s, 0); arguments.Shape == behaviour.Tuple {
			return arguments
		}
		return t.built(s, t.textAt(s, 0), 1)
	case "PyErr_NewException":
		return t.exception(s, 1)
	case "PyErr_NewExceptionWithDoc":
		return t.exception(s, 2)
	case "PyObject_CallFunction", "_PyObject_CallFunction_SizeT":
		return t.called(s, t.classArguments(s, 1))
	case "PyObject_CallFunctionObjArgs":
		return t.called(s, behaviour.Value{Shape: behaviour.Tuple, Items: []behaviour.Value{{}, t.variadic(s, 2), {}}})
	case "PyObject_Call", "PyObject_CallObject":
		return t.called(s, t.argument(s, 1))
	case "PyModule_GetDict":
		return attribute(t.argument(s, 0), "__dict__")
	case "PyDict_GetItemString":
		dict := t.argument(s, 0)
		if module, ok := strings.CutSuffix(dict.Name, ".__dict__"); ok {
			return attribute(behaviour.Value{Shape: dict.Shape, Name: module}, t.textAt(s, 1))
		}
	}
	return behaviour.Value{}
}

func (t *tracer) argument(s *scope, i int) behaviour.Value { return t.value(s, s.call.Args[i]) }

// variadic is argument for one of those after "...", which Apple's arm64 passes on the stack.
func (t *tracer) variadic(s *scope, i int) behaviour.Value {
	if i >= len(s.call.Args) || t.Format == object.MachO && t.Arch == object.ARM64 {
		return behaviour.Value{}
	}
	return t.argument(s, i)
}

// textAt returns the C string or the str that is an argument, or "".
func (t *tracer) textAt(s *scope, i int) string {
	v := s.call.Args[i]
	for v.Is(flow.Param) && s.caller != nil {
		s, v = s.caller, s.caller.call.Args[v.Index()].Plus(v.Offset())
	}
	if origin, ok := s.fn.Of(v); ok && origin.Call != nil && makesStr(t.ImportName(origin.Call.Target)) && t.Spend(64) {
		t.restsOn(s, origin.Site)
		return t.textAt(s.at(origin.Call), 0)
	}
	if v.Doubt != 0 {
		return ""
	}
	return t.text(pointer{Value: v})
}

func (t *tracer) found(s *scope, l lookup) behaviour.Value {
	switch name := t.textAt(s, l.name); {
	case name == "":
		return behaviour.Value{}
	case l.inOwner:
		return attribute(t.argument(s, 0), name)
	default:
		return behaviour.Value{Shape: behaviour.Object, Name: name}
	}
}

func attribute(owner behaviour.Value, name string) behaviour.Value {
	if owner.Shape != behaviour.Object || owner.Name == "" || name == "" {
		return behaviour.Value{}
	}
	return behaviour.Value{Shape: behaviour.Object, Name: owner.Name + "." + name}
}

func (t *tracer) tuple(size behaviour.Value, item func(int) behaviour.Value) behaviour.Value {
	if size.Shape != behaviour.Number || size.Number < 1 || size.Number > maxBases {
		return behaviour.Value{Shape: behaviour.Tuple, Items: []behaviour.Value{{}}}
	}
	tuple := behaviour.Value{Shape: behaviour.Tuple}
	for i := range int(size.Number) {
		tuple.Items = append(tuple.Items, item(i))
	}
	return tuple
}

// itemSet says what the function puts in the tuple that the call of s makes.
func (t *tracer) itemSet(s *scope, index int) behaviour.Value {
	var all agreement
	for i := range s.fn.Calls {
		call := &s.fn.Calls[i]
		if origin, ok := s.fn.Of(call.Args[0]); !ok || origin.Call != s.call || t.ImportName(call.Target) != "PyTuple_SetItem" {
			continue
		}
		if at := call.Args[1]; !at.Is(flow.Const) {
			return behaviour.Value{}
		} else if at.N == uint64(index) {
			t.restsOn(s, call.Site)
			all.add(t.value(s, call.Args[2]))
		}
	}
	return all.Value
}

// built reads a format that makes a tuple of objects, the first of which is this argument.
func (t *tracer) built(s *scope, format string, first int) behaviour.Value {
	format = strings.NewReplacer(" ", "", ",", "").Replace(format)
	units := strings.TrimSuffix(strings.TrimPrefix(format, "("), ")")
	switch {
	case units == "" || strings.Trim(units, "ONS") != "":
		return behaviour.Value{}
	case len(format) == 1:
		return t.variadic(s, first)
	}
	return t.tuple(numberIf(true, int64(len(units))), func(i int) behaviour.Value { return t.variadic(s, first+i) })
}

func (t *tracer) exception(s *scope, baseArg int) behaviour.Value {
	class := behaviour.Value{Shape: behaviour.Class, Name: t.textAt(s, 0)}
	switch base := t.argument(s, baseArg); {
	case base.IsNull():
		class.Items = []behaviour.Value{{Shape: behaviour.Object, Name: "PyExc_Exception"}}
	case base.Shape == behaviour.Tuple:
		class.Items = base.Items
	default:
		class.Items = []behaviour.Value{base}
	}
	return class
}

// classArguments reads a format such as "s(O){}", which makes a name, bases and a namespace.
func (t *tracer) classArguments(s *scope, format int) behaviour.Value {
	rest, named := strings.CutPrefix(strings.TrimPrefix(t.textAt(s, format), "("), "s")
	if !named || len(rest) < len("OO") {
		return behaviour.Value{}
	}
	name, bases := behaviour.Value{Shape: behaviour.Text}, behaviour.Value{Shape: behaviour.Tuple}
	if t.variadic(s, format+1).Shape == behaviour.Pointer {
		name.Name = t.textAt(s, format+1)
	}
	switch end := strings.IndexByte(rest, ')'); {
	case rest[0] == 'O' || rest[0] == 'N':
		bases = t.variadic(s, format+2)
	case rest[0] != '(':
		return behaviour.Value{}
	case end > 1:
		bases = t.built(s, rest[:end+1], format+2)
	}
	return behaviour.Value{Shape: behaviour.Tuple, Items: []behaviour.Value{name, bases, {}}}
}

// called knows a metaclass that is called with a name, bases and a namespace.
func (t *tracer) called(s *scope, arguments behaviour.Value) behaviour.Value {
	if arguments.Shape != behaviour.Tuple || len(arguments.Items) != 3 || arguments.Items[1].Shape != behaviour.Tuple {
		return behaviour.Value{}
	}
	metaclass := t.argument(s, 0)
	if !metaclass.IsMetaclass() {
		return behaviour.Value{}
	}
	return behaviour.Value{Shape: behaviour.Class, Name: arguments.Items[0].Name, Items: arguments.Items[1].Items, Metaclass: &metaclass}
}

// classAt reads the spec that the call of a scope is given.
func (t *tracer) classAt(s *scope, to sink) behaviour.Value {
	var scopes []*scope
	for ; s != nil; s = s.caller {
		scopes = append(scopes, s)
	}
	class := t.class(to, scopes, handoverIn(to, scopes).value())
	if class.Spec != nil && slices.ContainsFunc(t.Imports, func(imp object.Import) bool { return imp.Name == "PyType_Freeze" }) {
		class.Spec.Flags = behaviour.Value{}
	}
	return class
}

func handoverIn(to sink, scopes []*scope) *handover {
	h := &handover{sink: to}
	for _, s := range scopes {
		h.chain = append(h.chain, link{s.fn.Function, s.call})
	}
	return h
}

// class reads a spec with its bases traced. What it is read from counts with the tracer's structure.
func (t *tracer) class(to sink, scopes []*scope, at pointer) behaviour.Value {
	if !at.Is(flow.Static) && !at.Is(flow.Stack) {
		return behaviour.Value{}
	}
	inner := reader{t.recovery, &structure{handover: handoverIn(to, scopes), changes: changes{scopes: scopes, tracer: t}}, t.patches}
	if to.payload == typeSlots {
		inner.readTypeSlots(at)
	} else {
		inner.readTypeSpec(at)
	}
	t.extents = append(t.extents, inner.extents...)
	if inner.chain[0].call.Addr == t.chain[0].call.Addr && len(inner.chain) == len(t.chain) {
		t.asked = append(t.asked, inner.asked...)
	}
	return behaviour.Value{Shape: behaviour.Class, Spec: inner.spec}
}
