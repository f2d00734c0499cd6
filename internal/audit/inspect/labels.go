package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/decl"
)

// version labels a value that may differ between interpreters.
const version = flow.Sought

// influence says what the parts of a function depend on. It returns nil if that is too much work,
// or if the answer is needed for itself.
func (k *knowledge) influence(entry uint64) *flow.Influence {
	influence, done := k.influences[entry]
	if done {
		return influence
	}
	body, done := k.bodies[entry]
	if !done {
		body = k.Body(entry)
		k.bodies[entry] = body
	}
	if k.influences[entry] = nil; body == nil {
		return nil
	}
	if k.depth == 0 {
		k.calleeBytes = maxCalleeBytes
	}
	k.depth++
	influence = k.Influence(body, labeller{k, body.Function})
	k.depth--
	k.influences[entry] = influence
	return influence
}

// maxCalleeBytes is how much code is read for the results of one function's calls, once the version
// has escaped. Any other result may then be the version.
const maxCalleeBytes = 4096

// A labeller says where the version enters one function.
type labeller struct {
	*knowledge
	fn *flow.Function
}

func (l labeller) versionIf(holds bool) flow.Labels {
	if !holds {
		return 0
	}
	l.exists = true
	return version
}

func (l labeller) Address(v flow.Value) flow.Labels {
	if v.Kind == flow.Import {
		return l.versionIf(l.sources[l.ImportName(v.Plus(-v.Offset()))])
	}
	return l.versionIf(l.names.Overlaps(v.N, 1) || l.suspects[v.N].tells || l.mayHoldVariable(v.N) || l.escapedToGlobals() && l.isWritable(v))
}

func (l labeller) Load(at flow.Value, size int64) flow.Labels {
	switch {
	case at.Kind == flow.Import:
		return 0
	case at.Is(flow.Static):
		// Compilers copy a short string with plain loads.
		return l.versionIf(l.names.Overlaps(at.N, uint64(size)) || l.variables.Overlaps(at.N, uint64(size)) || l.escaped && l.isWritable(at))
	}
	return l.versionIf(l.escaped && !l.escapedToGlobals())
}

// escapedToGlobals holds where only the answers to tests for features have escaped. Those are taken to be
// kept where static memory or the module's state leads to them, and not in the objects that Python passes in.
func (k *knowledge) escapedToGlobals() bool { return k.escaped && !k.asksOutright && !k.Exhausted() }

func (l labeller) ChecksSuccess(branch flow.Comparison) bool {
	return l.checksCreation(l.fn, branch)
}

func (l labeller) Call(call *flow.Call, args *flow.Arguments) (result, written flow.Labels) {
	if l.asksForPendingException(l.fn, call) {
		return 0, 0
	}
	name := l.ImportName(call.Target)
	if callee, ok := l.localTarget(call); ok {
		result, written = l.resultOf(callee, args), l.versionIf(l.escaped) // to write it is to let it escape
	} else if isPython(name) {
		result = l.passedToPython(name, call, args)&^flow.Input | l.versionIf((l.escaped || l.inObjects) && fetches(name) ||
			l.escapedToGlobals() && strings.HasSuffix(name, "State") && strings.Contains(name, "Module"))
		if l.parameters(name) != 0 && !strings.Contains(name, "Module") { // a module's state is not its caller's choice
			result |= args[0] & flow.Input
		}
		written = result
	} else {
		result = args.Of(flow.Params)&^flow.Input | l.versionIf(l.escaped)
		written = result
	}
	if subject, tries := l.tries(l.fn, call, args); l.asksVersion(call) || l.callsClearer(call) ||
		tries && (subject&flow.Input == 0 || l.escaped || l.suspects[l.fn.Entry].ownSubject) {
		return result | l.versionIf(true), written | version
	}
	return result, written
}

