package packaging

import (
	"errors"
	"fmt"
	"strings"
)

// maxRequirementLength is the limit for one requirement or marker, in bytes.
// The longest markers, which uv writes for conflicting extras, have some tens of kilobytes.
const maxRequirementLength = 1 << 20

const blanks = " \t"

// A Requirement is a dependency as PEP 508 writes it: spam[ham]>=1,<2; os_name == "posix".
type Requirement struct {
	Name       string   // normalised
	Extras     []string // normalised
	Specifiers Specifiers
	URL        string  // after "@", in place of specifiers
	Marker     *Marker // nil if there is none
}

// ParseRequirement reads a requirement. Its errors never quote a URL, which may hold credentials.
func ParseRequirement(s string) (r Requirement, err error) {
	if len(s) > maxRequirementLength {
		return r, fmt.Errorf("the requirement is longer than %d bytes", maxRequirementLength)
	}
	s = strings.Trim(s, blanks)
	if strings.ContainsAny(s, "\r\n") {
		return r, errors.New("a requirement must be on one line")
	}
	name := s[:nameLength(s)]
	if !ValidName(name) {
		return r, errors.New("a requirement must start with a project's name, as in spam>=1.2")
	}
	r.Name = NormalizeName(name)
	rest := strings.TrimLeft(s[len(name):], blanks)
	if r.Extras, rest, err = cutExtras(rest); err != nil {
		return Requirement{}, err
	}
	if address, direct := strings.CutPrefix(rest, "@"); direct {
		r.URL, rest, err = cutURL(address)
	} else {
		r.Specifiers, rest, err = cutSpecifiers(rest)
	}
	if err == nil && rest != "" {
		r.Marker, err = ParseMarker(rest[1:])
	}
	if err != nil {
		return Requirement{}, err
	}
	return r, nil
}

func cutExtras(s string) (extras []string, rest string, err error) {
	if !strings.HasPrefix(s, "[") {
		return nil, s, nil
	}
	list, rest, closed := strings.Cut(s[1:], "]")
	if !closed {
		return nil, "", errors.New(`the extras have no closing "]"`)
	}
	if strings.Trim(list, blanks) != "" {
		for extra := range strings.SplitSeq(list, ",") {
			if extra = strings.Trim(extra, blanks); !ValidName(extra) {
				return nil, "", errors.New("the extras must be names with commas between them, as in spam[ham,eggs]")
			}
			extras = append(extras, NormalizeName(extra))
		}
	}
	return extras, strings.TrimLeft(rest, blanks), nil
}

// cutURL leaves rest empty, or at the ";" of a marker. A URL may hold ";", so only a blank ends it.
func cutURL(s string) (address, rest string, err error) {
	s = strings.TrimLeft(s, blanks)
	end := strings.IndexAny(s+" ", blanks)
	address, rest = s[:end], strings.TrimLeft(s[end:], blanks)
	switch {
	case address == "":
		err = errors.New(`a URL must follow "@"`)
	case rest != "" && rest[0] != ';':
		err = errors.New(`only a space, ";" and a marker may follow the URL`)
	}
	return address, rest, err
}

// cutSpecifiers leaves rest empty, or at the ";" of a marker.
func cutSpecifiers(s string) (list Specifiers, rest string, err error) {
	end := strings.IndexByte(s+";", ';')
	clauses := strings.TrimRight(s[:end], blanks)
	if strings.HasPrefix(clauses, "(") && strings.HasSuffix(clauses, ")") {
		clauses = strings.Trim(clauses[1:len(clauses)-1], blanks)
	}
	if clauses != "" && (!strings.ContainsAny(clauses[:1], "<>=!~") || strings.ContainsAny(clauses, "@/")) {
		return nil, "", errors.New(`after the name must come version specifiers such as >=1.2, "@" and a URL, or ";" and a marker`)
	}
	list, err = ParseSpecifiers(clauses)
	return list, s[end:], err
}

// String returns the requirement in a normal form.
func (r Requirement) String() string {
	s := r.Name
	if len(r.Extras) > 0 {
		s += "[" + strings.Join(r.Extras, ",") + "]"
	}
	s += r.Specifiers.String()
	if r.URL != "" {
		s += " @ " + r.URL
	}
	if r.Marker != nil {
		s += " ; " + r.Marker.String()
	}
	return s
}
