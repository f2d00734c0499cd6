package port

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/abikit/abikit/internal/support/atomicfile"
)

// Patch returns the file's changes as a unified diff for "patch -p1" or "git apply", to be run in
// the current folder, or in the root if the file lies outside that.
func (f *File) Patch() string {
	if f.Before == f.After {
		return ""
	}
	name := patchPath(f.Path)
	_, patch, _ := strings.Cut(string(diff.Diff(quote("a/"+name), []byte(f.Before), quote("b/"+name), []byte(f.After))), "\n")
	return patch
}

// patchPath resolves links, which neither program patches through.
func patchPath(path string) string {
	real := func(path string) string {
		path, _ = filepath.Abs(path)
		if resolved, err := filepath.EvalSymlinks(path); err == nil {
			return resolved
		}
		return path
	}
	path = real(path)
	if relative, err := filepath.Rel(real("."), path); err == nil && filepath.IsLocal(relative) {
		path = relative
	}
	return strings.TrimPrefix(filepath.ToSlash(path[len(filepath.VolumeName(path)):]), "/")
}

// quote spells a name as git does in the header of a patch.
func quote(name string) string {
	var quoted strings.Builder
	for _, c := range []byte(name) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			fmt.Fprintf(&quoted, `\%03o`, c)
		} else {
			quoted.WriteByte(c)
		}
	}
	switch {
	case quoted.Len() > len(name):
		return `"` + quoted.String() + `"`
	case strings.Contains(name, " "):
		return name + "\t"
	}
	return name
}

// Write replaces the file with its new text, unless somebody has changed it since it was read.
func (f *File) Write() error {
	current, err := os.ReadFile(f.Path)
	if err != nil {
		return err
	}
	if string(current) != f.Before {
		return errors.New("it changed while it was being ported")
	}
	return atomicfile.WriteFile(f.Path, []byte(f.After), 0o666)
}
