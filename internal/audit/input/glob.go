package input

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// IsGlob reports whether an argument has wildcards.
func IsGlob(argument string) bool { return strings.ContainsAny(argument, "*?[") }

// glob expands a pattern as a Unix shell does, which Windows shells leave to the program:
// wildcards pass over hidden names, and ** stands for any folders.
func glob(pattern string, maxDepth int) ([]string, error) {
	root := filepath.VolumeName(pattern)
	rest := filepath.ToSlash(pattern[len(root):])
	if strings.HasPrefix(rest, "/") {
		root += string(filepath.Separator)
	}
	matches := []string{root}
	for part := range strings.SplitSeq(rest, "/") {
		if _, err := filepath.Match(part, ""); err != nil {
			return nil, fmt.Errorf("no such file, and not a valid glob: %w", err)
		}
		var next []string
		for _, dir := range matches {
			next = append(next, matchIn(dir, part, maxDepth)...)
		}
		slices.Sort(next)
		matches = slices.Compact(next)
	}
	if len(matches) == 0 {
		return nil, errors.New("no file matches")
	}
	return matches, nil
}

func matchIn(dir, part string, depth int) (matches []string) {
	if !IsGlob(part) {
		name := cmp.Or(filepath.Join(dir, part), ".")
		if _, err := os.Lstat(name); err != nil {
			return nil
		}
		return []string{name}
	}
	if part == "**" {
		matches = append(matches, cmp.Or(dir, "."))
	}
	entries, _ := os.ReadDir(cmp.Or(dir, ".")) // what cannot be listed has no matches
	for _, entry := range entries {
		name := filepath.Join(dir, entry.Name())
		switch matched, _ := filepath.Match(foldCase(part), foldCase(entry.Name())); {
		case !matched || entry.Name()[0] == '.' && part[0] != '.':
		case part != "**":
			matches = append(matches, name)
		case entry.IsDir() && depth > 0:
			matches = append(matches, matchIn(name, part, depth-1)...)
		}
	}
	return matches
}

// foldCase makes *.whl match SPAM.WHL on Windows.
func foldCase(name string) string {
	if filepath.Separator == '\\' {
		return strings.ToLower(name)
	}
	return name
}
