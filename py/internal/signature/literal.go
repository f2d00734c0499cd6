package signature

import "strings"

// A Literal is the type of a default whose value is plain to see.
type Literal int

// The literals. Everything else, such as a name, a list or 0x10, is NotLiteral.
const (
	NotLiteral Literal = iota
	None
	Bool
	Int
	Float
	String
)

// LiteralOf returns what sort of literal a Python expression is.
func LiteralOf(text string) Literal {
	isDigits := func(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
	whole, fraction, hasPoint := strings.Cut(strings.TrimPrefix(text, "-"), ".")
	switch {
	case text == "None":
		return None
	case text == "True", text == "False":
		return Bool
	case isDigits(whole) && !hasPoint:
		return Int
	case isDigits(whole) && isDigits(fraction):
		return Float
	case len(text) >= 2 && (text[0] == '"' || text[0] == '\'') && strings.IndexByte(text[1:], text[0]) == len(text)-2:
		return String
	}
	return NotLiteral
}
