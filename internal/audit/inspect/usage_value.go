package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
)

// These checks follow a value from one call to another in the same function.

// nearby is how many bytes of code may lie between the two calls.
const nearby = 128

// findResultPassed finds the result of one call as the first argument of another, with no test of its type.
func (s *usageSearch) findResultPassed(change string, makers, takers []string) {
	for _, entry := range s.holders(s.refsTo(makers), s.refsTo(takers), nearby) {
		fn := s.analyze(entry)
		for _, call := range s.callsTo(fn, takers...) {
			made := fn.CallOf(call.Args[0])
			if made != nil && slices.Contains(makers, s.ImportName(made.Target)) && onlyTestsForNull(fn, made, call, func(v flow.Value) bool { return fn.CallOf(v) == made }) {
				s.note(Usage{change, s.ImportName(call.Target), Address(call.Addr), Certain}, link{fn, call})
			}
		}
	}
}

// findOutputPassed is findResultPassed for what a call writes to its caller's variables.
func (s *usageSearch) findOutputPassed(change string, writers, takers []string) {
	for _, entry := range s.holders(s.refsTo(writers), s.refsTo(takers), nearby) {
		fn := s.Outputs(entry, func(name string) bool { return slices.Contains(writers, name) })
		for _, call := range s.callsTo(fn, takers...) {
			if flow.IsOutput(call.Args[0]) && slices.ContainsFunc(s.callsTo(fn, writers...), func(writer *flow.Call) bool {
				return fn.Precedes(writer.Site, call.Site) && onlyTestsForNull(fn, writer, call, flow.IsOutput)
			}) {
				s.note(Usage{change, s.ImportName(call.Target), Address(call.Addr), Certain}, link{fn, call})
			}
		}
	}
}

// onlyTestsForNull reports whether all that can keep a function from one call after another is that a value is NULL.
func onlyTestsForNull(fn *flow.Function, first, second *flow.Call, isValue func(flow.Value) bool) bool {
	after := fn.After(first.Site, nil)
	return !slices.ContainsFunc(fn.Guards(second.Site), func(g flow.Comparison) bool {
		return g.Block >= first.Block && after[g.Block] && (!isValue(g.Left) || !g.Right.Is(flow.Const) || g.Right.N != 0)
	})
}

// findDeletionAfter finds an attribute that is deleted straight after a call of Python code, whose failure is then passed on.
func (s *usageSearch) findDeletionAfter(change string, callers, setters []string) {
	const value = 2
	for _, entry := range s.holders(s.refsTo(callers), s.refsTo(setters), nearby/2) {
		fn := s.analyze(entry)
		for _, call := range s.callsTo(fn, setters...) {
			if !isNull(call.Args[value]) {
				continue
			}
			for _, before := range fn.CallsBefore(call, func(*flow.Call) bool { return false }) {
				tested := slices.ContainsFunc(fn.Guards(call.Site), func(g flow.Comparison) bool { return g.Block >= before.Block })
				returned := slices.ContainsFunc(fn.Returns, func(ret flow.Return) bool { return fn.CallOf(ret.Value) == before || ret.Value.Kind == flow.Unknown })
				if slices.Contains(callers, s.ImportName(before.Target)) && fn.Precedes(before.Site, call.Site) && !tested && returned {
					s.note(Usage{change, s.ImportName(call.Target), Address(call.Addr), Unsafe}, link{fn, call})
				}
			}
		}
	}
}

// checkSpecName finds a type whose name is on the stack, or is freed whether or not the type was made.
func (s *usageSearch) checkSpecName(st *structure) {
	const change, mendedIn = "spec-name-copied", 11
	at := st.value()
	if s.floor >= mendedIn || st.typ == nil || st.payload != typeSpec || !at.Is(flow.Stack) || st.foreign {
		return
	}
	name := st.resolve(pointer{st.chain[at.level].call.Frame.Read(int64(at.N), 8), at.level})
	l, usage := st.chain[name.level], Usage{change, st.Via, st.Site, Unsafe}
	switch {
	case name.Is(flow.Stack) && !s.handoverDependsOnVersion(st.handover):
		s.note(usage)
	case name.Is(flow.Result):
		after := l.fn.After(l.call.Site, nil)
		for _, call := range s.callsTo(l.fn, "free", "PyMem_Free", "PyObject_Free") {
			follows := after[call.Block] && (call.Block > l.call.Block || call.Block == l.call.Block && call.Addr > l.call.Addr)
			decided := slices.ContainsFunc(l.fn.Guards(call.Site), func(g flow.Comparison) bool { return g.Block >= l.call.Block && after[g.Block] })
			if call.Args[0].Is(flow.Result) && call.Args[0].N == name.N && follows && !decided && !s.handoverDependsOnVersion(st.handover) {
				s.note(usage, link{l.fn, call})
			}
		}
	}
}

// checkLength finds a "#" unit whose length goes to a variable that has no room for a Py_ssize_t.
func (s *usageSearch) checkLength(st *structure) {
	if st.format == nil || !st.format.NeedsSizeT || st.Conditional || st.payload != parseFormat || len(st.chain) > 1 {
		return
	}
	call, arg := st.chain[0].call, st.arg+1
	if strings.Contains(st.name, "Keywords") {
		arg++
	}
	for _, unit := range st.format.Format {
		if unit == ':' || unit == ';' || arg >= len(call.Args) {
			return
		}
		if length := call.Args[arg]; unit == '#' && length.Is(flow.Stack) {
			neighbour := call.Frame.Read(int64(length.N)+4, 4)
			if length.N%8 == 4 || neighbour.Is(flow.Const) && neighbour.N != 0 && int32(neighbour.N) != -1 {
				s.note(Usage{"hash-int-length", st.Via, st.Site, Unsafe})
			}
		}
		if !strings.ContainsRune("|$()*", unit) { // every other sign takes one argument, as do both letters of "es"
			arg++
		}
	}
}
