package decl

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"text/scanner"
)

const maxTypeTokens = 2000 // bounds the recursion, here and in whatever walks the type

// MarshalText returns the type in C.
func (t *Type) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads what MarshalText wrote.
func (t *Type) UnmarshalText(text []byte) error {
	var p typeParser
	var s scanner.Scanner
	s.Init(strings.NewReader(string(text)))
	s.Mode, s.Error = scanner.ScanIdents|scanner.ScanInts, func(*scanner.Scanner, string) { p.failed = true }
	for s.Scan() != scanner.EOF {
		p.tokens = append(p.tokens, s.TokenText())
	}
	p.failed = p.failed || len(p.tokens) > maxTypeTokens
	parsed := p.declaration()
	if p.failed || len(p.tokens) > 0 || parsed.Name != "" {
		return fmt.Errorf("%.80q is not a C type", text)
	}
	*t = *parsed.Type
	return nil
}

// A typeParser reads the subset of C that Type.Declare writes. Once it has failed, it sees no more tokens.
type typeParser struct {
	tokens []string
	failed bool
}

func (p *typeParser) accept(tokens ...string) bool {
	if p.failed || len(p.tokens) < len(tokens) || !slices.Equal(p.tokens[:len(tokens)], tokens) {
		return false
	}
	p.tokens = p.tokens[len(tokens):]
	return true
}

func (p *typeParser) expect(token string) { p.failed = !p.accept(token) }

func (p *typeParser) peek() string {
	if p.failed || len(p.tokens) == 0 {
		return ""
	}
	return p.tokens[0]
}

func (p *typeParser) identifier() string {
	word := p.peek()
	if word == "" || word[0] != '_' && (word[0]|0x20 < 'a' || word[0]|0x20 > 'z') || word == "const" {
		return ""
	}
	p.accept(word)
	return word
}

func (p *typeParser) number() int64 {
	sign := ""
	if p.accept("-") {
		sign = "-"
	}
	n, err := strconv.ParseInt(sign+p.peek(), 10, 64)
	p.failed = err != nil || !p.accept(p.peek())
	return n
}

func (p *typeParser) declaration() Field { return p.declarator(p.specifier()) }

func (p *typeParser) specifier() *Type {
	t := &Type{Const: p.accept("const")}
	var words []string
	for slices.Contains([]string{"signed", "unsigned", "char", "short", "int", "long", "double"}, p.peek()) {
		words = append(words, p.identifier())
	}
	switch {
	case words != nil:
		t.Name = BasicName(words)
	case p.accept("struct"):
		p.record(t, Struct)
	case p.accept("union"):
		p.record(t, Union)
	case p.accept("enum"):
		p.record(t, Enum)
	default:
		t.Name = p.identifier()
		p.failed = t.Name == ""
	}
	return t
}

func (p *typeParser) record(t *Type, form Form) {
	t.Form, t.Name = form, p.identifier()
	if !p.accept("{") {
		p.failed = p.failed || t.Name == ""
		t.Form, t.Name = Named, t.Tag()
		return
	}
	t.Fields = []Field{}
	for !p.failed && !p.accept("}") {
		var f Field
		if form == Enum {
			f.Name = p.identifier()
			p.failed = f.Name == ""
			p.expect("=")
			f.Value = p.number()
			p.accept(",")
		} else {
			if f = p.declaration(); p.accept(":") {
				f.Value = p.number()
			}
			p.expect(";")
		}
		// Comparisons match fields by name.
		if f.Name != "" && slices.ContainsFunc(t.Fields, func(other Field) bool { return other.Name == f.Name }) {
			p.failed = true
		}
		t.Fields = append(t.Fields, f)
	}
}

func (p *typeParser) declarator(t *Type) Field {
	for p.accept("*") {
		t = &Type{Form: Pointer, Elem: t, Const: p.accept("const")}
	}
	if !p.accept("(", "*") {
		return Field{Name: p.identifier(), Type: p.suffixes(t)}
	}
	// What the pointer points to comes after the parentheses.
	pointee := &Type{}
	f := p.declarator(&Type{Form: Pointer, Elem: pointee, Const: p.accept("const")})
	p.expect(")")
	*pointee = *p.suffixes(t)
	return f
}

func (p *typeParser) suffixes(t *Type) *Type {
	switch {
	case p.accept("[", "]"):
		return &Type{Form: Array, Elem: p.suffixes(t)}
	case p.accept("["):
		n := p.number()
		p.expect("]")
		return &Type{Form: Array, Len: n, Elem: p.suffixes(t)}
	case p.accept("(", "void", ")"):
		return &Type{Form: Func, Elem: t}
	case p.accept("("):
		t = &Type{Form: Func, Elem: t}
		for more := true; more; more = !t.Variadic && p.accept(",") {
			if t.Variadic = p.accept(".", ".", "."); !t.Variadic {
				t.Params = append(t.Params, p.declaration())
			}
		}
		p.expect(")")
	}
	return t
}
