package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/layouts"
)

// These checks read the functions that Python calls.

// checkTraverse finds an m_traverse that reads through the module's state without a test for NULL.
// It goes wrong only if a collection comes between the module's creation and its execution.
func (s *usageSearch) checkTraverse(st *structure) {
	const change, defTraverse, mendedIn = "traverse-before-state", 64, 9
	if s.floor >= mendedIn || st.module == nil || st.Via != "PyModuleDef_Init" || st.module.Header == nil || st.Address == 0 {
		return
	}
	traverse := s.Read(uint64(st.Address)+GILHeaderSize+defTraverse, 8)
	if !traverse.Is(flow.Static) || !s.IsCode(traverse.N) {
		return
	}
	fn := s.analyze(traverse.N)
	for _, call := range s.callsTo(fn, "PyModule_GetState") {
		if slices.ContainsFunc(fn.Accesses, func(a flow.Access) bool { return fn.CallOf(a.Base) == call && len(fn.Guards(a.Site)) == 0 }) {
			s.note(Usage{change, "PyModule_GetState", Address(call.Addr), Suspected})
		}
	}
}

// checkCounts finds a method that tests whether its one argument has a count of 1.
func (s *usageSearch) checkCounts(structures []*structure) {
	const change, smallMethod = "count-of-one", 1024
	for _, st := range structures {
		for _, c := range st.callbacks {
			if c.flags&MethO == 0 || st.Conditional {
				continue
			}
			if extent, _ := s.Extent(c.entry); extent.End-extent.Start > smallMethod || !s.MayCompareWithOne(extent) || !s.affords(c.entry) {
				continue
			}
			if fn := s.Origins(c.entry); fn != nil {
				s.checkCount(fn, change)
			}
		}
	}
}

func (s *usageSearch) checkCount(fn *flow.Origins, change string) {
	isArgument := func(v flow.Value) bool { return v.Is(flow.Param) && v.Index() == 1 && v.Offset() == 0 }
	// Py_DECREF may be compiled to the same test.
	if slices.ContainsFunc(s.callsTo(fn.Function, "_Py_Dealloc"), func(call *flow.Call) bool { return isArgument(call.Args[0]) }) {
		return
	}
	for _, b := range fn.Branches {
		count, ok := fn.Of(b.Left)
		if ok && count.Call == nil && isArgument(count.Base) && count.Offset == 0 && b.Right.Is(flow.Const) && b.Right.N == 1 && !s.dependsOnVersion(fn.Function, b.Site) {
			s.note(Usage{change, "Py_REFCNT", Address(b.Addr), Suspected})
		}
	}
}

// checkInstances finds a type whose tp_dealloc releases a reference to the type that its tp_new leaves to PyObject_New to take.
func (s *usageSearch) checkInstances(st *structure) {
	const mendedIn = 8
	slot := func(name string) int {
		return slices.IndexFunc(st.callbacks, func(c callback) bool { return c.name == name })
	}
	maker, destroyer := slot("tp_new"), slot("tp_dealloc")
	allocators := []string{"_PyObject_New", "_PyObject_NewVar", "_PyObject_GC_New", "_PyObject_GC_NewVar"}
	if s.floor >= mendedIn || maker < 0 || destroyer < 0 || st.Conditional || !s.imports(func(name string) bool { return slices.Contains(allocators, name) }) ||
		!s.affords(st.callbacks[maker].entry) {
		return
	}
	making := s.analyze(st.callbacks[maker].entry)
	allocations := s.callsTo(making, allocators...)
	if len(allocations) == 0 || s.mayTakeReference(making) || !s.affords(st.callbacks[destroyer].entry) {
		return
	}
	destroying := s.Origins(st.callbacks[destroyer].entry)
	if destroying == nil {
		return
	}
	for _, release := range s.callsTo(destroying.Function, "_Py_Dealloc", "Py_DecRef") {
		from, ok := destroying.Of(release.Args[0])
		if ok && from.Call == nil && from.Base.Is(flow.Param) && from.Base.N == 0 && from.Offset == layouts.TypeOffset {
			s.note(Usage{"instance-holds-type", s.ImportName(allocations[0].Target), Address(allocations[0].Addr), Unsafe},
				link{making, allocations[0]}, link{destroying.Function, release})
		}
	}
}

// mayTakeReference errs towards yes.
func (s *usageSearch) mayTakeReference(fn *flow.Function) bool {
	return slices.ContainsFunc(fn.Accesses, func(a flow.Access) bool { return a.Store && a.Offset == 0 && a.Base.Kind != flow.Import }) ||
		slices.ContainsFunc(fn.Calls, func(call flow.Call) bool { return !keepsCount(s.ImportName(call.Target)) })
}
