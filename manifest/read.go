package manifest

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/abikit/abikit/internal/text"
)

// maxFileSize is a hundred times CPython's file. It stops a device from being read forever.
const maxFileSize = 8 << 20

// A Problem is a fault in a manifest file.
type Problem struct {
	Kind    ProblemKind
	Line    int    // zero if it concerns the whole file
	Name    string // the item, if there is one
	Message string
}

// ProblemKind classifies a Problem.
type ProblemKind string

// The kinds of problem. A file with only the last two is still usable.
const (
	Malformed        ProblemKind = "malformed"
	Duplicate        ProblemKind = "duplicate"
	Unknown          ProblemKind = "unknown" // a kind, key or value that a newer CPython may have introduced
	UndefinedFeature ProblemKind = "undefined-feature"
)

// ReadFile reads a file in the format of CPython's Misc/stable_abi.toml.
// It passes over kinds and keys that it does not know, so that a newer file still serves.
func ReadFile(path string) (*Manifest, error) {
	m, problems, err := CheckFile(path)
	if err != nil {
		return nil, err
	}
	for _, p := range problems {
		switch {
		case p.Kind != Malformed && p.Kind != Duplicate:
		case p.Line == 0:
			return nil, fmt.Errorf("%s: %s", path, p.Message)
		default:
			return nil, fmt.Errorf("%s:%d: %s", path, p.Line, p.Message)
		}
	}
	return m, nil
}

// CheckFile is like [ReadFile], but returns every problem, in the file's order, with the items
// that could be read. It fails only if the file cannot be read as text.
func CheckFile(path string) (*Manifest, []Problem, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, nil, err
	}
	defer file.Close()
	data, err := io.ReadAll(io.LimitReader(file, maxFileSize+1))
	if err != nil {
		return nil, nil, err
	}
	if len(data) > maxFileSize {
		return nil, nil, fmt.Errorf("%s: over %d MB, too large for a manifest", path, maxFileSize>>20)
	}
	if data, err = text.Decode(data); err != nil {
		return nil, nil, fmt.Errorf("%s: %w", path, err)
	}
	m, problems := parse(data)
	return m, problems, nil
}

func parse(data []byte) (*Manifest, []Problem) {
	var r reader
	complete := r.scan(data)
	m := &Manifest{lines: map[string]int{}}
	for _, t := range r.tables {
		if line, listed := m.lines[t.name]; listed {
			r.report(Duplicate, t.line, t.name, "%s is already listed on line %d", t.name, line)
		} else if item, ok := r.item(t); ok {
			m.items, m.lines[t.name] = append(m.items, item), t.line
			m.newest = max(m.newest, item.Added)
		}
	}
	slices.SortFunc(m.items, func(a, b Item) int { return cmp.Compare(a.Name, b.Name) })
	for _, item := range m.items {
		if feature, _ := m.Lookup(item.IfDef); complete && item.IfDef != "" && feature.Kind != FeatureMacro {
			r.report(UndefinedFeature, m.lines[item.Name], item.Name,
				"%s depends on %s, but there is no [feature_macro.%[2]s]", item.Name, item.IfDef)
		}
	}
	if complete && m.newest == 0 {
		r.report(Malformed, 0, "", "it lists no items such as [function.PyLong_FromLong]: is it CPython's Misc/stable_abi.toml?")
	}
	slices.SortStableFunc(r.problems, func(a, b Problem) int { return cmp.Compare(a.Line, b.Line) })
	return m, r.problems
}
