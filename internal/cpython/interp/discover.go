package interp

import (
	"cmp"
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"
)

// Discover returns the machine's CPythons: those on PATH, then those of pyenv, uv, manylinux
// images and the Windows launcher. Of several copies of one build it keeps the first, so an
// active virtual environment stands for its base. What does not run as CPython 3 is left out.
func Discover(ctx context.Context) []Interpreter {
	candidates := slices.Concat(onPath(), managed(), fromLauncher(ctx))
	probed := make([]Interpreter, len(candidates))
	seen := map[string]bool{}
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, path := range candidates {
		resolved, err := filepath.EvalSymlinks(path)
		if err != nil || seen[resolved] {
			continue
		}
		seen[resolved] = true
		group.Go(func() error {
			probed[i], _ = Probe(ctx, path)
			return nil
		})
	}
	_ = group.Wait()

	var found []Interpreter
	for _, python := range probed {
		if python.Path != "" && !slices.ContainsFunc(found, python.sameBuild) {
			found = append(found, python)
		}
	}
	return found
}

func (i Interpreter) sameBuild(other Interpreter) bool {
	return i.Label() == other.Label() && i.Platform == other.Platform
}

// Label returns the release and its build flags, such as "3.11.7", "3.13.1t" or "3.11.2d".
func (i Interpreter) Label() string {
	label := i.Release
	if i.FreeThreaded {
		label += "t"
	}
	if i.Debug {
		label += "d"
	}
	return label
}

func pyenvRoot() string {
	home, _ := os.UserHomeDir()
	if runtime.GOOS == "windows" {
		return cmp.Or(os.Getenv("PYENV_ROOT"), filepath.Join(home, ".pyenv", "pyenv-win"))
	}
	return cmp.Or(os.Getenv("PYENV_ROOT"), filepath.Join(home, ".pyenv"))
}

func onPath() []string {
	var paths []string
	// Shims are slow to start, and what they lead to is found in pyenv's own folder.
	shims := filepath.Join(pyenvRoot(), "shims")
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		// A relative entry would run whatever the current folder holds.
		if filepath.IsAbs(dir) && filepath.Clean(dir) != shims {
			paths = append(paths, pythonsIn(dir)...)
		}
	}
	return paths
}

// managed returns the interpreters in folders that hold one installation in each sub-folder.
func managed() []string {
	home, _ := os.UserHomeDir()
	data := cmp.Or(os.Getenv("XDG_DATA_HOME"), filepath.Join(home, ".local", "share"))
	if runtime.GOOS == "windows" {
		data = os.Getenv("APPDATA")
	}
	var paths []string
	for _, root := range []string{
		filepath.Join(pyenvRoot(), "versions"),
		cmp.Or(os.Getenv("UV_PYTHON_INSTALL_DIR"), filepath.Join(data, "uv", "python")),
		"/opt/python",
	} {
		if !filepath.IsAbs(root) {
			continue
		}
		installations, _ := os.ReadDir(root)
		for _, installation := range installations {
			prefix := filepath.Join(root, installation.Name())
			paths = slices.Concat(paths, pythonsIn(filepath.Join(prefix, "bin")), pythonsIn(prefix))
		}
	}
	return paths
}

func pythonsIn(dir string) []string {
	var paths []string
	entries, _ := os.ReadDir(dir)
	for _, entry := range entries {
		if !entry.IsDir() && isPythonName(entry.Name()) {
			paths = append(paths, filepath.Join(dir, entry.Name()))
		}
	}
	return paths
}

// isPythonName accepts python, python3, python3.N and their free-threaded forms.
func isPythonName(name string) bool {
	version, ok := strings.CutPrefix(strings.TrimSuffix(strings.ToLower(name), ".exe"), "python")
	version = strings.TrimSuffix(version, "t")
	minor, dotted := strings.CutPrefix(version, "3.")
	return ok && (version == "" || version == "3" || dotted && minor != "" && strings.Trim(minor, "0123456789") == "")
}

func fromLauncher(ctx context.Context) []string {
	if runtime.GOOS != "windows" {
		return nil
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	listing, _ := exec.CommandContext(ctx, "py", "--list-paths").Output()
	return parseLauncherList(string(listing))
}

// parseLauncherList reads lines such as ` -V:3.12 *   C:\Program Files\Python312\python.exe`.
// Older launchers put the star, which marks the default, after the path.
func parseLauncherList(listing string) []string {
	var paths []string
	for line := range strings.Lines(listing) {
		start := strings.Index(line, `:\`) - 1
		if start < 0 {
			start = strings.Index(line, `\\`)
		}
		if start >= 0 {
			paths = append(paths, strings.TrimRight(line[start:], " *\r\n"))
		}
	}
	return paths
}
