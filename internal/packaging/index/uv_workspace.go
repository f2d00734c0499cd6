package index

import (
	"iter"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// A uvWorkspace is [tool.uv.workspace].
type uvWorkspace struct{ Members, Exclude []string }

// findWorkspace returns the project that dir is in, if any, and where uv starts to look for
// settings: at the root of the project's workspace, whatever its members say.
func findWorkspace(dir string) (project, root string, err error) {
	for candidate := range ancestors(dir) {
		name := filepath.Join(candidate, "pyproject.toml")
		if _, err := os.Stat(name); err != nil {
			continue
		}
		file, err := readUVFile(name)
		switch isRoot := file != nil && file.Workspace != nil; {
		case err != nil:
			return "", "", err
		case project == "" && !isRoot:
			project = candidate
		case project == "":
			return candidate, candidate, nil
		case isRoot && file.Workspace.has(candidate, project):
			return project, candidate, nil
		default: // uv looks no further than the next project up
			return project, project, nil
		}
	}
	if project == "" {
		return "", dir, nil
	}
	return project, project, nil
}

func (w *uvWorkspace) has(root, project string) bool {
	relative, _ := filepath.Rel(root, project)
	matches := func(pattern string) bool {
		if filepath.IsAbs(pattern) {
			pattern, _ = filepath.Rel(root, pattern)
		}
		// In uv's patterns * also matches a slash, and so ** is no more than *.
		hide := strings.NewReplacer("**/", "*", "[!", "[^", "/", "\x00")
		matched, _ := path.Match(hide.Replace(path.Clean(filepath.ToSlash(pattern))), strings.ReplaceAll(filepath.ToSlash(relative), "/", "\x00"))
		return matched
	}
	return slices.ContainsFunc(w.Members, matches) && !slices.ContainsFunc(w.Exclude, matches)
}

// ancestors yields dir, and each folder above it.
func ancestors(dir string) iter.Seq[string] {
	return func(yield func(string) bool) {
		for previous := ""; dir != previous && yield(dir); {
			previous, dir = dir, filepath.Dir(dir)
		}
	}
}
