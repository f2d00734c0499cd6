package decl

import "strings"

// Find returns Builtin()[name], without the cost of parsing the other declarations.
func Find(name string) *Decl {
	start := strings.Index(table, "\n{\"name\":\""+name+`",`)
	if start < 0 {
		return nil
	}
	line, _, _ := strings.Cut(table[start+1:], "\n")
	d, err := parseRecord(line)
	if err != nil {
		return nil // the name had quotes, and matched more than a name
	}
	return d
}
