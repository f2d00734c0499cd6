package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/behaviour"
	"github.com/abikit/abikit/internal/cpython/target"
)

// A Usage is code that leans on something that only some versions do. No single argument shows it:
// it takes an order of calls, or the way that a value goes from one call to another.
type Usage struct {
	Change   string // the row in the table of behaviour changes
	Function string // of Python's, or a macro
	Site     Address
	Evidence Evidence
}

// Evidence says how sure a Usage is to go wrong on the versions of its row.
type Evidence uint8

// The grades of evidence.
const (
	Suspected Evidence = iota // the code may be sound
	Unsafe                    // it is at fault, but may get away with it
	Certain                   // it fails whenever it is reached
)

// Touched returns the versions on which a row makes a Usage go wrong.
func Touched(c *behaviour.Change) target.Set { return c.Fails.On.Union(c.Differs.On) }

// A usageSearch finds usages. Each of its checks errs towards missing one.
type usageSearch struct {
	*recovery
	uses      map[string][]flow.Reference // by import
	callbacks map[uint64]bool
	left      int // see maxUsageBytes
}

// maxUsageBytes is how much code is analysed for usages.
const maxUsageBytes = 64 << 10

// A pairing is a usage in which one of some calls comes before one of some others.
type pairing struct {
	change string
	first  []string
	then   []string
	check  func(s *usageSearch, change string, first, then []string)
}

func pairings() []pairing {
	release := []string{"PyEval_SaveThread", "PyEval_ReleaseThread"}
	allocator := []string{
		"PyMem_Malloc", "PyMem_Calloc", "PyMem_Realloc", "PyMem_Free", "PyObject_Malloc", "PyObject_Calloc", "PyObject_Realloc", "PyObject_Free",
	}
	toInteger := []string{
		"PyLong_AsLong", "PyLong_AsLongAndOverflow", "PyLong_AsLongLong", "PyLong_AsLongLongAndOverflow",
		"PyLong_AsUnsignedLongMask", "PyLong_AsUnsignedLongLongMask",
	}
	return []pairing{
		{"dict-get-without-gil", release, []string{"PyDict_GetItem"}, (*usageSearch).findWithoutGIL},
		{"interrupt-without-gil", release, []string{"PyOS_InterruptOccurred"}, (*usageSearch).findWithoutGIL},
		{"memory-without-gil", release, allocator, (*usageSearch).findWithoutGIL},
		{"free-after-finalize", []string{"Py_AtExit"}, []string{"PyMem_Free", "PyObject_Free"}, (*usageSearch).findAtExit},
		{"long-from-float", []string{"PyFloat_FromDouble", "PyFloat_FromString", "PyNumber_Float"}, toInteger, (*usageSearch).findResultPassed},
		{
			"fetch-normalized", []string{"PyErr_Fetch"},
			[]string{"PyUnicode_AsUTF8String", "PyUnicode_AsUTF8AndSize", "PyUnicode_AsEncodedString", "PyUnicode_AsASCIIString", "PyUnicode_GetLength"},
			(*usageSearch).findOutputPassed,
		},
		{
			"delete-with-exception",
			[]string{"PyObject_Call", "PyObject_CallObject", "PyObject_CallNoArgs", "PyObject_CallFunctionObjArgs", "PyObject_CallMethodObjArgs", "PyObject_CallFunction", "PyObject_CallMethod"},
			[]string{"PyObject_SetAttr", "PyObject_SetAttrString"}, (*usageSearch).findDeletionAfter,
		},
	}
}

// usagePairings returns the pairings whose calls the binary imports, and the imports that they are about.
func (r *recovery) usagePairings() (wanted []pairing, imports map[string]bool) {
	imports = map[string]bool{}
	var python []string
	for _, imp := range r.Imports {
		if isPython(imp.Name) {
			python = append(python, imp.Name)
		}
	}
	imported := func(names []string) []string {
		return slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(python, name) })
	}
	for _, p := range pairings() {
		if p.first, p.then = imported(slices.Clone(p.first)), imported(p.then); len(p.first) > 0 && len(p.then) > 0 {
			wanted = append(wanted, p)
			for _, name := range slices.Concat(p.first, p.then) {
				imports[name] = true
			}
		}
	}
	return wanted, imports
}

// recordUsages is given the references to the imports of the pairings.
func (r *recovery) recordUsages(wanted []pairing, uses map[string][]flow.Reference, structures []*structure) {
	s := &usageSearch{r, uses, map[uint64]bool{}, maxUsageBytes}
	for _, st := range structures {
		for _, c := range st.callbacks {
			s.callbacks[c.entry] = true
		}
	}
	for _, p := range wanted {
		p.check(s, p.change, p.first, p.then)
	}
	for _, st := range structures {
		s.checkSpecName(st)
		s.checkTraverse(st)
		s.checkLength(st)
		s.checkInstances(st)
	}
	s.checkCounts(structures)
}

// note keeps a usage, unless no claimed version minds it, or a version test may keep one of its calls from running.
func (s *usageSearch) note(u Usage, calls ...link) {
	claimed := !Touched(behaviour.Named(u.Change)).Intersect(s.claim).Empty()
	if claimed && !slices.Contains(s.facts.Usages, u) && !slices.ContainsFunc(calls, func(l link) bool { return s.dependsOnVersion(l.fn, l.call.Site) }) {
		s.facts.Usages = append(s.facts.Usages, u)
	}
}

func (s *usageSearch) refsTo(names []string) (refs []flow.Reference) {
	for _, name := range names {
		refs = append(refs, s.uses[name]...)
	}
	slices.SortFunc(refs, func(a, b flow.Reference) int { return int(int64(a.At - b.At)) })
	return refs
}

// holders returns the functions in which one of first comes within reach of one of then.
// Both are in order. Compilers may put either call first.
func (s *usageSearch) holders(first, then []flow.Reference, reach uint64) (entries []uint64) {
	for _, ref := range then {
		near := object.Range{Start: ref.At - min(ref.At, reach), End: ref.At + reach}
		if !anyWithin(first, near) {
			continue
		}
		extent, ok := s.Extent(ref.At)
		near = object.Range{Start: max(near.Start, extent.Start), End: min(near.End, extent.End)}
		if ok && anyWithin(first, near) && !slices.Contains(entries, extent.Start) && s.affords(extent.Start) {
			entries = append(entries, extent.Start)
		}
	}
	return entries
}

func anyWithin(refs []flow.Reference, r object.Range) bool {
	i, _ := slices.BinarySearchFunc(refs, r.Start, func(ref flow.Reference, at uint64) int { return int(int64(ref.At - at)) })
	return i < len(refs) && refs[i].At < r.End
}

func (s *usageSearch) affords(entry uint64) bool {
	if _, done := s.functions[entry]; done || s.all {
		return true
	}
	cost := s.costOf(entry)
	if cost > s.left {
		return false
	}
	s.left -= cost
	return true
}

// callsTo returns a function's calls of some imports. The function may be nil.
func (r *recovery) callsTo(fn *flow.Function, names ...string) (calls []*flow.Call) {
	for i := 0; fn != nil && i < len(fn.Calls); i++ {
		if slices.Contains(names, r.ImportName(fn.Calls[i].Target)) {
			calls = append(calls, &fn.Calls[i])
		}
	}
	return calls
}

func isNull(v flow.Value) bool { return v.Kind == flow.Const && v.N == 0 && v.Doubt == 0 }
