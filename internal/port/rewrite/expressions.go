package rewrite

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/csrc"
)

// rewriteExpressions puts the header's macros where a stand-in for a name cannot do the job.
func (p *pass) rewriteExpressions() {
	for _, f := range p.files {
		for _, i := range f.Candidates {
			switch {
			case !f.writable || !f.live(i):
			case f.IsMember(i):
				p.rewriteField(f, i)
			case f.Is(i, "PyUnicode_New") && !f.u.Owns("PyUnicode_New") && !f.IsShadowed(i):
				p.rewriteNewString(f, i)
			}
		}
	}
}

// isConstant reports whether a token is, or through macros becomes, part of a static initializer.
func (f *file) isConstant(i int, seen map[*csrc.Macro]bool) bool {
	macro := f.MacroAt(i)
	if macro == nil || seen[macro] {
		return macro == nil && f.IsConstantContext(i)
	}
	seen[macro] = true
	// A macro that holds a whole function is used at file scope too.
	for open := f.Parent(i); open != 0; open = f.Parent(open) {
		if f.Is(open, "{") && f.Is(open-1, ")") {
			return false
		}
	}
	return slices.ContainsFunc(f.mentions(macro.Name.Text), func(use int) bool { return f.isConstant(use, seen) })
}

// isWhole reports whether no directive interrupts a span, so that every build sees the same tokens.
func (f *file) isWhole(s csrc.Span) bool {
	n, _ := slices.BinarySearchFunc(f.Directives, f.Tokens[s.Start].Pos, func(d csrc.Directive, pos int) int { return d.Pos - pos })
	return n == len(f.Directives) || f.Directives[n].Pos > f.Tokens[s.End-1].Pos
}

// isWritten reports whether an expression is assigned to or has its address taken, itself or by way of macros.
func (f *file) isWritten(s csrc.Span, depth int) bool {
	if f.IsWritten(s) || depth > 8 {
		return true
	}
	if call, n, ok := f.ArgumentOf(s); ok && f.writesArgument(call.Name, n, depth) {
		return true
	}
	macro := f.MacroAt(s.Start)
	if macro == nil || f.Grouped(s) != macro.Body {
		return false
	}
	return slices.ContainsFunc(f.mentions(macro.Name.Text), func(use int) bool {
		if call, ok := f.CallAt(use); ok && macro.Function {
			return f.isWritten(call.Span, depth+1)
		}
		return f.isWritten(span(use, use+1), depth+1)
	})
}

// writesArgument reports whether a macro may write to its nth argument.
func (f *file) writesArgument(name string, n, depth int) bool {
	if name == "Py_CLEAR" || strings.HasSuffix(name, "SETREF") {
		return n == 0
	}
	for source, macro := range f.u.Macros(name) {
		if n >= len(macro.Params) {
			continue
		}
		other := &file{Source: source, u: f.u}
		for i := macro.Body.Start; i < macro.Body.End; i++ {
			if source.Is(i, macro.Params[n]) && other.isWritten(span(i, i+1), depth+1) {
				return true
			}
		}
	}
	return false
}
