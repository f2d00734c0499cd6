package rewrite

import (
	"slices"

	"github.com/abikit/abikit/internal/port/csrc"
)

// statementEnd returns the token after the statement that starts at i.
func (f *file) statementEnd(i int) int {
	for f.IsName(i) && f.Is(i+1, ":") {
		i += 2
	}
	head := f.Partner(i + 1)
	switch {
	case f.Is(i, "{"):
		return max(i, f.Partner(i)) + 1
	case f.Is(i, "if") && head > i:
		end := f.statementEnd(head + 1)
		if f.Is(end, "else") {
			return f.statementEnd(end + 1)
		}
		return end
	case f.Is(i, "do"):
		return f.statementEnd(f.statementEnd(i + 1))
	case f.Is(i+1, "{") && f.Token(i).Kind == csrc.Ident:
		return f.statementEnd(i + 1)
	case f.Is(i+1, "(") && head > i && (f.Is(i, "for", "while", "switch") || f.Is(head+1, "{")):
		return f.statementEnd(head + 1)
	}
	return f.Find(span(i, len(f.Tokens)), ";", "}", "") + 1
}

// hasLabel reports whether a goto or a switch could jump into a span.
func (f *file) hasLabel(s csrc.Span) bool {
	for i := s.Start; i < s.End; i++ {
		if f.Is(i, "case", "default") && f.Parent(i) < s.Start || f.IsName(i) && !f.Is(i, "default") && f.Is(i+1, ":") && f.Is(i-1, ";", "{", "}") {
			return true
		}
	}
	return false
}

// isCertain reports whether a span is all there is between its ends: nothing is included there,
// and no branch that the target may compile was set aside.
func (f *file) isCertain(s csrc.Span) bool {
	if s.Len() <= 0 || f.isWhole(s) {
		return true
	}
	pos, end := f.Tokens[s.Start].Pos, f.Tokens[s.End-1].End
	for i := f.CodeEnd; i < len(f.Tokens); i++ {
		if t := f.Tokens[i]; pos < t.Pos && t.Pos < end && f.live(i) && f.MacroAt(i) == nil {
			return false
		}
	}
	return !slices.ContainsFunc(f.Directives, func(d csrc.Directive) bool { return d.Name == "include" && pos < d.Pos && d.Pos < end })
}

// accompanies reports whether a token is compiled in every build that compiles another.
func (f *file) accompanies(i, other int) bool {
	var given []string
	for branch := f.Tokens[other].Branch; branch != 0; branch = f.Branches[branch].Parent {
		given = append(given, f.Condition(branch))
	}
	for branch := f.Tokens[i].Branch; branch != 0; branch = f.Branches[branch].Parent {
		if f.u.BranchState(f.Source, branch) != csrc.Live && !slices.Contains(given, f.Condition(branch)) {
			return false
		}
	}
	return true
}

// expands reports whether a span, or a macro in it, has a token with one of the texts.
func (f *file) expands(s csrc.Span, texts ...string) bool {
	return slices.ContainsFunc(f.u.Expand(f.Source, s), func(t csrc.Token) bool { return slices.Contains(texts, t.Text) })
}
