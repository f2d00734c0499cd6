package index

import (
	"errors"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A Requirement names a project, and some of its releases.
type Requirement struct {
	name       string // normalised
	specifiers []specifier
}

var requirementSyntax = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^\s*([A-Za-z0-9](?:[\w.-]*[A-Za-z0-9])?)\s*(?:\[[\w.,\s-]*\])?\s*(?:\((.*)\)|([<>=!~].*))?\s*$`)
})

// ParseRequirement reads a name with optional version specifiers, as in "spam>=1,<2".
// Extras are accepted, and change nothing.
func ParseRequirement(s string) (Requirement, error) {
	m := requirementSyntax().FindStringSubmatch(s)
	if m == nil || strings.Contains(s, ";") {
		return Requirement{}, errors.New("not a file, nor a requirement such as spam or 'spam>=1.2'")
	}
	r := Requirement{name: normalize(m[1])}
	if clauses := strings.TrimSuffix(strings.TrimSpace(m[2]+m[3]), ","); clauses != "" {
		for clause := range strings.SplitSeq(clauses, ",") {
			specifier, err := parseSpecifier(clause)
			if err != nil {
				return Requirement{}, err
			}
			r.specifiers = append(r.specifiers, specifier)
		}
	}
	return r, nil
}

// normalize spells a project's name as PEP 503 does.
func normalize(name string) string {
	return strings.Join(strings.FieldsFunc(strings.ToLower(name), isSeparator), "-")
}

func (r Requirement) admits(version string) bool {
	return !slices.ContainsFunc(r.specifiers, func(s specifier) bool { return !s.admits(version) })
}

func (r Requirement) pinned() bool { return slices.ContainsFunc(r.specifiers, specifier.pins) }

// LooksLikePath reports whether an argument was probably meant as a file, a folder or a glob.
// Such an argument must not reach an index: that would leak it, and might audit a stranger's
// project in place of the missing file. A version specifier settles the doubt, as in "build>=1".
func LooksLikePath(arg string) bool {
	arg = strings.ToLower(strings.TrimSpace(arg))
	if arg == "" || strings.ContainsAny(arg, `/\:`) || strings.ContainsAny(arg[:1], ".~_$%") || hasFileExtension(arg) {
		return true
	}
	if strings.ContainsAny(arg, "<>=") {
		return false
	}
	switch arg {
	case "artifact", "artifacts", "bin", "build", "dist", "dists", "env", "lib", "libs", "out", "output",
		"site-packages", "src", "target", "tmp", "venv", "wheel", "wheelhouse", "wheels":
		return true
	}
	return strings.ContainsAny(arg, "*?[{") || strings.Contains(arg, ".so.") || strings.Contains(arg, "-abi3-")
}

func hasFileExtension(name string) bool {
	switch name[max(strings.LastIndexByte(name, '.'), 0):] {
	case ".whl", ".so", ".pyd", ".dll", ".dylib", ".wasm", ".bundle", ".framework", ".exe", ".abi3", ".abi3t", ".a", ".o", ".lib",
		".conda", ".zip", ".egg", ".tar", ".gz", ".tgz", ".bz2", ".xz", ".zst", ".dist-info", ".txt":
		return true
	}
	return false
}
