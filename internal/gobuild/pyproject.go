package gobuild

import (
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/support/tomlfile"
)

// A table reads one TOML table, and collects what is wrong with it.
type table struct {
	path     string
	values   map[string]any
	mistakes *[]error
}

// parsePyproject reads the metadata and the settings. files holds the readme and the licences.
func parsePyproject(data []byte, files fs.FS, s *settings) (*metadata, error) {
	document := table{mistakes: new([]error)}
	if err := tomlfile.Unmarshal(data, &document.values); err != nil {
		return nil, err
	}
	build := document.table("tool").table("abikit").table("build")
	build.allow("package", "tags", "ldflags")
	*s = settings{Package: build.line("package"), Tags: build.lines("tags"), Ldflags: build.line("ldflags")}
	if s.Package != "" && !filepath.IsLocal(s.Package) {
		build.fail("package", "has to be a folder inside the project, such as ./cmd/module")
	}
	if document.values["project"] == nil {
		return nil, errors.New("there is no [project] table, with the wheel's name and version")
	}
	meta := readMetadata(document.table("project"), files)
	if err := errors.Join(*document.mistakes...); err != nil {
		return nil, err
	}
	return meta, nil
}

func (t table) name(key string) string { return strings.TrimPrefix(t.path+"."+key, ".") }

func (t table) fail(key, format string, args ...any) {
	*t.mistakes = append(*t.mistakes, fmt.Errorf("%s %s", t.name(key), fmt.Sprintf(format, args...)))
}

func (t table) keys() []string { return slices.Sorted(maps.Keys(t.values)) }

func (t table) allow(known ...string) {
	for _, key := range t.keys() {
		if !slices.Contains(known, key) {
			t.fail(key, "is unknown: the keys are %s", strings.Join(known, ", "))
		}
	}
}

// get returns the zero value for a key that is absent, or of another type.
func get[T any](t table, key, kind string) T {
	value, ok := t.values[key].(T)
	if !ok && t.values[key] != nil {
		t.fail(key, "has to be %s", kind)
	}
	return value
}

func (t table) table(key string) table {
	return table{t.name(key), get[map[string]any](t, key, "a table"), t.mistakes}
}

func (t table) text(key string) string { return get[string](t, key, "a string, in quotes") }

// lineBreaks are the characters at which Python splits lines.
const lineBreaks = "\r\n\v\f\x1c\x1d\x1e\u0085\u2028\u2029"

// line returns a string that can stand in a header.
func (t table) line(key string) string {
	value := strings.TrimSpace(t.text(key))
	if strings.ContainsAny(value, lineBreaks) {
		t.fail(key, "has to be a single line")
	}
	return value
}

// each reads the items of an array, each as if it were the key's only value.
func each[T any](t table, key string, read func(table, string) T) (values []T) {
	for _, item := range get[[]any](t, key, "an array, in square brackets") {
		values = append(values, read(table{t.path, map[string]any{key: item}, t.mistakes}, key))
	}
	return values
}

func (t table) lines(key string) []string { return each(t, key, table.line) }
