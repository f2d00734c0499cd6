package input

import (
	"bufio"
	"cmp"
	"io"
	"iter"
	"strings"

	"github.com/abikit/abikit/internal/packaging"
)

// maxHeaderSize bounds the search for a field. Some projects put a whole licence before it.
const maxHeaderSize = 4 << 20

// headerFields yields the fields of a WHEEL or METADATA file, with their names in lower case.
func headerFields(r io.Reader) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		lines := bufio.NewScanner(io.LimitReader(r, maxHeaderSize))
		lines.Buffer(nil, maxHeaderSize)
		for more := lines.Scan(); more && lines.Text() != ""; {
			key, value, _ := strings.Cut(strings.TrimPrefix(lines.Text(), "\ufeff"), ":")
			parts := []string{value}
			for more = lines.Scan(); more && strings.IndexAny(lines.Text(), " \t") == 0; more = lines.Scan() {
				parts = append(parts, lines.Text())
			}
			if !yield(strings.ToLower(key), strings.TrimSpace(strings.Join(parts, ""))) {
				return
			}
		}
	}
}

// headerField returns the first value of a field, or "" if there is none.
func headerField(r io.Reader, name string) string {
	for key, value := range headerFields(r) {
		if strings.EqualFold(key, name) {
			return value
		}
	}
	return ""
}

// readRequirements reads what a METADATA file requires.
func (p *Package) readRequirements(metadata io.Reader) {
	for key, value := range headerFields(metadata) {
		switch key {
		case "requires-python":
			p.RequiresPython = cmp.Or(p.RequiresPython, value)
		case "requires-dist":
			end := strings.IndexAny(value+" ", " \t;[(<>=!~@")
			p.Requires = append(p.Requires, packaging.NormalizeName(value[:end]))
		}
	}
}
