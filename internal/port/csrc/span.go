package csrc

import (
	"iter"
	"slices"
	"strings"
)

// A Span is the tokens from Start up to, but not including, End.
type Span struct{ Start, End int }

// Len returns the number of tokens.
func (s Span) Len() int { return s.End - s.Start }

// Has reports whether a token is in the span.
func (s Span) Has(i int) bool { return s.Start <= i && i < s.End }

// Token returns a token, or a Break for an index that is out of range.
func (f *File) Token(i int) Token {
	if i < 0 || i >= len(f.Tokens) {
		return Token{}
	}
	return f.Tokens[i]
}

// Text returns the text of a token.
func (f *File) Text(i int) string { return f.Token(i).Text }

// Is reports whether a token has one of the texts.
func (f *File) Is(i int, texts ...string) bool { return slices.Contains(texts, f.Text(i)) }

// IsName reports whether a token is an identifier, other than a keyword that an expression may follow.
func (f *File) IsName(i int) bool {
	return f.Token(i).Kind == Ident &&
		!f.Is(i, "if", "else", "while", "for", "do", "switch", "case", "return", "goto", "sizeof", "new", "delete", "throw")
}

// IsMember reports whether an identifier selects a member.
func (f *File) IsMember(i int) bool { return f.Is(i-1, ".", "->") }

// Partner returns the bracket that matches a bracket, or zero.
func (f *File) Partner(i int) int {
	if i < 0 || i >= len(f.partner) {
		return 0
	}
	return int(f.partner[i])
}

// Parent returns the opening bracket that encloses a token, or zero.
func (f *File) Parent(i int) int { return int(f.parent[i]) }

// Inside returns the tokens between an opening bracket and its partner.
func (f *File) Inside(open int) Span { return Span{open + 1, max(open+1, f.Partner(open))} }

// Outer yields the tokens of a span that are in no bracket of it. A pair yields its opening bracket.
func (f *File) Outer(s Span) iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := s.Start; i < s.End && yield(i); {
			i = max(i, f.Partner(i)) + 1
		}
	}
}

// Find returns the first outer token of a span that has one of the texts, or the span's end.
func (f *File) Find(s Span, texts ...string) int {
	for i := range f.Outer(s) {
		if f.Is(i, texts...) {
			return i
		}
	}
	return s.End
}

// Split cuts a span at its outer separators. A final empty part is left out.
func (f *File) Split(s Span, separator string) []Span {
	var parts []Span
	for s.Len() > 0 {
		end := f.Find(s, separator)
		parts = append(parts, Span{s.Start, end})
		s.Start = end + 1
	}
	return parts
}

// Source returns the bytes from a span's first token through its last.
func (f *File) Source(s Span) string {
	if s.Len() <= 0 {
		return ""
	}
	return f.Src[f.Tokens[s.Start].Pos:f.Tokens[s.End-1].End]
}

// Spell returns a span on one line, without comments.
func (f *File) Spell(s Span) string { return spell(f.Tokens[s.Start:max(s.Start, s.End)]) }

func spell(tokens []Token) string {
	var text strings.Builder
	for i, token := range tokens {
		if i > 0 && token.Pos != tokens[i-1].End {
			text.WriteByte(' ')
		}
		text.WriteString(token.Text)
	}
	return text.String()
}

// Comments returns the comments that lie between two offsets.
func (f *File) Comments(pos, end int) []string {
	var comments []string
	for pos < end {
		rest, n := f.Src[pos:end], 1
		switch {
		case strings.HasPrefix(rest, "//"):
			n = restOfLine(rest, 0)
			comments = append(comments, rest[:n])
		case strings.HasPrefix(rest, "/*"):
			n = min(len(rest), strings.Index(rest[2:], "*/")+4)
			comments = append(comments, rest[:n])
		case rest[0] > ' ':
			_, n = scan(rest)
		}
		pos += n
	}
	return comments
}
