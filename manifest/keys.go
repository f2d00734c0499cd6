package manifest

import (
	"slices"
	"strings"
)

func (k Kind) known() bool {
	return slices.Contains([]Kind{Function, Data, Struct, Typedef, Macro, Const, FeatureMacro}, k)
}

// Generated code quotes no names, so they have to be identifiers.
func isIdentifier(s string) bool {
	const characters = "0123456789_abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
	return s != "" && s[0] > '9' && strings.Trim(s, characters) == ""
}

// item turns a table into an item, and reports whether it has a usable name.
func (r *reader) item(t *table) (Item, bool) {
	if !isIdentifier(t.name) {
		r.report(Malformed, t.line, "", "%q is not a C identifier", t.name)
		return Item{}, false
	}
	item := Item{Name: t.name, Kind: t.kind}
	required := []string{"added"}
	switch t.kind {
	case FeatureMacro:
		item.Windows, required = "no", []string{"doc"}
	case Struct:
		required = append(required, "struct_abi_kind")
	}
	lines := map[string]int{}
	for _, s := range t.settings {
		if first, set := lines[s.key]; set {
			r.report(Duplicate, s.line, t.name, "%s of %s is already set on line %d", s.key, t.name, first)
		} else if want := r.set(&item, s); want != "" {
			r.report(Malformed, s.line, t.name, "%s of %s must be %s", s.key, t.name, want)
		}
		lines[s.key] = s.line
	}
	if item.StructABI == "members" {
		required = append(required, "members")
	}
	for _, key := range required {
		if lines[key] == 0 {
			r.report(Malformed, t.line, t.name, "%s has no %q key", t.name, key)
		}
	}
	return item, true
}

// set applies one setting. If its value is of the wrong form, set says what the right one is.
func (r *reader) set(item *Item, s setting) (want string) {
	word, isString := s.value.(string)
	flag, isBool := s.value.(bool)
	unless := func(ok bool, form string) string {
		if ok {
			return ""
		}
		return form
	}
	switch {
	case s.key == "added":
		item.Added, _ = ParseVersion(word)
		return unless(item.Added >= 2, "a version from 3.2 on, in quotes, such as '3.10'")
	case s.key == "ifdef":
		if isIdentifier(word) {
			item.IfDef = word
		}
		return unless(item.IfDef != "", "the name of a feature macro, in quotes")
	case s.key == "abi_only":
		item.ABIOnly = flag
		return unless(isBool, "true or false")
	case s.key == "abi3t_opaque" && item.Kind == Struct:
		item.ABI3TOpaque = flag
		return unless(isBool, "true or false")
	case s.key == "struct_abi_kind" && item.Kind == Struct:
		item.StructABI = word
		if isString && word != "opaque" && word != "members" && word != "full-abi" {
			r.report(Unknown, s.line, item.Name, "unknown struct_abi_kind %q in %s", word, item.Name)
		}
		return unless(isString, "'opaque', 'members' or 'full-abi'")
	case s.key == "members" && item.Kind == Struct:
		names, _ := s.value.([]string)
		if !slices.ContainsFunc(names, func(name string) bool { return !isIdentifier(name) }) {
			item.Members = names
		}
		return unless(item.Members != nil, "a list of field names")
	case s.key == "doc" && item.Kind == FeatureMacro:
		item.Doc = word
		return unless(isString, "a string")
	case s.key == "windows" && item.Kind == FeatureMacro:
		if flag {
			item.Windows = "yes"
		} else if word == "maybe" {
			item.Windows = word
		}
		return unless(isBool || word == "maybe", "true, false or 'maybe'")
	}
	r.report(Unknown, s.line, item.Name, "unknown key %q in %s %s", s.key, item.Kind, item.Name)
	return ""
}
