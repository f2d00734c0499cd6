package index

import (
	"fmt"
	"strings"
)

// A specifier is one clause of a requirement, such as ">=1.2" or "==1.*".
type specifier struct {
	operator string
	text     string // what follows the operator
	version  version
	prefix   bool // text ends in ".*"
}

func parseSpecifier(clause string) (specifier, error) {
	clause = strings.TrimSpace(clause)
	rest := strings.TrimLeft(clause, "<>=!~")
	s := specifier{operator: clause[:len(clause)-len(rest)], text: strings.TrimSpace(rest)}
	exact, prefix := strings.CutSuffix(s.text, ".*")
	v, valid := parseVersion(exact)
	s.version, s.prefix = v, prefix
	switch s.operator {
	case "===":
		valid = s.text != "" && !strings.ContainsAny(s.text, " \t")
	case "==", "!=":
		valid = valid && (!prefix || !v.isPrerelease() && v.post == "" && len(v.local) == 0)
	case "~=":
		valid = valid && !prefix && len(v.local) == 0 && len(v.release) > 1
	case "<", "<=", ">", ">=":
		valid = valid && !prefix && len(v.local) == 0
	default:
		valid = false
	}
	if !valid {
		return specifier{}, fmt.Errorf("%q is not a version specifier such as >=1.2, ==1.2.3 or ==1.*", clause)
	}
	return s, nil
}

// pins reports whether s names one version, which is what it takes to get a yanked file.
func (s specifier) pins() bool { return s.operator == "===" || s.operator == "==" && !s.prefix }

func (s specifier) admits(text string) bool {
	if s.operator == "===" {
		return strings.EqualFold(text, s.text)
	}
	v, ok := parseVersion(text)
	if !ok {
		return false
	}
	bound := s.version
	if len(bound.local) == 0 {
		v = v.public()
	}
	switch s.operator {
	case "==", "!=":
		equal := v.compare(bound) == 0 || s.prefix && v.startsWith(bound, len(bound.release))
		return equal == (s.operator == "==")
	case "~=":
		return v.compare(bound) >= 0 && v.startsWith(bound, len(bound.release)-1)
	case "<=":
		return v.compare(bound) <= 0
	case ">=":
		return v.compare(bound) >= 0
	case "<":
		if !bound.isPrerelease() {
			bound.dev = "0" // <2 does not admit the pre-releases of 2
		}
		return v.compare(bound) < 0
	}
	if bound.post == "" && bound.dev == "" && v.post != "" {
		v.post, v.dev = "", "" // >2 does not admit the post-releases of 2
	}
	return v.compare(bound) > 0
}

// startsWith reports whether v has the epoch and the first n segments of w.
func (v version) startsWith(w version, n int) bool {
	for i := range n {
		if v.segment(i) != w.segment(i) {
			return false
		}
	}
	return v.epoch == w.epoch
}
