// Package replace says what to write instead of a name that is outside the Limited API.
package replace

import (
	_ "embed"
	"iter"
	"strings"
)

//go:embed advice.txt
var table string

// For returns what replaces a function, macro, type, struct field or header, as an imperative
// clause such as "use PyTuple_Size". It reports false if the Limited API has no replacement.
func For(name string) (advice string, ok bool) {
	for pattern, advice := range entries() {
		if prefix, family := strings.CutSuffix(pattern, "*"); pattern == name || family && strings.HasPrefix(name, prefix) {
			return advice, true
		}
	}
	return "", false
}

// entries yields each name or pattern of the table with its advice.
func entries() iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for line := range strings.Lines(table) {
			names, advice, found := strings.Cut(line, ": ")
			if !found || line[0] == '#' {
				continue
			}
			for name := range strings.SplitSeq(names, " ") {
				if !yield(name, strings.TrimSpace(advice)) {
					return
				}
			}
		}
	}
}
