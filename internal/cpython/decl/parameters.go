package decl

import "strings"

// Parameters returns the text between the parentheses of a function's signature in Builtin, such as
// "PyObject *o, const char *attr_name". It searches the table by halves and parses nothing, so an
// audit can ask it of every import.
func Parameters(name string) (string, bool) {
	key := `{"name":"` + name + `",`
	_, rest, _ := strings.Cut(table, "\n") // the first line is a comment
	for rest != "" {
		start := strings.LastIndexByte(rest[:len(rest)/2], '\n') + 1
		line, after, _ := strings.Cut(rest[start:], "\n")
		if record, found := strings.CutPrefix(line, key+`"kind":"function","type":"`); found {
			signature, _, _ := strings.Cut(record, `"`)
			_, params, ok := strings.Cut(signature, "(")
			return strings.TrimSuffix(params, ")"), ok
		}
		if line < key {
			rest = after
		} else {
			rest = rest[:start]
		}
	}
	return "", false
}
