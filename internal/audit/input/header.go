package input

import (
	"bufio"
	"io"
	"strings"
)

// maxHeaderSize bounds the search for a field. Some projects put a whole licence before it.
const maxHeaderSize = 4 << 20

// headerField returns the first value of a field in a WHEEL or METADATA file, or "" if it has none.
func headerField(r io.Reader, name string) string {
	lines := bufio.NewScanner(io.LimitReader(r, maxHeaderSize))
	lines.Buffer(nil, maxHeaderSize)
	for lines.Scan() && lines.Text() != "" {
		key, value, _ := strings.Cut(strings.TrimPrefix(lines.Text(), "\ufeff"), ":")
		if !strings.EqualFold(key, name) {
			continue
		}
		parts := []string{value}
		for lines.Scan() && strings.IndexAny(lines.Text(), " \t") == 0 {
			parts = append(parts, lines.Text())
		}
		return strings.TrimSpace(strings.Join(parts, ""))
	}
	return ""
}
