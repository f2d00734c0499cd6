package decl

import (
	_ "embed"
	"strings"
	"sync"
)

//go:embed table.jsonl
var table string

// Builtin returns the declarations of every item in the built-in manifest, and of the other
// public constants, types and macros of the Limited API. The first call parses the table.
var Builtin = sync.OnceValue(func() API {
	api := API{}
	for line := range strings.Lines(table) {
		if strings.HasPrefix(line, "//") {
			continue
		}
		d, err := parseRecord(line)
		if err != nil {
			panic(err) // the table is generated, and tests read it
		}
		api[d.Name] = d
	}
	return api
})
