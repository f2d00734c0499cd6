package rule

import (
	"iter"
	"slices"
	"strconv"

	"github.com/abikit/abikit/internal/audit/inspect"
	"github.com/abikit/abikit/internal/cpython/target"
)

// recoveredRules judge what package inspect recovers from a binary's code and data.
var recoveredRules = []Rule{
	slotTooNew, conventionTooNew, typeFlagTooNew, basicSizeTooNew, fullAPI, abiInfoMismatch, staticType,
	formatRefused, typeRefused, methodRefused, callRefused, usageRefused, stubFunction, removalAnnounced,
	hashFormat, borrowedSingleton, staticModuleDef, inlineRefcount, objectHeader, opaqueField, limitedAPITooNew,
}

// modulesOf yields the definitions that are certain to be used, each with the interpreters that use it.
func modulesOf(b *Binary) iter.Seq2[inspect.Module, target.Set] {
	return func(yield func(inspect.Module, target.Set) bool) {
		for _, m := range b.Facts.Modules {
			seenBy := target.All()
			switch {
			case m.Hook:
				seenBy = target.Since(target.FirstABI3T)
			case m.Fallback:
				seenBy = target.Before(target.FirstABI3T)
			}
			if !m.Conditional && !yield(m, seenBy) {
				return
			}
		}
	}
}

// typesOf returns the types that every interpreter is given.
func typesOf(b *Binary) []inspect.Type {
	return slices.DeleteFunc(slices.Clone(b.Facts.Types), func(t inspect.Type) bool { return t.Conditional })
}

// saying returns a subject and its verb, such as `type "a" uses` or `types "a" and "b" use`.
func saying(noun, verb string, names ...string) string {
	var quoted []string
	for _, name := range names {
		if q := strconv.Quote(name); name != "" && len(quoted) < 8 && !slices.Contains(quoted, q) {
			quoted = append(quoted, q)
		}
	}
	switch len(quoted) {
	case 0:
		return "a " + noun + " " + verb + "s"
	case 1:
		return noun + " " + quoted[0] + " " + verb + "s"
	}
	return noun + "s " + join(quoted) + " " + verb
}

// groups collects names under keys, in the order in which the keys first come.
type groups[K comparable] struct {
	keys  []K
	names map[K][]string
}

func (g *groups[K]) add(key K, name string) {
	if g.names == nil {
		g.names = map[K][]string{}
	}
	if g.names[key] == nil {
		g.keys = append(g.keys, key)
	}
	g.names[key] = append(g.names[key], name)
}
