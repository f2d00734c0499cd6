package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/behaviour"
)

func (rd reader) readCall() {
	if rd.payload == lookedUp {
		rd.readLookup()
	} else {
		rd.readArguments()
	}
}

// watchesParameter reports whether something that the table asks about is left to the caller.
func (h *handover) watchesParameter() bool {
	switch h.payload {
	case arguments:
		return slices.ContainsFunc(h.watch.Args, func(a behaviour.Argument) bool { return h.argument(a.Index).Kind == flow.Param })
	case typeSpec:
		return len(h.chain) < maxWrappers && h.specHasParameter()
	}
	return false
}

// mayBePicked reports whether an argument may be one of several constants, as in `write ? A : B`.
func (h *handover) mayBePicked() bool {
	return h.payload == arguments && h.watch.WantsFlags && h.value().Kind == flow.Unknown
}

// readArguments describes a call by the arguments that the table asks about.
func (rd reader) readArguments() {
	call := behaviour.Call{Function: rd.name, Args: make([]behaviour.Value, len(rd.chain[0].call.Args)), Imports: importsOf(rd.Imports)}
	for _, arg := range rd.watch.Args {
		p := rd.argument(arg.Index)
		v := rd.plainValue(p)
		if rd.chosen {
			rd.asked = append(rd.asked, arg.Index)
		}
		switch {
		case arg.Words > 0 && rd.points(p):
			rd.cover(p, 8*int64(arg.Words))
			for word := range int64(arg.Words) {
				v.Items = append(v.Items, rd.plainValue(rd.field(p, 8*word, 8)))
			}
		case len(rd.watch.Texts) > 0 && p.Is(flow.Static):
			v = behaviour.Value{Shape: behaviour.Text, Name: rd.text(p)}
		case v.Shape == behaviour.Number && p.Doubt != 0: // a variable that starts so
			v = behaviour.Value{}
		case rd.mayBeClass(p):
			v = rd.traced(func(t *tracer, scopes []*scope) behaviour.Value {
				return t.value(scopes[0], scopes[0].call.Args[arg.Index])
			})
		}
		if v.Shape == behaviour.Unknown && p.Kind != flow.Const && rd.isOnlyCall() {
			v.Shape = behaviour.Variable
		}
		if v.Shape != behaviour.Object || !rd.isExaminedFirst(p) {
			call.Args[arg.Index] = v
		}
	}
	rd.meet(call)
}

func importsOf(imports []object.Import) func(string) bool {
	return func(name string) bool {
		return slices.ContainsFunc(imports, func(imp object.Import) bool { return imp.Name == name })
	}
}

// mayBeClass reports whether tracing could show an argument to be a class that a row asks about.
func (rd reader) mayBeClass(p pointer) bool {
	createsType := func(call flow.Call) bool { return sinkNamed(rd.ImportName(call.Target)).payload == typeSpec }
	return (p.Kind == flow.Result || p.Kind == flow.Unknown) &&
		(rd.watch.WantsBuiltin || rd.watch.WantsOwnType && slices.ContainsFunc(rd.chain[p.level].fn.Calls, createsType))
}

// isOnlyCall reports whether each function on the way makes its call once. Otherwise a compiler may have
// made a copy of the call for one value, such as NULL with a size that is then 0.
func (h *handover) isOnlyCall() bool {
	return !h.chosen && !slices.ContainsFunc(h.chain, func(l link) bool {
		return slices.ContainsFunc(l.fn.Calls, func(c flow.Call) bool {
			return c.Target.Kind == l.call.Target.Kind && c.Target.N == l.call.Target.N && c.Addr != l.call.Addr
		})
	})
}

// isExaminedFirst reports whether code asks for the flags of a class before it passes it on, as it
// would to tell a static type from a heap type. It errs towards yes.
func (rd reader) isExaminedFirst(class pointer) bool {
	for level, l := range rd.chain {
		for i := range l.fn.Calls {
			call := &l.fn.Calls[i]
			_, local := rd.localTarget(call)
			arg := rd.resolve(pointer{call.Args[0], level})
			isTested := func(b flow.Comparison) bool { return l.fn.CallOf(b.Left) == call }
			asks := local && slices.ContainsFunc(l.fn.Branches, isTested) || rd.ImportName(call.Target) == "PyType_GetFlags"
			if asks && call.Addr != l.call.Addr &&
				arg.Kind == class.Kind && arg.N == class.N && l.fn.Precedes(call.Site, l.call.Site) {
				return true
			}
		}
	}
	return false
}

// A lookup is a function that finds a module or an attribute by its name.
type lookup struct {
	name    int  // the argument: a C string, or a str
	inOwner bool // the first argument is the object that has the attribute
	level   int  // the argument that makes an import relative, if not zero
	found   bool // the result is what was found
}

func lookupNamed(function string) (lookup, bool) {
	switch function {
	case "PyImport_ImportModule", "PyImport_ImportModuleNoBlock", "PyImport_Import":
		return lookup{found: true}, true
	case "PyImport_ImportModuleLevel", "PyImport_ImportModuleLevelObject":
		return lookup{level: 4}, true
	case "PyCapsule_Import":
		return lookup{}, true
	case "PyObject_GetAttrString", "PyObject_GetAttr":
		return lookup{name: 1, inOwner: true, found: true}, true
	case "PyObject_CallMethod", "_PyObject_CallMethod_SizeT", "PyObject_CallMethodObjArgs":
		return lookup{name: 1, inOwner: true}, true
	}
	return lookup{}, false
}

func (rd reader) readLookup() {
	l, _ := lookupNamed(rd.name)
	at := rd.value()
	if call := rd.chain[at.level].fn.CallOf(at.Value); call != nil && makesStr(rd.ImportName(call.Target)) {
		at = rd.resolve(pointer{call.Args[0], at.level})
	}
	name := rd.text(at)
	if name == "" || l.inOwner && behaviour.OwnersOf(name) == nil || l.level != 0 && !rd.plainValue(rd.argument(l.level)).IsNull() {
		return
	}
	if l.inOwner {
		owner := rd.traced(func(t *tracer, scopes []*scope) behaviour.Value { return t.value(scopes[0], scopes[0].call.Args[0]) })
		if owner.Shape != behaviour.Object || owner.Name == "" || len(behaviour.Check(behaviour.Name(owner.Name))) > 0 {
			return // a fault of the owner's is found where that is looked up
		}
		name = owner.Name + "." + name
	}
	rd.cover(at, int64(len(rd.text(at))))
	rd.meet(behaviour.Name(name))
}

func makesStr(function string) bool {
	return function == "PyUnicode_FromString" || function == "PyUnicode_InternFromString" || function == "PyUnicode_DecodeFSDefault"
}
