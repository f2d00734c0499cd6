package rewrite

import (
	"slices"

	"github.com/abikit/abikit/internal/port/csrc"
)

// statementEnd returns the token after the statement that starts at i.
func (p *pass) statementEnd(i int) int {
	for p.IsName(i) && p.Is(i+1, ":") {
		i += 2
	}
	head := p.Partner(i + 1)
	switch {
	case p.Is(i, "{"):
		return max(i, p.Partner(i)) + 1
	case p.Is(i, "if") && head > i:
		end := p.statementEnd(head + 1)
		if p.Is(end, "else") {
			return p.statementEnd(end + 1)
		}
		return end
	case p.Is(i, "do"):
		return p.statementEnd(p.statementEnd(i + 1))
	case p.Is(i+1, "{") && p.Token(i).Kind == csrc.Ident:
		return p.statementEnd(i + 1)
	case p.Is(i+1, "(") && head > i && (p.Is(i, "for", "while", "switch") || p.Is(head+1, "{")):
		return p.statementEnd(head + 1)
	}
	return p.Find(span(i, len(p.Tokens)), ";", "}", "") + 1
}

// hasLabel reports whether a goto or a switch could jump into a span.
func (p *pass) hasLabel(s csrc.Span) bool {
	for i := s.Start; i < s.End; i++ {
		if p.Is(i, "case", "default") && p.Parent(i) < s.Start || p.IsName(i) && !p.Is(i, "default") && p.Is(i+1, ":") && p.Is(i-1, ";", "{", "}") {
			return true
		}
	}
	return false
}

// isCertain reports whether a span is all there is between its ends: nothing is included there,
// and no branch that some build compiles was set aside.
func (p *pass) isCertain(s csrc.Span) bool {
	if s.Len() <= 0 || p.isWhole(s) {
		return true
	}
	pos, end := p.Tokens[s.Start].Pos, p.Tokens[s.End-1].End
	for i := p.CodeEnd; i < len(p.Tokens); i++ {
		if t := p.Tokens[i]; pos < t.Pos && t.Pos < end && p.live(i) && p.MacroAt(i) == nil {
			return false
		}
	}
	return !slices.ContainsFunc(p.Directives, func(d csrc.Directive) bool { return d.Name == "include" && pos < d.Pos && d.Pos < end })
}

// accompanies reports whether a token is compiled in every build that compiles another.
func (p *pass) accompanies(i, other int) bool {
	var given []string
	for branch := p.Tokens[other].Branch; branch != 0; branch = p.Branches[branch].Parent {
		given = append(given, p.Condition(branch))
	}
	for branch := p.Tokens[i].Branch; branch != 0; branch = p.Branches[branch].Parent {
		if p.u.BranchState(p.Source, branch) != csrc.Live && !slices.Contains(given, p.Condition(branch)) {
			return false
		}
	}
	return true
}

// expands reports whether a span, or a macro in it, has a token with one of the texts.
func (p *pass) expands(s csrc.Span, texts ...string) bool {
	return slices.ContainsFunc(p.u.Expand(p.Source, s), func(t csrc.Token) bool { return slices.Contains(texts, t.Text) })
}
