package packaging

import (
	"slices"
	"strings"
	"unicode"
)

const pythonKeywords = `False None True and as assert async await break class continue def del elif else except
	finally for from global if import in is lambda nonlocal not or pass raise return try while with yield`

// IsImportName reports whether a name, dotted or not, can stand in an import statement.
func IsImportName(name string) bool {
	foreign := func(r rune) bool { return r != '_' && !unicode.In(r, unicode.Letter, unicode.Digit, unicode.Mark) }
	for part := range strings.SplitSeq(name, ".") {
		if part == "" || unicode.IsDigit([]rune(part)[0]) || strings.ContainsFunc(part, foreign) || slices.Contains(strings.Fields(pythonKeywords), part) {
			return false
		}
	}
	return true
}
