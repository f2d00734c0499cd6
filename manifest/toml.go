package manifest

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/abikit/abikit/internal/support/tomlfile"
)

// A table is one [kind.name] of the file, however TOML spells it.
type table struct {
	kind     Kind
	name     string
	line     int
	settings []setting
}

// A setting is one key of a table. Its value is a string, a bool, a []string, or else nil.
type setting struct {
	key   string
	value any
	line  int
}

// A reader gathers a file's tables. It works on the parser's syntax tree, since decoded
// values have no line numbers.
type reader struct {
	parser   unstable.Parser
	newlines []int
	tables   []*table
	open     map[[2]string]*table
	unknown  map[string]bool // kinds already reported
	problems []Problem
}

func (r *reader) report(kind ProblemKind, line int, name, format string, args ...any) {
	r.problems = append(r.problems, Problem{kind, line, name, fmt.Sprintf(format, args...)})
}

// scan reports whether it reached the end of data.
func (r *reader) scan(data []byte) bool {
	r.open, r.unknown = map[[2]string]*table{}, map[string]bool{}
	for offset, c := range data {
		if c == '\n' {
			r.newlines = append(r.newlines, offset)
		}
	}
	r.parser.Reset(data)
	var header []string
	for r.parser.NextExpression() {
		node := r.parser.Expression()
		if node.Kind == unstable.KeyValue {
			r.assign(header, node)
			continue
		}
		var line int
		header, line = r.path(nil, node)
		if t := r.table(header, line, len(header) == 2); t != nil && len(header) == 2 && node.Kind == unstable.ArrayTable {
			r.report(Malformed, line, t.name, "write [%s.%s] with single brackets", t.kind, t.name)
		}
	}
	fault, failed := errors.AsType[*unstable.ParserError](r.parser.Error())
	if failed {
		// The highlight is a slice of data, or empty at its end.
		offset := min(cap(data)-cap(fault.Highlight), len(data)-1)
		r.report(Malformed, r.line(offset), "", "not valid TOML: %s", tomlfile.Reword(fault.Message, data[max(offset, 0):]))
		r.tables = r.tables[:max(len(r.tables)-1, 0)] // the last one may be cut short
	}
	return !failed
}

func (r *reader) line(offset int) int {
	before, _ := slices.BinarySearch(r.newlines, offset)
	return before + 1
}

func (r *reader) path(prefix []string, node *unstable.Node) (path []string, line int) {
	path = slices.Clone(prefix)
	for keys := node.Key(); keys.Next(); {
		path = append(path, string(keys.Node().Data))
		line = r.line(int(keys.Node().Raw.Offset))
	}
	return path, line
}

// table returns the item that path lies in, or nil. A declared table is always a new one,
// so that a second declaration shows as a duplicate.
func (r *reader) table(path []string, line int, declared bool) *table {
	if !Kind(path[0]).known() {
		if !r.unknown[path[0]] {
			r.report(Unknown, line, "", "unknown kind of item %q", path[0])
		}
		r.unknown[path[0]] = true
		return nil
	}
	if len(path) < 2 {
		return nil
	}
	key := [2]string(path)
	if r.open[key] == nil || declared {
		r.open[key] = &table{kind: Kind(path[0]), name: path[1], line: line}
		r.tables = append(r.tables, r.open[key])
	}
	return r.open[key]
}

func (r *reader) assign(prefix []string, node *unstable.Node) {
	path, line := r.path(prefix, node)
	inline := node.Value().Kind == unstable.InlineTable
	if Kind(path[0]).known() && len(path) <= 2 && !inline {
		r.report(Malformed, line, "", "%s must be a table", strings.Join(path, "."))
		return
	}
	t := r.table(path, line, len(path) == 2)
	switch {
	case !Kind(path[0]).known():
	case len(path) > 2:
		t.settings = append(t.settings, setting{strings.Join(path[2:], "."), value(node.Value()), line})
	default:
		for children := node.Value().Children(); children.Next(); {
			r.assign(path, children.Node())
		}
	}
}

func value(node *unstable.Node) any {
	switch node.Kind {
	case unstable.String:
		return string(node.Data)
	case unstable.Bool:
		return string(node.Data) == "true"
	case unstable.Array:
		var list []string
		for elements := node.Children(); elements.Next(); {
			if elements.Node().Kind != unstable.String {
				return nil
			}
			list = append(list, string(elements.Node().Data))
		}
		return list
	}
	return nil
}
