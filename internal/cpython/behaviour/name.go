package behaviour

import (
	"slices"
	"strings"
	"sync"
)

// A Name is the dotted name of a module or an attribute that C code asks Python for.
type Name string

type nameIndex struct {
	rows  map[string][]*Change
	parts map[string]bool // the last part of each name
}

var names = sync.OnceValue(func() nameIndex {
	const expected = 256
	index := nameIndex{make(map[string][]*Change, expected), make(map[string]bool, expected)}
	for _, c := range table().byKind[OfName] {
		for _, name := range c.items {
			index.rows[name], index.parts[name[strings.LastIndexByte(name, '.')+1:]] = append(index.rows[name], c), true
		}
	}
	return index
})

// MayBeNamed reports whether a string could be all or the end of a name that the table has.
func MayBeNamed(text string) bool {
	for part := range strings.SplitSeq(text, ".") {
		if names().parts[part] {
			return true
		}
	}
	return false
}

func (name Name) matches() (matches []Match) {
	for i := range len(name) + 1 {
		if i < len(name) && name[i] != '.' {
			continue
		}
		for _, c := range names().rows[string(name[:i])] {
			if !slices.ContainsFunc(matches, func(m Match) bool { return m.Change == c }) {
				matches = append(matches, Match{c, always(), string(name[:i])})
			}
		}
	}
	return matches
}
