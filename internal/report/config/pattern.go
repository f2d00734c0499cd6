package config

import (
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// matchPlace reports whether a path pattern covers a member of an input. The pattern may start
// inside the input, at the input's name, or at root.
func matchPlace(pattern, root, input, member string) bool {
	member = strings.ReplaceAll(member, `\`, "/")
	starts := []string{"", path.Base(filepath.ToSlash(input))}
	if full, err := filepath.Abs(input); err == nil && !strings.Contains(input, "://") {
		// The names of the folders above root are none of the project's business.
		relative, err := filepath.Rel(root, full)
		if err == nil && (filepath.IsLocal(relative) || strings.HasPrefix(pattern, "../")) {
			starts = append(starts, filepath.ToSlash(relative))
		}
		if path.IsAbs(pattern) || filepath.IsAbs(pattern) {
			starts = append(starts, filepath.ToSlash(full))
		}
	}
	return slices.ContainsFunc(starts, func(start string) bool { return matchPath(pattern, path.Join(start, member)) })
}

// matchPath follows .gitignore: a pattern without a slash matches at any depth, ** stands
// for any number of folders, and a folder covers what is in it.
func matchPath(pattern, name string) bool {
	if name == "" {
		return false
	}
	if !strings.Contains(strings.TrimSuffix(pattern, "/"), "/") {
		pattern = "**/" + pattern
	}
	names := segments(name)
	// reached[i] says that the pattern so far can account for names[:i].
	reached := make([]bool, len(names)+1)
	reached[0] = true
	for _, part := range segments(pattern) {
		next := make([]bool, len(reached))
		for i := range reached {
			if part == "**" {
				next[i] = reached[i] || i > 0 && next[i-1]
			} else {
				next[i] = i > 0 && reached[i-1] && matchName(part, names[i-1])
			}
		}
		reached = next
	}
	return slices.Contains(reached, true)
}

func segments(name string) []string {
	return slices.DeleteFunc(strings.Split(name, "/"), func(s string) bool { return s == "" || s == "." })
}

func matchName(pattern, name string) bool {
	matched, _ := path.Match(pattern, name) // checked when the ignore was read
	return matched || pattern == name
}
