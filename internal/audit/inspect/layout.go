package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

const varObjectSize = 24

// wantsLayouts reports whether it could change a verdict to see how functions read objects:
// for a module that is built for the full API, and for one that could otherwise pass as abi3t.
func (r *recovery) wantsLayouts(structures []*structure) bool {
	needsGIL := r.imports(func(name string) bool { return name == "_Py_Dealloc" })
	hooked := slices.ContainsFunc(structures, func(s *structure) bool { return s.hook })
	for _, s := range structures {
		if m := s.module; m != nil {
			if m.APIVersion == FullAPIVersion {
				return true
			}
			needsGIL = needsGIL || !hooked && m.Header != nil && !m.Header.FreeThreaded
		}
	}
	return r.all || r.freeThreaded && !needsGIL || r.samplesReadTuples(structures)
}

// samplesReadTuples looks at the first few methods for PyTuple_GET_ITEM, which gives the full API
// away where the module has no call of PyModule_Create2 to do so.
func (r *recovery) samplesReadTuples(structures []*structure) bool {
	budget := 1024 // bytes of code
	for _, s := range structures {
		if s.module != nil && s.module.APIVersion != 0 {
			return false
		}
		for _, c := range s.callbacks {
			if c.flags&MethVarargs == 0 || budget <= 0 {
				continue
			}
			budget -= r.costOf(c.entry)
			if fn := r.analyze(c.entry); fn != nil && slices.ContainsFunc(fn.Accesses, func(a flow.Access) bool {
				return isParam(a.Base, flow.FromParam(1)) && a.Offset+a.Base.Offset() >= varObjectSize
			}) {
				return true
			}
		}
	}
	return false
}

// A layoutSearch follows objects from the parameters of callbacks to the loads and stores through them.
type layoutSearch struct {
	*recovery
	name string // of the callback
	seen map[roles]bool
}

// roles says which parameters of a function are known to be what.
type roles struct {
	entry                 uint64
	objects, selves, args flow.Marks
}

func (r *recovery) recordLayouts(structures []*structure) {
	if !r.wantsLayouts(structures) {
		return
	}
	s := layoutSearch{recovery: r, seen: map[roles]bool{}}
	for _, st := range structures {
		r.facts.Layouts.Others = r.facts.Layouts.Others || st.Partial || st.staticType != nil || !st.resolved() && !st.isFormat()
		for _, c := range st.callbacks {
			first, second := flow.FromParam(0), flow.FromParam(1)
			known := roles{entry: c.entry, objects: first, selves: first}
			switch {
			case st.Conditional:
				r.facts.Layouts.Others = true
				continue
			case c.flags&MethVarargs != 0, c.name == "tp_new", c.name == "tp_init", c.name == "tp_call":
				known.objects, known.args = first|second, second
			case c.flags&MethO != 0:
				known.objects = first | second
			}
			s.name = st.qualified(c)
			s.search(known, 2)
		}
	}
	for _, export := range r.Exports {
		if strings.HasPrefix(export.Name, "PyInit") {
			s.name = export.Name
			s.search(roles{entry: export.Addr}, 2)
		}
	}
}

func (s *layoutSearch) search(known roles, depth int) {
	const maxFunctions = 128
	if s.seen[known] {
		return
	}
	s.seen[known] = true
	var fn *flow.Function
	if depth >= 0 && (s.all || len(s.seen) <= maxFunctions) {
		fn = s.analyze(known.entry)
	}
	if fn == nil || !s.Spend(len(fn.Accesses)+len(fn.Calls)) {
		s.facts.Layouts.Others = true
		return
	}
	for _, a := range fn.Accesses {
		s.noteAccess(fn, a, known)
	}
	for i := range fn.Calls {
		callee, ok := s.localTarget(&fn.Calls[i])
		if !ok {
			continue
		}
		passed := roles{entry: callee}
		for param, arg := range fn.Calls[i].Args {
			if arg.Offset() != 0 {
				continue
			}
			if s.isObject(fn, arg, known) {
				passed.objects |= flow.FromParam(param)
			}
			if isParam(arg, known.selves) {
				passed.selves |= flow.FromParam(param)
			}
			if isParam(arg, known.args) {
				passed.args |= flow.FromParam(param)
			}
		}
		// Following every call costs too much, and only a module for the full API needs it.
		if passed.objects == 0 && !s.builtForFullAPI() || passed.objects != 0 && s.dependsOnVersion(fn, fn.Calls[i].Site) {
			s.facts.Layouts.Others = true
		} else {
			s.search(passed, depth-1)
		}
	}
}

func (r *recovery) builtForFullAPI() bool {
	return r.facts.Layouts.Tuple != "" || slices.ContainsFunc(r.facts.Modules, func(m Module) bool { return m.APIVersion == FullAPIVersion })
}

func isParam(v flow.Value, among flow.Marks) bool {
	return v.Kind == flow.Param && flow.FromParam(v.Index())&among != 0
}

func (s *layoutSearch) isObject(fn *flow.Function, v flow.Value, known roles) bool {
	if v.Kind == flow.Result {
		return returnsObject(s.calledImport(fn, v))
	}
	return isParam(v, known.objects) || singletonNamed(s.ImportName(v)) != noSingleton
}

// returnsObject holds for the commoner functions that return a PyObject.
func returnsObject(name string) bool {
	family, verb, _ := strings.Cut(strings.TrimPrefix(name, "_"), "_")
	switch family {
	case "PyObject", "PyLong", "PyFloat", "PyBool", "PyUnicode", "PyBytes", "PyTuple", "PyList", "PyDict", "PySequence", "PyType":
		return strings.HasPrefix(verb, "From") || strings.HasPrefix(verb, "GetAttr") || verb == "New" || verb == "GetItem" ||
			verb == "GenericAlloc" || strings.HasPrefix(verb, "Call") && verb != "Calloc"
	}
	return name == "Py_BuildValue" || name == "Py_GetConstant" || name == "Py_GetConstantBorrowed"
}

func (s *layoutSearch) noteAccess(fn *flow.Function, a flow.Access, known roles) {
	// No release has moved the reference count, the type, the size or a type's flags.
	const typeFlags, maxListed = 168, 16
	offset := a.Offset
	if a.Base.Kind == flow.Param || a.Base.Kind == flow.Result {
		offset += a.Base.Offset()
	}
	n := len(s.facts.Header)
	wanted := (s.all || n < maxListed) && (n == 0 || s.facts.Header[n-1].Function != s.name)
	if wanted && offset >= 0 && offset < varObjectSize && s.isObject(fn, a.Base, known) && !s.dependsOnVersion(fn, a.Site) {
		s.facts.Header = append(s.facts.Header, FieldAccess{s.name, Address(a.Addr), int(offset)})
	}
	switch {
	case offset >= 0 && offset < varObjectSize, offset&^7 == typeFlags, a.Base.Kind == flow.Static, isParam(a.Base, known.selves):
	case isParam(a.Base, known.args) && offset > 0:
		if s.facts.Layouts.Tuple == "" && !s.dependsOnVersion(fn, a.Site) {
			s.facts.Layouts.Tuple = s.name
		}
	default:
		s.facts.Layouts.Others = true
	}
}
