package behaviour

import (
	"slices"
	"strings"
	"sync"
)

// A Name is the dotted name of a module or an attribute that C code asks Python for.
type Name string

type nameIndex struct {
	rows   map[string][]*Change
	owners map[string][]string // by the last part of a name, what stands before it
}

var names = sync.OnceValue(func() nameIndex {
	const expected = 256
	index := nameIndex{make(map[string][]*Change, expected), make(map[string][]string, expected)}
	for _, c := range table().byKind[OfName] {
		for _, name := range c.items {
			index.rows[name] = append(index.rows[name], c)
			if dot := strings.LastIndexByte(name, '.'); dot >= 0 {
				index.owners[name[dot+1:]] = append(index.owners[name[dot+1:]], name[:dot])
			}
		}
	}
	return index
})

// OwnersOf returns the modules in which some version has added or removed an attribute of this name.
func OwnersOf(attribute string) []string { return names().owners[attribute] }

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
