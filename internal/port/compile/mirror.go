package compile

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/unit"
)

// A mirror is a folder that holds a version of each source, under that source's absolute path.
type mirror struct{ root string }

func (m mirror) path(of string) string {
	absolute, _ := filepath.Abs(of)
	return filepath.Join(m.root, strings.ReplaceAll(absolute, ":", ""))
}

func (m mirror) fill(project *unit.Project, texts map[*unit.Source]string) error {
	for _, s := range project.All() {
		text, ok := texts[s]
		if !ok {
			text = s.Src
		}
		if err := os.MkdirAll(filepath.Dir(m.path(s.Path)), 0o700); err != nil {
			return err
		}
		if err := os.WriteFile(m.path(s.Path), []byte(cmp.Or(s.Generated, text)), 0o600); err != nil {
			return err
		}
	}
	return nil
}

// sources returns the sources by their path in the mirror.
func (m mirror) sources(project *unit.Project) map[string]*unit.Source {
	sources := map[string]*unit.Source{}
	for _, s := range project.All() {
		sources[m.path(s.Path)] = s
	}
	return sources
}

// searchPath returns the options that find what a unit includes: in the user's folders, and wherever the port found it.
func (m mirror) searchPath(u *unit.Unit, folders []string) (options []string) {
	for _, folder := range folders {
		options = append(options, "-I", m.path(folder), "-I", folder)
	}
	var found []string
	for _, include := range u.Includes {
		if included := include.In.Included(include.Name); included != nil {
			absolute, _ := filepath.Abs(included.Path)
			if folder, ok := strings.CutSuffix(absolute, filepath.FromSlash("/"+include.Name)); ok && !slices.Contains(found, folder) {
				found, options = append(found, folder), append(options, "-idirafter", m.path(folder))
			}
		}
	}
	return append(options, "-idirafter", filepath.Dir(u.Files[0].Path))
}
