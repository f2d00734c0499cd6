// Package signature reads Python signatures without annotations, such as "f(a, b=1, *, c='x')".
package signature

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"
)

// Kind says how an argument reaches a parameter. Parameters come in this order.
type Kind int

// The kinds of parameter, as in Python's inspect module.
const (
	PositionalOnly Kind = iota
	Either
	VarPositional
	KeywordOnly
	VarKeyword
)

// A Param is one parameter.
type Param struct {
	Name    string
	Kind    Kind
	Default string // a Python expression, or empty
}

// A Signature is a name and its parameters.
type Signature struct {
	Name   string
	Params []Param
	Bare   bool // there were no parentheses
	Async  bool // "async" stood before the name
}

// Parse reads a signature, or a bare name.
func Parse(text string) (Signature, error) {
	name, list, hasList := strings.Cut(strings.TrimSpace(text), "(")
	s := Signature{Name: strings.TrimSpace(name), Bare: !hasList}
	if words := strings.Fields(name); len(words) == 2 && words[0] == "async" {
		s.Name, s.Async = words[1], true
	}
	if err := CheckName(s.Name); err != nil || s.Bare {
		return s, err
	}
	list, closed := strings.CutSuffix(list, ")")
	if !closed {
		return s, errors.New("the signature does not end with a parenthesis")
	}
	fields, err := split(list)
	if err != nil {
		return s, err
	}
	next := Either
	for _, field := range fields {
		if next, err = s.add(field, next); err != nil {
			return s, err
		}
	}
	if slices.Contains(fields, "*") && !slices.ContainsFunc(s.Params, func(p Param) bool { return p.Kind == KeywordOnly }) {
		return s, errors.New("no named parameter follows *")
	}
	return s, nil
}

// add takes one field. kind is what a plain name would be at this point, and it returns the same for the next.
func (s *Signature) add(field string, kind Kind) (Kind, error) {
	star := strings.HasPrefix(field, "*") && !strings.HasPrefix(field, "**")
	misplacedSlash := field == "/" && (kind != Either || len(s.Params) == 0 || s.Params[0].Kind == PositionalOnly)
	if kind == VarKeyword || star && kind != Either || misplacedSlash {
		return kind, fmt.Errorf("%q is out of place", field)
	}
	p := Param{Kind: kind}
	switch {
	case field == "/":
		for i := range s.Params {
			s.Params[i].Kind = PositionalOnly
		}
		return kind, nil
	case field == "*":
		return KeywordOnly, nil
	case star:
		p.Name, p.Kind, kind = field[1:], VarPositional, KeywordOnly
	case strings.HasPrefix(field, "**"):
		p.Name, p.Kind, kind = field[2:], VarKeyword, VarKeyword
	default:
		name, value, hasDefault := strings.Cut(field, "=")
		p.Name, p.Default = strings.TrimSpace(name), strings.TrimSpace(value)
		if hasDefault && p.Default == "" {
			return kind, fmt.Errorf("%s has no value after =", p.Name)
		}
		if kind == Either && !hasDefault && len(s.Params) > 0 && s.Params[len(s.Params)-1].Default != "" {
			return kind, fmt.Errorf("%s has no default, but follows a parameter that has one", p.Name)
		}
	}
	if strings.Contains(p.Name, ":") {
		return kind, fmt.Errorf("%q has an annotation: types come from the Go function", field)
	}
	if slices.ContainsFunc(s.Params, func(other Param) bool { return other.Name == p.Name }) {
		return kind, fmt.Errorf("two parameters are named %s", p.Name)
	}
	s.Params = append(s.Params, p)
	return kind, CheckName(p.Name)
}

// split cuts a list at the commas that are outside brackets and quotes.
func split(list string) ([]string, error) {
	var fields []string
	var quote byte
	depth, start := 0, 0
	for i := 0; i < len(list) && depth >= 0; i++ {
		switch c := list[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '\'' || c == '"':
			quote = c
		case c == '(' || c == '[' || c == '{':
			depth++
		case c == ')' || c == ']' || c == '}':
			depth--
		case c == ',' && depth == 0:
			fields, start = append(fields, strings.TrimSpace(list[start:i])), i+1
		}
	}
	if quote != 0 || depth != 0 {
		return nil, errors.New("the signature has unbalanced quotes or brackets")
	}
	if last := strings.TrimSpace(list[start:]); last != "" {
		fields = append(fields, last)
	}
	return fields, nil
}

const keywords = " False None True and as assert async await break class continue def del elif else except finally" +
	" for from global if import in is lambda nonlocal not or pass raise return try while with yield "

// CheckName returns an error unless Python code can use name as an identifier.
func CheckName(name string) error {
	valid := name != ""
	for i, r := range name {
		valid = valid && (r == '_' || unicode.IsLetter(r) || i > 0 && unicode.IsDigit(r))
	}
	if !valid {
		return fmt.Errorf("%q is not a Python name", name)
	}
	if strings.Contains(keywords, " "+name+" ") {
		return fmt.Errorf("%q is a keyword in Python", name)
	}
	return nil
}

// Format joins the parameters with commas, and adds the * and / markers. spell gives the text
// of the parameter at an index, without stars.
func Format(params []Param, spell func(int) string) string {
	var fields []string
	for i, p := range params {
		if p.Kind == KeywordOnly && (i == 0 || params[i-1].Kind < VarPositional) {
			fields = append(fields, "*")
		}
		stars := [...]string{VarPositional: "*", VarKeyword: "**"}[p.Kind]
		fields = append(fields, stars+spell(i))
		if p.Kind == PositionalOnly && (i == len(params)-1 || params[i+1].Kind != PositionalOnly) {
			fields = append(fields, "/")
		}
	}
	return strings.Join(fields, ", ")
}
