package packaging

import (
	"fmt"
	"slices"
	"strings"
)

// maxClauses is the limit for one project. Real lists have up to about ten.
const maxClauses = 256

func errTooManyClauses() error {
	return fmt.Errorf("there are more than %d version specifiers", maxClauses)
}

// Specifiers are the clauses that a version must all meet. None admits every version.
type Specifiers []specifier

// ParseSpecifiers reads a list such as ">=1.2, <2", which may be empty or end in a comma.
func ParseSpecifiers(s string) (list Specifiers, err error) {
	if s = strings.TrimSpace(s); s == "" {
		return nil, nil
	}
	if strings.Count(s, ",") >= maxClauses {
		return nil, errTooManyClauses()
	}
	for clause := range strings.SplitSeq(strings.TrimSuffix(s, ","), ",") {
		specifier, err := parseSpecifier(clause)
		if err != nil {
			return nil, err
		}
		list = append(list, specifier)
	}
	return list, nil
}

// Admits reports whether a version, pre-release or not, meets every clause.
func (list Specifiers) Admits(version string) bool {
	return !slices.ContainsFunc(list, func(s specifier) bool { return !s.admits(version) })
}

// And returns the clauses of both lists, each once.
func (list Specifiers) And(other Specifiers) (Specifiers, error) {
	both := slices.Clone(list)
	for _, s := range other {
		if !slices.ContainsFunc(list, func(t specifier) bool { return s.operator == t.operator && s.text == t.text }) {
			both = append(both, s)
		}
	}
	if len(both) > maxClauses {
		return list, errTooManyClauses()
	}
	return both, nil
}

// Pinned reports whether a clause names one version, which is what it takes to get a yanked file.
func (list Specifiers) Pinned() bool {
	return slices.ContainsFunc(list, func(s specifier) bool { return s.operator == "===" || s.operator == "==" && !s.prefix })
}

// NamesPrerelease reports whether a clause asks for pre-releases, by naming one.
func (list Specifiers) NamesPrerelease() bool {
	return slices.ContainsFunc(list, func(s specifier) bool { return s.operator != "!=" && s.version.IsPrerelease() })
}

func (list Specifiers) String() string {
	clauses := make([]string, len(list))
	for i, s := range list {
		clauses[i] = s.operator + s.text
	}
	return strings.Join(clauses, ",")
}

// A specifier is one clause of a requirement, such as ">=1.2" or "==1.*".
type specifier struct {
	operator string
	text     string // what follows the operator
	version  Version
	prefix   bool // text ends in ".*"
}

// A SpecifierError is a clause that PEP 440 does not allow.
type SpecifierError string

func (e SpecifierError) Error() string {
	return fmt.Sprintf("%q is not a version specifier such as >=1.2, ==1.2.3 or ==1.*", string(e))
}

func parseSpecifier(clause string) (specifier, error) {
	clause = strings.TrimSpace(clause)
	rest := strings.TrimLeft(clause, "<>=!~")
	s := specifier{operator: clause[:len(clause)-len(rest)], text: strings.TrimSpace(rest)}
	exact, prefix := strings.CutSuffix(s.text, ".*")
	v, valid := ParseVersion(exact)
	s.version, s.prefix = v, prefix
	switch s.operator {
	case "===":
		valid = s.text != "" && !strings.ContainsAny(s.text, " \t;)")
	case "==", "!=":
		valid = valid && (!prefix || !v.IsPrerelease() && v.post == "" && len(v.local) == 0)
	case "~=":
		valid = valid && !prefix && len(v.local) == 0 && len(v.release) > 1
	case "<", "<=", ">", ">=":
		valid = valid && !prefix && len(v.local) == 0
	default:
		valid = false
	}
	if !valid {
		return specifier{}, SpecifierError(clause)
	}
	return s, nil
}

func (s specifier) admits(text string) bool {
	if s.operator == "===" {
		return strings.EqualFold(text, s.text)
	}
	v, ok := ParseVersion(text)
	return ok && s.admitsParsed(v)
}

func (s specifier) admitsParsed(v Version) bool {
	bound := s.version
	if len(bound.local) == 0 {
		v = v.public()
	}
	switch s.operator {
	case "==", "===", "!=":
		equal := v.Compare(bound) == 0 || s.prefix && v.startsWith(bound, len(bound.release))
		return equal == (s.operator != "!=")
	case "~=":
		return v.Compare(bound) >= 0 && v.startsWith(bound, len(bound.release)-1)
	case "<=":
		return v.Compare(bound) <= 0
	case ">=":
		return v.Compare(bound) >= 0
	case "<":
		if !bound.IsPrerelease() {
			bound.dev = "0" // <2 does not admit the pre-releases of 2
		}
		return v.Compare(bound) < 0
	}
	if bound.post == "" && bound.dev == "" && v.post != "" {
		v.post, v.dev = "", "" // >2 does not admit the post-releases of 2
	}
	return v.Compare(bound) > 0
}

// startsWith reports whether v has the epoch and the first n segments of w.
func (v Version) startsWith(w Version, n int) bool {
	for i := range n {
		if v.segment(i) != w.segment(i) {
			return false
		}
	}
	return v.epoch == w.epoch
}
