// Package exports knows what real interpreters export, which is not always what the manifest lists.
// The survey reads release builds for Linux; scripts/refresh repeats it.
package exports

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
)

// An entry pairs a symbol with a set of interpreters. "3.9+" runs to the newest one surveyed,
// so that a new Python changes only the lines of what it adds or removes.
type entry struct{ name, pythons string }

// Surveyed returns the interpreters whose exports were read.
func Surveyed() target.Set { return mustParse(surveyed) }

// By returns the surveyed interpreters that export name. It is empty if none does.
func By(name string) target.Set { return find(exported[:], name) }

// OnlyMacro reports whether CPython's headers have name as a macro or an inline function, and no
// surveyed interpreter exports it.
func OnlyMacro(name string) bool { return strings.Contains(macros, "\n"+name+"\n") }

func find(table []entry, name string) target.Set {
	i, ok := slices.BinarySearchFunc(table, name, func(e entry, name string) int { return strings.Compare(e.name, name) })
	if !ok {
		return target.Set{}
	}
	return mustParse(table[i].pythons).Intersect(Surveyed())
}

func mustParse(pythons string) target.Set {
	set, err := target.ParseSet(pythons)
	if err != nil {
		panic(err) // the tables are generated, and a test reads all of them
	}
	return set
}