// resultOf labels what a function of this binary returns.
func (l labeller) resultOf(callee uint64, args *flow.Arguments) flow.Labels {
	all := args.Of(flow.Params) &^ flow.Input
	if !l.escaped && !l.suspects[callee].tells && all&version == 0 {
		return all
	}
	if _, done := l.influences[callee]; !done && l.escaped {
		if l.calleeBytes -= l.costOf(callee); l.calleeBytes < 0 {
			return version
		}
	}
	influence := l.influence(callee)
	if influence == nil {
		return all | l.versionIf(l.escaped || l.suspects[callee].tells)
	}
	return args.Of(influence.Result)&^flow.Input | influence.Result&version
}

func (k *knowledge) asksVersion(call *flow.Call) bool {
	function := k.ImportName(call.Target)
	arg, looksUp := nameArgument(function)
	if !looksUp {
		return k.sources[function]
	}
	name := ""
	if v := call.Args[arg]; v.Kind == flow.Static && v.Doubt == 0 {
		name, _ = k.CString(v.N, 256)
	}
	return !sameEverywhere(function, name)
}

// tries reports whether a call may be a test for a feature, and gives the labels of the object that it asks.
// If that object came from the function's caller, it may be the program's own data, which says nothing of the version.
func (k *knowledge) tries(fn *flow.Function, call *flow.Call, args *flow.Arguments) (subject flow.Labels, ok bool) {
	name := k.ImportName(call.Target)
	switch tolerated := k.toleratesFailure(link{fn, call}); {
	case testsPresence(name):
		return args[0], true
	case !tolerated || name != "" && !isPython(name) || strings.HasPrefix(name, "PyErr_") || name == "_Py_Dealloc" || strings.HasSuffix(name, "DecRef"):
		return 0, false
	case name == "" || sinkNamed(name).payload != nothing:
		_, local := k.localTarget(call)
		return 0, local || name != ""
	}
	return args[0], true
}

// passedToPython labels a call's arguments together. Python reads no variable from the neighbourhood of a table.
func (k *knowledge) passedToPython(name string, call *flow.Call, args *flow.Arguments) flow.Labels {
	params := k.parameters(name)
	for i, arg := range call.Args {
		if arg.Doubt == 0 && k.isWritable(arg) && !k.variables.Overlaps(arg.N, 8) && !k.names.Overlaps(arg.N, 1) {
			params &^= 1 << i
		}
	}
	return args.Of(params)
}

// parameters returns those that a function of Python's has, or all if that is not known.
func (k *knowledge) parameters(name string) flow.Labels {
	params, done := k.signatures[name]
	if !done {
		const inRegisters = 4 // under every convention
		params = flow.Params
		text, known := decl.Parameters(name)
		if count := strings.Count(text, ",") + 1; text == "void" {
			params = 0
		} else if known && count <= inRegisters && !containsAny(text, "...", "double", "(") {
			params = 1<<count - 1
		}
		k.signatures[name] = params
	}
	return params
}

// keeps holds for the functions of Python's that put something in an object or set an exception,
// and fetches for those that get it out.
func keeps(name string) bool {
	return containsAny(name, "_Set", "_Del", "_Append", "_Insert", "Module_Add", "Capsule_New", "_set", "PyErr_Format")
}

func fetches(name string) bool {
	return isPython(name) &&
		containsAny(name, "_GetAttr", "_HasAttr", "Dict_", "List_Get", "List_Size", "Object_GetItem", "Mapping_", "Capsule_Get", "_get", "PyErr_Occurred")
}

// publishes holds for those of them that can put something in a module, or take it out.
func publishes(name string) bool {
	return containsAny(name, "_Del", "_SetAttr", "Dict_SetItem", "Module_Add")
}

func containsAny(s string, parts ...string) bool {
	return slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(s, part) })
}

// isWritable reports whether v points to static memory that code may change.
func (r *recovery) isWritable(v flow.Value) bool {
	s := r.Segment(v.N)
	return v.Kind == flow.Static && s != nil && s.Writable
}
