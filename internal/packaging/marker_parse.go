package packaging

import (
	"fmt"
	"strings"
)

// maxMarkerDepth is the limit for nested parentheses.
const maxMarkerDepth = 100

// ParseMarker reads an environment marker such as: python_version < "3.12" and os_name != "nt".
func ParseMarker(s string) (*Marker, error) {
	if len(s) > maxRequirementLength {
		return nil, fmt.Errorf("the marker is longer than %d bytes", maxRequirementLength)
	}
	p := markerParser{rest: s}
	m := p.list("or", 0)
	if p.skipBlanks(); p.rest != "" {
		p.expected(`"and", "or" or the end`)
	}
	if p.err != nil {
		return nil, p.err
	}
	return m, nil
}

// A markerParser keeps its first error, and then has no input left.
type markerParser struct {
	rest string
	err  error
}

func (p *markerParser) expected(what string) {
	if p.skipBlanks(); p.err == nil && p.rest == "" {
		p.err = fmt.Errorf("the marker ends where %s should follow", what)
	} else if p.err == nil {
		p.err = fmt.Errorf("the marker has %.24q in place of %s", p.rest, what)
	}
	p.rest = ""
}

func (p *markerParser) skipBlanks() { p.rest = strings.TrimLeft(p.rest, blanks) }

// word returns the letters that come next, and leaves them.
func (p *markerParser) word() string {
	p.skipBlanks()
	for i := range len(p.rest) {
		if nameLength(p.rest[i:i+1]) == 0 {
			return p.rest[:i]
		}
	}
	return p.rest
}

// take consumes a token if it comes next. A keyword must be a whole word.
func (p *markerParser) take(token string) (found bool) {
	if word := p.word(); word == "" || word == token {
		p.rest, found = strings.CutPrefix(p.rest, token)
	}
	return found
}

// list reads terms that are joined by "or", or by "and", which binds tighter.
func (p *markerParser) list(operator string, depth int) *Marker {
	m := &Marker{operator: operator}
	for more := true; more; more = p.take(operator) {
		if operator == "or" {
			m.terms = append(m.terms, p.list("and", depth))
		} else {
			m.terms = append(m.terms, p.term(depth))
		}
	}
	if len(m.terms) == 1 {
		return m.terms[0]
	}
	return m
}

func (p *markerParser) term(depth int) *Marker {
	if !p.take("(") {
		return &Marker{left: p.operand(), operator: p.comparison(), right: p.operand()}
	}
	if depth == maxMarkerDepth {
		p.err, p.rest = fmt.Errorf("the marker nests more than %d parentheses", maxMarkerDepth), ""
	}
	m := p.list("or", depth+1)
	if !p.take(")") {
		p.expected(`")"`)
	}
	return m
}

func (p *markerParser) comparison() string {
	for _, operator := range []string{"===", "==", "!=", "<=", ">=", "~=", "<", ">", "in"} {
		if p.take(operator) {
			return operator
		}
	}
	if !p.take("not") || !p.take("in") {
		p.expected(`a comparison such as == or "in"`)
	}
	return "not in"
}

func (p *markerParser) operand() operand {
	word := p.word()
	if name := markerVariable(word); name != "" {
		p.take(word)
		return operand{name, true}
	}
	if p.rest != "" && (p.rest[0] == '"' || p.rest[0] == '\'') {
		if value, rest, closed := strings.Cut(p.rest[1:], p.rest[:1]); closed {
			p.rest = rest
			return operand{value, false}
		}
	}
	p.expected("a quoted string or a variable such as python_version")
	return operand{}
}

// markerVariable returns today's name of a variable, or "" if there is no such.
func markerVariable(word string) string {
	switch word {
	case "python_version", "python_full_version", "os_name", "sys_platform", "platform_release", "platform_system",
		"platform_version", "platform_machine", "platform_python_implementation", "implementation_name",
		"implementation_version", "extra", "extras", "dependency_groups":
		return word
	case "os.name", "sys.platform", "platform.version", "platform.machine", "platform.python_implementation":
		return strings.ReplaceAll(word, ".", "_") // PEP 345's spellings
	case "python_implementation":
		return "platform_python_implementation"
	}
	return ""
}
