package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

func (p *pass) readInitializer(t *staticType, decl *csrc.Decl, owner string) error {
	entries, err := p.u.Initializer(p.Source, decl, owner)
	if err != nil {
		return err
	}
	var shaky *unit.Setting // the first entry after which counting is unsure
	from := p.Tokens[decl.Statement.Start].Pos
	for n, entry := range entries {
		s := &setting{Setting: entry, void: p.u.IsZero(p.Source, entry.Value)}
		conditional := false
		for i := entry.Span.Start; i < entry.Span.End; i++ {
			conditional = conditional || p.live(i) && !p.accompanies(i, t.definition.Name)
		}
		if !entry.Positional {
			shaky = nil
		}
		switch {
		case s.void:
		case conditional:
			return fmt.Errorf("%s on line %d depends on a conditional that the floor does not settle", entry.Field, p.line(entry.Span.Start))
		case shaky != nil:
			return fmt.Errorf("the fields after line %d cannot be counted without the preprocessor", p.line(shaky.Span.Start))
		case entry.Field != "ob_type" && p.mayBeSeveral(entry.Value):
			return fmt.Errorf("the macro on line %d may stand for several fields, or for none", p.line(entry.Span.Start))
		}
		if shaky == nil && (conditional || entry.Positional && !s.void && p.isUnseen(entry.Value)) {
			shaky = &entries[n]
		}
		to := p.Tokens[decl.Statement.End-1].End
		if n+1 < len(entries) {
			to = p.Tokens[entries[n+1].Span.Start].Pos
		}
		from = p.takeComments(s, from, to, n+1 == len(entries))
		t.set(s, false)
	}
	return nil
}

// takeComments gives a setting the comments from an offset through the end of its line, or, if it is
// the last, through to. It returns where it stopped.
func (p *pass) takeComments(s *setting, from, to int, last bool) int {
	end := p.Tokens[s.Span.End-1].End
	s.above = p.Comments(from, end)
	if copied := p.Bare(s.Value); !s.void && p.isWhole(s.Value) && s.Field != "ob_type" && s.Field != "tp_base" {
		if isSpecField(s.Field) {
			copied = s.Value
		}
		s.above = append(p.Comments(from, p.Tokens[copied.Start].Pos), p.Comments(p.Tokens[copied.End-1].End, end)...)
	}
	for _, comment := range p.Comments(end, to) {
		gap := strings.Index(p.Src[end:to], comment)
		if !last && strings.ContainsAny(p.Src[end:end+gap], "\r\n") {
			break
		}
		s.beside, end = append(s.beside, comment), end+gap+len(comment)
	}
	s.above, s.beside = slices.DeleteFunc(s.above, isLabel), slices.DeleteFunc(s.beside, isLabel)
	return end
}

// isLabel reports whether a comment only names a field, as those of a positional initializer do.
func isLabel(comment string) bool {
	words := strings.Fields(strings.Trim(comment, "/* \t;"))
	if len(words) == 2 && capi.Lookup(words[0]) != nil { // its type comes first
		words = words[1:]
	}
	if len(words) != 1 {
		return false
	}
	prefix, _, _ := strings.Cut(words[0], "_")
	return slices.Contains([]string{"tp", "nb", "sq", "mp", "am", "bf", "ob", "was"}, prefix)
}

// mayBeSeveral reports whether a value hides a comma, or nothing, or a choice between zero and not, in a macro.
func (p *pass) mayBeSeveral(value csrc.Span) bool {
	for i, token := range p.u.Expand(p.Source, value) {
		zero := false
		for file, macro := range p.u.Macros(token.Text) {
			zero = zero || p.u.IsZero(file, macro.Body)
			if macro.Body.Len() == 0 || file.Find(macro.Body, ",") < macro.Body.End || file.Is(macro.Body.Start, ".") {
				return true
			}
		}
		if zero && i+value.Start == p.BareName(value) {
			return true
		}
	}
	// Without a comma between them, the first of two words is a macro that brings its own.
	for i := range p.Outer(value) {
		if next := max(i, p.Partner(i)) + 1; next < value.End && p.live(i) && p.live(next) && !p.IsCast(i) && (p.IsName(i) || p.Is(i, "(")) &&
			(p.Is(next, ".") || p.Token(next).Kind == csrc.Number || p.IsName(next) && !p.u.IsMacro(p.Text(next))) {
			return true
		}
	}
	return false
}

// isUnseen reports whether a value is an upper-case name from a header that was not found.
func (p *pass) isUnseen(value csrc.Span) bool {
	name := p.Text(value.Start)
	return p.u.Incomplete && p.IsName(value.Start) && name == strings.ToUpper(name) && !p.u.Owns(name) && capi.Lookup(name) == nil
}
