package rewrite

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/compat"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// Misfit says why the header's stand-in for the name at a token cannot serve there, or returns "".
// A harmful misfit would compile, so the header then leaves the name out altogether.
func Misfit(u *unit.Unit, s *unit.Source, i int) (reason string, harmful bool) {
	f, name := &file{Source: s, u: u}, s.Text(i)
	e, cost := capi.Lookup(name), compat.For(u.Floor).Cost(name)
	call, isCall := s.CallAt(i)
	switch {
	case e == nil:
	case e.Kind == capi.Type:
		if isOpaque := strings.HasSuffix(name, "Object") || strings.HasPrefix(name, "PyDateTime_"); isOpaque && name != "PyDateTime_CAPI" && f.needsLayout(i) {
			return "its layout is needed", false
		}
	case isCall && s.Is(i-1, ")", "*", "int", "void") && (s.DeclAt(i) != nil && s.DeclAt(i).Name == i || s.Is(s.Partner(i-1)-1, "PyAPI_FUNC") || s.Is(i-2, "extern")):
		return "the project declares it", true
	case isCall && f.isWritten(call.Span, 0):
		return "it is assigned to, or its address is taken", false
	case cost != "" && (isCall || e.Kind == capi.Data) && f.isConstant(i, map[*csrc.Macro]bool{}):
		return "it is needed as a constant", false
	case needsInterpreter(cost) && f.lacksGIL(i, 0):
		return "it may run without the GIL", true
	case isCall && len(call.Args) == 3 && (name == "PyList_SET_ITEM" || name == "PyTuple_SET_ITEM") && f.storesUnsafely(call):
		return "the old item may be freed already, or lie past the end", true
	case name == "PyMemoryView_GET_BUFFER" && (u.Files[0].IsCPlusPlus() || !s.Is(call.End, "->") && !f.staysInBlock(i-2)):
		return "the view must be used in the block that asks for it", true
	}
	return "", false
}

// needsInterpreter reports whether a stand-in does more than call a getter, so that it needs the GIL.
func needsInterpreter(cost string) bool { return cost != "" && cost != "a call" }

// needsLayout reports whether a struct's name is used for more than a pointer that is passed around.
func (f *file) needsLayout(i int) bool {
	if !f.IsCast(i - 1) {
		return f.NeedsSize(i)
	}
	operand := f.Partner(i-1) + 1
	end := max(operand, f.Partner(operand)) + 1
	return f.Is(f.Grouped(span(i-1, end)).End, "+", "-", "[") || f.Is(i-2, "*") && f.Postfix(i-2).Len() == 0
}

// staysInBlock reports whether a token starts a statement that assigns to a local pointer, which is
// then only dereferenced, and only in the same block.
func (f *file) staysInBlock(variable int) bool {
	decl := f.Local(variable)
	if decl == nil || !f.Is(variable+1, "=") || decl.Name != variable && !f.StartsStatement(variable) {
		return false
	}
	return !slices.ContainsFunc(f.mentionsIn(f.Text(variable), span(variable+1, f.FunctionAt(variable).Body.End)), func(i int) bool {
		_, _, isArgument := f.ArgumentOf(span(i, i+1))
		return f.Local(i) == decl && (!f.Inside(f.Parent(variable)).Has(i) || !f.Is(i+1, "->") && !isArgument)
	})
}

// lacksGIL reports whether a token lies between Py_BEGIN_ALLOW_THREADS and its end, here or in a caller
// in this file. It errs towards no: other ways to release the GIL are not followed.
func (f *file) lacksGIL(i, depth int) bool {
	fn := f.FunctionAt(i)
	if fn == nil || depth > 2 || f.Mentions("Py_BEGIN_ALLOW_THREADS") == nil {
		return false
	}
	for j := i; j >= fn.Body.Start; j-- {
		switch f.Text(j) {
		case "Py_BEGIN_ALLOW_THREADS", "Py_UNBLOCK_THREADS":
			return true
		case "Py_END_ALLOW_THREADS", "Py_BLOCK_THREADS", "PyGILState_Ensure", "PyEval_RestoreThread":
			return false
		}
	}
	return slices.ContainsFunc(f.mentions(f.Text(fn.Name)), func(use int) bool { return f.FunctionAt(use) != fn && f.Is(use+1, "(") && f.lacksGIL(use, depth+1) })
}

// storesUnsafely reports whether a function releases an item of a sequence before it stores over it, or
// sets the sequence's size by hand. The stand-in must touch the old item, and checks the index.
func (f *file) storesUnsafely(store csrc.Call) bool {
	fn, sequence := f.FunctionAt(store.Start), f.Spell(f.Bare(store.Args[0]))
	if fn == nil {
		return false
	}
	about := func(call csrc.Call) bool { return len(call.Args) > 0 && f.Spell(f.Bare(call.Args[0])) == sequence }
	for _, i := range f.mentionsIn("Py_SET_SIZE", fn.Body) {
		if call, _ := f.CallAt(i); about(call) && i > store.Start {
			return true
		}
	}
	family, _, _ := strings.Cut(store.Name, "_")
	before := span(fn.Body.Start, store.Start)
	for _, i := range slices.Concat(f.mentionsIn(family+"_GET_ITEM", before), f.mentionsIn(family+"_GetItem", before)) {
		read, _ := f.CallAt(i)
		if !about(read) {
			continue
		}
		holders := []csrc.Span{read.Span}
		if start := f.Dressed(read.Span).Start; f.Is(start-1, "=") {
			for _, j := range f.mentionsIn(f.Text(start-2), span(read.End, store.Start)) {
				holders = append(holders, span(j, j+1))
			}
		}
		owned := 0
		for _, holder := range holders {
			if call, _, _ := f.ArgumentOf(holder); strings.HasSuffix(call.Name, "INCREF") {
				owned++
			} else if strings.HasSuffix(call.Name, "DECREF") || call.Name == "Py_CLEAR" {
				owned--
			}
		}
		if owned < 0 {
			return true
		}
	}
	return false
}
