// Package interp finds CPython interpreters and asks them about themselves.
package interp

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

//go:embed probe.py
var probeScript string

const probeTimeout = 30 * time.Second

// An Interpreter is an installed CPython 3.
type Interpreter struct {
	Path           string           `json:"-"`
	Implementation string           `json:"implementation"`
	Minor          manifest.Version `json:"minor"`
	Release        string           `json:"release"` // such as 3.11.7
	FreeThreaded   bool             `json:"free_threaded"`
	Debug          bool             `json:"debug"`
	Executable     string           `json:"executable"` // what a shim or launcher really starts
	Platform       string           `json:"platform"`   // as a wheel tag, such as linux_x86_64
	Include        string           `json:"include"`
	Library        string           `json:"library"` // the shared libpython, or empty
	Suffixes       []string         `json:"suffixes"`
	SitePackages   []string         `json:"site_packages"`
}

// Python returns the interpreter's version and threading build.
func (i Interpreter) Python() target.Python {
	return target.Python{Version: i.Minor, FreeThreaded: i.FreeThreaded}
}

// Probe runs the interpreter at path, which may also be a command name or the folder of an environment.
func Probe(ctx context.Context, path string) (Interpreter, error) {
	path, err := executableIn(path)
	if err != nil {
		return Interpreter{}, err
	}
	ctx, cancel := context.WithTimeout(ctx, probeTimeout)
	defer cancel()
	var stderr bytes.Buffer
	// -S, because the .pth files of installed packages would otherwise run.
	cmd := exec.CommandContext(ctx, path, "-E", "-S", "-B", "-c", probeScript)
	cmd.Stderr, cmd.WaitDelay = &stderr, time.Second
	out, err := cmd.Output()
	if err != nil {
		lines := strings.Split(strings.TrimSpace(stderr.String()), "\n")
		return Interpreter{}, fmt.Errorf("%s does not run as Python 3: %s", path, strings.TrimSpace(err.Error()+" "+lines[len(lines)-1]))
	}
	found := Interpreter{Path: path}
	if err := json.Unmarshal(out, &found); err != nil {
		return Interpreter{}, fmt.Errorf("%s does not answer as Python 3 does", path)
	}
	if found.Implementation != "cpython" {
		return Interpreter{}, fmt.Errorf("%s is %s, not CPython", path, found.Implementation)
	}
	return found, nil
}

func executableIn(path string) (string, error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return path, nil //nolint:nilerr // exec looks on PATH, and reports what is wrong
	}
	for _, name := range []string{"bin/python3", "bin/python", "Scripts/python.exe", "python.exe"} {
		candidate, err := filepath.Abs(filepath.Join(path, filepath.FromSlash(name)))
		if err != nil {
			return "", err
		}
		if _, err := os.Stat(candidate); err == nil {
			return candidate, nil
		}
	}
	return "", fmt.Errorf("%s is not a Python environment: it has no bin/python or Scripts\\python.exe", path)
}
