package inspect

import (
	"maps"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// patches are the parts of static tables whose content in the file cannot be relied on.
type patches struct {
	stored  flow.Targets // code writes exactly there
	exposed flow.Targets // code writes somewhere in there
	stores  []store      // what stored is made of
}

type store struct {
	object.Range
	site uint64
}

// storeTo reports whether a word is written by an instruction other than except, which may be nil.
func (p *patches) storeTo(addr uint64, size int, except *flow.Access) bool {
	return p.stored.Overlaps(addr, uint64(size)) && slices.ContainsFunc(p.stores, func(s store) bool {
		return s.Start < addr+uint64(size) && addr < s.End && (except == nil || s.site != except.Addr)
	})
}

func (p *patches) touch(extents flow.Targets) bool {
	return slices.ContainsFunc(extents, func(e object.Range) bool {
		return p.stored.Overlaps(e.Start, e.End-e.Start) || p.exposed.Overlaps(e.Start, e.End-e.Start)
	})
}

// A patchSearch looks for the code that writes to some tables.
type patchSearch struct {
	*recovery
	patches
	tables   flow.Targets // each on its own
	merged   flow.Targets
	passed   map[passing]bool
	followed map[uint64]bool // see exposeBehind
}

// A passing is a pointer that a function gets as a parameter.
type passing struct {
	entry   uint64
	param   int
	pointer flow.Value
}

// findPatches reads every function that names one of the tables, or a pointer to one.
func (r *recovery) findPatches(tables flow.Targets) *patches {
	s := patchSearch{recovery: r, tables: tables, merged: tables.Merge(0), passed: map[passing]bool{}, followed: map[uint64]bool{}}
	if len(tables) == 0 {
		return &s.patches
	}
	targets := slices.Clone(s.merged)
	for _, rebase := range r.Rebases {
		if s.merged.Overlaps(rebase.To, 1) {
			start := r.arrayStart(rebase.Addr)
			targets.Add(start, rebase.Addr+8-start)
		}
	}
	if r.Arch == object.ARM64 {
		// Compilers reach several variables from one address here, at offsets of -256 to 4095.
		for _, table := range s.merged {
			targets.Add(table.Start-min(table.Start, 4096), table.End-table.Start+4096+256)
		}
	}
	entries, complete := r.AllEntries(r.References(targets))
	if !complete || slices.ContainsFunc(entries, func(entry uint64) bool { return r.analyze(entry) == nil }) {
		s.exposed = s.merged
	}
	for _, entry := range slices.Sorted(maps.Keys(r.functions)) {
		if fn := r.functions[entry]; fn != nil {
			s.searchFunction(fn, func(v flow.Value) flow.Value { return v }, maxWrappers)
		}
	}
	if r.Exhausted() {
		s.exposed = s.merged
	}
	return &patches{s.stored.Merge(0), s.exposed.Merge(0), s.stores}
}

// searchFunction notes what fn writes, and follows the tables that it passes on.
// meaning turns a value of fn into the static address that it stands for, if any.
func (s *patchSearch) searchFunction(fn *flow.Function, meaning func(flow.Value) flow.Value, depth int) {
	s.Spend(len(fn.Accesses) + len(fn.Calls))
	for i := range fn.Accesses {
		if a := &fn.Accesses[i]; a.Store {
			s.noteStore(meaning(a.Base), a.Offset, a.Size, a.Addr)
			s.noteBlurred(fn, meaning(a.Base))
			s.noteKept(meaning(a.Base).Plus(a.Offset), meaning(a.Value))
		}
	}
	for i := range fn.Calls {
		call := &fn.Calls[i]
		for param, arg := range call.Args {
			if arg = meaning(arg); arg.Kind == flow.Static && s.merged.Overlaps(arg.N, 1) {
				s.notePassing(call, passing{call.Target.N, param, arg}, depth)
			}
			if arg.Doubt&flow.Inexact != 0 && arg.Kind == flow.Static && !leavesTablesAlone(s.ImportName(call.Target)) &&
				s.mayWriteThrough(call, flow.FromParam(param), maxWrappers) {
				s.noteBlurred(fn, arg)
			}
		}
	}
}

func (s *patchSearch) noteStore(base flow.Value, offset, size int64, site uint64) {
	switch at := base.Plus(offset); {
	case at.Kind != flow.Static:
	case !at.Is(flow.Static): // a loop's pointer may run ahead of the entry that it writes, or behind
		s.expose(base.N)
		s.expose(at.N)
	case s.merged.Overlaps(at.N, uint64(size)) && s.Spend(len(s.stores)/8):
		s.stored.Add(at.N, uint64(size))
		s.stores = append(s.stores, store{s.stored[len(s.stored)-1], site})
	}
}

// expose gives up on the table that holds addr.
func (s *patchSearch) expose(addr uint64) {
	if !s.merged.Overlaps(addr, 1) || !s.Spend(len(s.tables)) {
		return
	}
	for _, table := range s.tables {
		if table.Start <= addr && addr < table.End {
			s.exposed = append(s.exposed, table)
		}
	}
}

func (s *patchSearch) notePassing(call *flow.Call, p passing, depth int) {
	name := s.ImportName(call.Target)
	if leavesTablesAlone(name) || s.passed[p] {
		return
	}
	s.passed[p] = true
	somewhere := p.pointer
	somewhere.Doubt |= flow.Inexact
	var callee *flow.Function
	if _, ok := s.localTarget(call); ok && depth > 0 {
		callee = s.analyze(p.entry)
	}
	if callee == nil {
		s.expose(p.pointer.N)
		return
	}
	s.searchFunction(callee, func(v flow.Value) flow.Value {
		switch {
		case v.Marks&flow.FromParam(p.param) == 0:
			return flow.Value{}
		case v.Kind == flow.Param:
			return p.pointer.Plus(v.Offset())
		}
		return somewhere // or in a table that this one leads to, which is then lost with it
	}, depth-1)
}

// leavesTablesAlone holds for the imports that write no table, or whose writes flow has recorded as stores.
func leavesTablesAlone(name string) bool {
	name = strings.TrimLeft(name, "_")
	return isPython(name) || strings.HasPrefix(name, "str") || strings.HasPrefix(name, "mem") || strings.Contains(name, "printf") ||
		name == "stack_chk_fail" || name == "assert_fail"
}
