// Package gobuild turns a Go package that uses py/extension into a wheel, or a source distribution.
// It runs the go command, and links none of package py itself.
//
// It is a job. It may import abi, audit and the layers.
package gobuild

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// floor is the oldest Python that package py runs on.
const floor manifest.Version = 9

// Options say what to build.
type Options struct {
	// Package is a project's folder, or a Go package's folder or import path.
	Package string
	Output  string // a folder
	// Target is GOOS/GOARCH. If it is empty, the go command's environment decides.
	Target    string
	Generator string    // the tool and its release, for the WHEEL file
	Log       io.Writer // for notes, and the compilers' warnings
}

// Wheel builds a wheel, and returns its path. The same sources and toolchain give the same bytes.
func Wheel(ctx context.Context, options Options) (string, error) {
	project, err := findProject(ctx, options.Package)
	if err != nil {
		return "", err
	}
	modified, err := timestamp()
	if err != nil {
		return "", err
	}
	work, err := os.MkdirTemp("", "abikit-build-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(work)
	c, err := newCompiler(ctx, project, options, work)
	if err != nil {
		return "", err
	}
	module, stub, err := c.describe(ctx)
	if err != nil {
		return "", err
	}
	if project.meta == nil {
		name, _, _ := strings.Cut(module, ".")
		project.meta = &metadata{name: cmp.Or(strings.Trim(name, "_"), "module"), version: "0.0.0"}
		fmt.Fprintf(options.Log, "abikit: there is no pyproject.toml in %s, so the wheel is %s 0.0.0\n", project.dir, project.meta.name)
	}
	files, err := project.pythonFiles()
	if err != nil {
		return "", err
	}
	library, err := c.link(ctx, module)
	if err != nil {
		return "", err
	}
	platform, err := c.platform.tag(library, options.Log)
	if err != nil {
		return "", err
	}
	if err := addModule(files, module, c.platform.suffix(), library, stub); err != nil {
		return "", err
	}
	tag := target.Tag{Python: fmt.Sprintf("cp3%d", floor), ABI: "abi3", Platform: platform}
	name := filepath.Join(options.Output, project.meta.stem()+"-"+tag.String()+".whl")
	return name, writeArchive(name, func(w io.Writer) error {
		return writeWheel(w, files, project.meta, tag, options.Generator, modified)
	})
}

// addModule adds the library and, unless the project has its own, the stub.
func addModule(files map[string][]byte, module, suffix string, library, stub []byte) error {
	stem := strings.ReplaceAll(module, ".", "/")
	for _, name := range []string{stem + ".py", stem + "/__init__.py", stem + suffix} {
		if _, taken := files[name]; taken {
			return fmt.Errorf("%s/%s has the same import name as the Go module: name that %q, and import it from Python",
				pythonFolder, name, module+"._core")
		}
	}
	files[stem+suffix] = library
	// Type checkers ignore a stub that is not in a marked package or in a stub package (PEP 561).
	typing := map[string][]byte{stem + "-stubs/__init__.pyi": stub}
	if top, _, nested := strings.Cut(module, "."); nested {
		typing = map[string][]byte{stem + ".pyi": stub, path.Join(top, "py.typed"): nil}
	}
	for name, data := range typing {
		if _, own := files[name]; !own {
			files[name] = data
		}
	}
	return nil
}
