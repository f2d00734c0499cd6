package csrc

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// A Range holds the values that an expression in a conditional may have.
type Range struct{ Min, Max int64 }

// Exactly returns the range of one value.
func Exactly(n int64) Range { return Range{n, n} }

// Anything returns the range of an unknown value.
func Anything() Range { return Range{math.MinInt64, math.MaxInt64} }

func (r Range) exact() bool { return r.Min == r.Max }

func (r Range) truth() State { return decide(r.Min > 0 || r.Max < 0, r == Range{}) }

func (s State) value() Range { return Range{int64(s / 2), int64((s + 1) / 2)} }

func decide(always, never bool) State {
	switch {
	case always:
		return Live
	case never:
		return Dead
	}
	return Maybe
}

// An evaluation reads one expression. A macro counts as if its body were in parentheses.
type evaluation struct {
	macros *Macros
	tokens []Token
	params []string
	args   []Range
	budget *int // of operands, so that recursive macros end; negative after any failure
}

func (m *Macros) evaluate(tokens []Token) Range {
	budget := 2000
	value := (&evaluation{macros: m, tokens: tokens, budget: &budget}).whole()
	if budget < 0 {
		return Anything()
	}
	return value
}

func (e *evaluation) whole() Range {
	value := e.choice()
	e.require(len(e.tokens) == 0)
	return value
}

func (e *evaluation) require(ok bool) {
	if !ok {
		*e.budget = -1
	}
}

func (e *evaluation) take(text string) bool {
	if len(e.tokens) == 0 || e.tokens[0].Text != text {
		return false
	}
	e.tokens = e.tokens[1:]
	return true
}

func (e *evaluation) next() (token Token) {
	if len(e.tokens) > 0 {
		token, e.tokens = e.tokens[0], e.tokens[1:]
	}
	return token
}

func (e *evaluation) choice() Range {
	condition := e.binary(1)
	if *e.budget < 0 || !e.take("?") {
		return condition
	}
	yes := e.choice()
	e.require(e.take(":"))
	no := e.choice()
	return [...]Range{Dead: no, Maybe: {min(yes.Min, no.Min), max(yes.Max, no.Max)}, Live: yes}[condition.truth()]
}

func (e *evaluation) binary(lowest int) Range {
	left := e.operand()
	for len(e.tokens) > 0 && precedence(e.tokens[0].Text) >= lowest {
		op := e.next().Text
		left = apply(op, left, e.binary(precedence(op)+1))
	}
	return left
}

func (e *evaluation) operand() Range {
	if *e.budget--; *e.budget < 0 {
		return Anything()
	}
	switch token := e.next(); {
	case token.Text == "(":
		value := e.choice()
		e.require(e.take(")"))
		return value
	case token.Text == "!":
		return e.operand().truth().not().value()
	case token.Text == "+", token.Text == "-":
		return apply(token.Text, Range{}, e.operand())
	case token.Text == "~":
		return apply("^", Exactly(-1), e.operand())
	case token.Text == "defined":
		parenthesized := e.take("(")
		name := e.next().Text
		e.require(!parenthesized || e.take(")"))
		return e.macros.lookup(name).Defined.value()
	case token.Kind == Ident:
		return e.name(token.Text)
	case token.Kind == Number:
		if n, err := strconv.ParseInt(strings.TrimRight(token.Text, "uUlL"), 0, 64); err == nil {
			return Exactly(n)
		}
	default:
		e.require(token.Kind == Literal)
	}
	return Anything()
}

func (e *evaluation) name(name string) Range {
	if i := slices.Index(e.params, name); i >= 0 {
		return e.args[i]
	}
	symbol := e.macros.lookup(name)
	var args []Range
	if e.take("(") {
		if symbol.macro == nil { // such as __has_include, whose argument is no expression
			for depth := 1; depth > 0 && len(e.tokens) > 0; {
				if text := e.next().Text; text == "(" {
					depth++
				} else if text == ")" {
					depth--
				}
			}
			return Anything()
		}
		for more := !e.take(")"); more; more = e.take(",") {
			args = append(args, e.choice())
		}
		e.require(args == nil || e.take(")"))
	}
	switch {
	case symbol.macro == nil:
		return symbol.Value
	case len(args) != len(symbol.macro.Params):
		return Anything()
	}
	return (&evaluation{e.macros, symbol.macro.tokens, symbol.macro.Params, args, e.budget}).whole()
}

func precedence(op string) int {
	switch op {
	case "||":
		return 1
	case "&&":
		return 2
	case "|":
		return 3
	case "^":
		return 4
	case "&":
		return 5
	case "==", "!=":
		return 6
	case "<", ">", "<=", ">=":
		return 7
	case "<<", ">>":
		return 8
	case "+", "-":
		return 9
	case "*", "/", "%":
		return 10
	}
	return 0
}

func apply(op string, a, b Range) Range {
	less := func(a, b Range) State { return decide(a.Max < b.Min, a.Min >= b.Max) }
	switch op {
	case "||":
		return max(a.truth(), b.truth()).value()
	case "&&":
		return min(a.truth(), b.truth()).value()
	case "<":
		return less(a, b).value()
	case ">":
		return less(b, a).value()
	case "<=":
		return less(b, a).not().value()
	case ">=":
		return less(a, b).not().value()
	case "!=":
		return max(less(a, b), less(b, a)).value()
	case "==":
		return max(less(a, b), less(b, a)).not().value()
	}
	if !a.exact() || !b.exact() {
		return Anything()
	}
	return arithmetic(op, a.Min, b.Min)
}

func arithmetic(op string, a, b int64) Range {
	switch {
	case op == "|":
		return Exactly(a | b)
	case op == "^":
		return Exactly(a ^ b)
	case op == "&":
		return Exactly(a & b)
	case op == "+":
		return Exactly(a + b)
	case op == "-":
		return Exactly(a - b)
	case op == "*":
		return Exactly(a * b)
	case op == "<<" && b >= 0:
		return Exactly(a << b)
	case op == ">>" && b >= 0:
		return Exactly(a >> b)
	case op == "/" && b != 0:
		return Exactly(a / b)
	case op == "%" && b != 0:
		return Exactly(a % b)
	}
	return Anything()
}
