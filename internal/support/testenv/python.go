package testenv

import (
	"cmp"
	"context"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/abikit/abikit/internal/cpython/interp"
	"github.com/abikit/abikit/internal/cpython/target"
)

var probed sync.Map // version -> interp.Interpreter

// Python returns the interpreter of a version such as "3.9" or "3.13t".
func Python(t testing.TB, version string) interp.Interpreter {
	t.Helper()
	if found, ok := probed.Load(version); ok {
		return found.(interp.Interpreter)
	}
	home, _ := os.UserHomeDir()
	pyenv := cmp.Or(os.Getenv("PYENV_ROOT"), filepath.Join(home, ".pyenv"))
	candidates, _ := filepath.Glob(filepath.Join(pyenv, "versions", version+".*", "bin", "python3"))
	candidates = append(candidates,
		Cache("abikit-pythons", "sid", "usr", "bin", "host-python"+version),
		Cache("abikit-pythons", version, "bin", "python"+version),
		"python"+version)
	for _, path := range candidates {
		if found, err := interp.Probe(context.Background(), path); err == nil && found.Python().String() == version {
			probed.Store(version, found)
			return found
		}
	}
	Missing(t, "CPython %s is not installed (see docs/development.md)", version)
	return interp.Interpreter{}
}

// Pythons returns the members of a set, such as "3.9+,3.13t", that the project tests on:
// 3.6 to 3.15, and 3.13t.
func Pythons(t testing.TB, set string) []interp.Interpreter {
	t.Helper()
	wanted, err := target.ParseSet(set)
	Must(t, err)
	tested := target.Between(6, 15).GIL().Union(target.Of(target.Python{Version: 13, FreeThreaded: true}))
	var found []interp.Interpreter
	for python := range wanted.Intersect(tested).Through(15) {
		found = append(found, Python(t, python.String()))
	}
	return found
}

// CPythonSource returns the top of a CPython 3.13 source tree.
func CPythonSource(t testing.TB) string {
	t.Helper()
	dir := Cache("abikit-pythons", "src")
	if _, err := os.Stat(filepath.Join(dir, "Misc", "stable_abi.toml")); err != nil {
		Missing(t, "no CPython source tree in %s (scripts/setup installs it)", dir)
	}
	return dir
}
