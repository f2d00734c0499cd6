package rewrite

import (
	"slices"
	"strconv"
	"strings"

	"github.com/abikit/abikit/internal/port/csrc"
)

// fillsNewSequence reports whether a PyList_SET_ITEM or PyTuple_SET_ITEM provably stores into an
// empty place of a sequence that nothing else refers to. Only then does the function do the same:
// it releases the old item, and it refuses a tuple that is shared.
func (p *pass) fillsNewSequence(store csrc.Call) bool {
	name := p.BareName(store.Args[0])
	if name == 0 || !p.IsStatement(store.Span) {
		return false
	}
	fn, variable := p.FunctionAt(name), p.Local(name)
	if variable == nil || variable.Static || !p.isCertain(fn.Body) {
		return false
	}
	family, _, _ := strings.Cut(store.Name, "_")
	uses := p.mentionsIn(p.Text(name), fn.Body)
	const maxUses = 256 // each store is held against every other use
	if len(uses) > maxUses {
		return false
	}
	created := 0
	for _, i := range uses {
		if p.Is(i-1, "&") && p.IsWritten(span(i, i+1)) {
			return false
		} else if i < name && p.Is(i+1, "=") {
			created = i
		}
	}
	if creation, ok := p.AsCall(p.Bare(p.Rest(created + 2))); created == 0 || !ok || creation.Name != family+"_New" || !p.dominates(created, name) {
		return false
	}
	loops := p.loopsBetween(created, name)
	end := store.End
	if len(loops) > 0 {
		end = loops[len(loops)-1].End
	}
	if p.hasLabel(span(created, end)) || p.isInMacros(name, span(created, end)) {
		return false
	}
	var others []csrc.Call // the stores that may come first
	for _, i := range uses {
		call, n, isArgument := p.ArgumentOf(span(i, i+1))
		switch {
		case i <= created || i >= end || i == name:
		case isArgument && n == 0 && len(call.Args) == 3 && (call.Name == store.Name || call.Name == family+"_SetItem"):
			others = append(others, call)
		case !p.isHarmless(i, family):
			return false
		}
	}
	return p.isFirstStore(store, others, loops, span(created, end))
}

// dominates reports whether the assignment at one token has always run when another is reached.
func (p *pass) dominates(assignment, later int) bool {
	start := assignment
	if decl := p.Local(assignment); decl != nil && decl.Name == assignment {
		start = decl.Statement.Start
	}
	for p.Is(start-1, "(", "!") { // as in "if (!(list = PyList_New(n)))"
		start--
	}
	if p.Is(start-1, "if") {
		start--
	}
	return p.StartsStatement(start) && p.Inside(p.Parent(start)).Has(later) && p.Encloses(p.Tokens[start].Branch, p.Tokens[later].Branch)
}

// isHarmless reports whether a mention of a new sequence neither shares it nor fills it.
func (p *pass) isHarmless(i int, family string) bool {
	s := p.Dressed(span(i, i+1))
	if call, n, ok := p.ArgumentOf(s); ok {
		return n == 0 && slices.Contains([]string{
			"Py_DECREF", "Py_XDECREF", "Py_CLEAR", family + "_GET_SIZE", family + "_Size", family + "_Check", family + "_CheckExact", "assert",
		}, call.Name)
	}
	return p.Is(s.Start-1, "!", "==", "!=", "return") || p.Is(s.End, "==", "!=", "&&", "||", "?") || p.Is(s.Start-2, "if") && p.Is(s.End, ")")
}

// isFirstStore reports whether no other store, and no earlier turn of a loop, can have used the same index.
func (p *pass) isFirstStore(store csrc.Call, others []csrc.Call, loops []csrc.Span, since csrc.Span) bool {
	index := p.Unparen(store.Args[1])
	if n, ok := p.integer(index); ok {
		return len(loops) == 0 && !slices.ContainsFunc(others, func(other csrc.Call) bool {
			m, ok := p.integer(p.Unparen(other.Args[1]))
			return !ok || m == n
		})
	}
	if len(loops) == 0 && len(others) == 0 {
		return true
	}
	counter := index.Start
	if decl := p.Local(counter); decl == nil || decl.Static || p.hasAddressTaken(counter) || p.isInMacros(counter, since) {
		return false
	}
	var writes []int
	for _, i := range p.mentionsIn(p.Text(counter), since) {
		if p.isWritten(span(i, i+1), 0) {
			writes = append(writes, i)
		}
	}
	if index.Len() == 2 && p.Is(counter+1, "++") { // every store takes the next place
		stores := append(others, store)
		first := slices.MinFunc(stores, func(a, b csrc.Call) int { return a.Start - b.Start }).Start
		return !slices.ContainsFunc(stores, func(c csrc.Call) bool { return p.Spell(c.Args[1]) != p.Spell(index) }) &&
			!slices.ContainsFunc(writes, func(i int) bool {
				return !p.Is(i+1, "++") && (i > first || len(loops) > 0 && i > loops[len(loops)-1].Start)
			})
	}
	if index.Len() != 1 || len(others) > 0 || len(loops) != 1 || !p.Is(loops[0].Start, "for") {
		return false
	}
	// The loop's own step is the one change to the counter.
	clauses := p.Split(p.Inside(loops[0].Start+1), ";")
	writes = slices.DeleteFunc(writes, func(i int) bool { return len(clauses) == 3 && i < clauses[0].End })
	return len(clauses) == 3 && len(writes) == 1 && slices.ContainsFunc(p.Split(clauses[2], ","), func(step csrc.Span) bool {
		return step.Len() == 2 && step.Has(writes[0])
	})
}

// isInMacros reports whether a macro that is used in a span names a variable without being given it.
func (p *pass) isInMacros(name int, s csrc.Span) bool {
	for _, token := range p.u.Expand(p.Source, s) {
		for file, macro := range p.u.Macros(token.Text) {
			if !slices.Contains(macro.Params, p.Text(name)) && slices.ContainsFunc(p.u.Mentions(file, p.Text(name)), macro.Body.Has) {
				return true
			}
		}
	}
	return false
}

func (p *pass) hasAddressTaken(name int) bool {
	return slices.ContainsFunc(p.mentionsIn(p.Text(name), p.FunctionAt(name).Body), func(i int) bool {
		return p.Is(i-1, "&") && p.IsWritten(span(i, i+1))
	})
}

func (p *pass) integer(s csrc.Span) (int64, bool) {
	n, err := strconv.ParseInt(p.Text(s.Start), 0, 64)
	return n, err == nil && s.Len() == 1
}

// loopsBetween returns the loops that start after one token and hold another, innermost first.
// A macro that governs a block counts as a loop.
func (p *pass) loopsBetween(after, inner int) []csrc.Span {
	var loops []csrc.Span
	for i := inner; i > after; i-- {
		call, isCall := p.CallAt(i)
		if p.Is(i, "for", "while", "do") || isCall && (p.Is(call.End, "{") || p.Token(call.End).Kind == csrc.Ident) || p.IsName(i) && p.Is(i+1, "{") {
			if loop := span(i, p.statementEnd(i)); loop.Has(inner) {
				loops = append(loops, loop)
			}
		}
	}
	return loops
}
