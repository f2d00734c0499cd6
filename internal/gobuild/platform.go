package gobuild

import (
	"bytes"
	"cmp"
	"context"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"github.com/abikit/abikit/internal/binary/arch"
	"github.com/abikit/abikit/internal/cpython/target"
)

const (
	// oldestGlibc is that of manylinux2014. The systems of older levels have kernels that Go does not run on.
	oldestGlibc = 17
	// oldestMacOS is what the Go release in go.mod needs.
	oldestMacOS = "12.0"
)

// A platform is what a module is built for, by Go's names.
type platform struct {
	os, arch string
	cc, cxx  string // cxx is empty for the go command's own choice
	// python is the oldest one that the module is for or, if that is free-threaded, the only one.
	python target.Python
}

// Targets lists the platforms, as GOOS/GOARCH.
func Targets() []string {
	return []string{"linux/amd64", "linux/arm64", "darwin/amd64", "darwin/arm64", "windows/amd64", "windows/arm64"}
}

// choosePlatforms returns the platform with each compiler that is worth a try, best first.
func choosePlatforms(ctx context.Context, dir string, options Options) (choices []platform, _ error) {
	out, err := runGo(ctx, dir, nil, nil, "env", "GOOS", "GOARCH", "CC")
	if err != nil {
		return nil, err
	}
	settings := append(strings.Split(string(out), "\n"), "", "")
	wanted := cmp.Or(options.Target, settings[0]+"/"+settings[1])
	if !slices.Contains(Targets(), wanted) {
		return nil, fmt.Errorf("cannot build for %q: the targets are %s", wanted, strings.Join(Targets(), ", "))
	}
	p := platform{cc: cmp.Or(settings[2], "cc"), python: target.Python{Version: floor}}
	if p.os, p.arch, _ = strings.Cut(wanted, "/"); options.Python.FreeThreaded {
		p.python = options.Python
	}
	if os.Getenv("CC") != "" {
		return []platform{p}, nil
	}
	if !p.isHost() && (p.os != "darwin" || runtime.GOOS != "darwin") {
		if p.os == "darwin" { // Go links to Apple's frameworks, which zig does not bring
			return nil, errors.New("building for macOS needs a Mac, or a cross-compiler named in CC")
		}
		p.cc = arch.Linux(p.arch) + map[string]string{"linux": "-linux-gnu-gcc", "windows": "-w64-mingw32-gcc"}[p.os]
	}
	program, _, _ := strings.Cut(p.cc, " ")
	if _, err := exec.LookPath(program); err == nil || strings.ContainsAny(p.cc, `/\`) {
		choices = []platform{p}
	}
	// Only on Linux does zig make a better wheel, and an editable one goes nowhere.
	if choices == nil && p.os == "windows" || p.os == "linux" && (choices == nil || !options.Editable) {
		if zig := findZig(ctx); zig != "" {
			choices = slices.Insert(choices, 0, p.withZig(zig))
		}
	}
	if choices == nil {
		if p.os != "darwin" {
			program += " or the ziglang package"
		}
		return nil, fmt.Errorf("building for %s needs a C compiler: install %s, or name another in CC", wanted, program)
	}
	return choices, nil
}

func (p platform) isHost() bool { return p.os == runtime.GOOS && p.arch == runtime.GOARCH }

// build is the Stable ABI, which free-threaded Pythons do not take, or else the one version.
func (p platform) build() target.Build {
	return target.Build{Floor: p.python.Version, Stable: !p.python.FreeThreaded, GIL: !p.python.FreeThreaded, FreeThreaded: p.python.FreeThreaded}
}

func (p platform) suffix() string {
	switch {
	case p.os == "windows":
		return ".pyd"
	case p.python.FreeThreaded:
		system := map[string]target.OS{"linux": target.Linux, "darwin": target.MacOS}[p.os]
		return p.build().Suffix(target.Platform{OS: system, Arch: arch.Linux(p.arch)}, target.Shipped)
	}
	return ".abi3.so"
}

func macOSVersion() string { return cmp.Or(os.Getenv("MACOSX_DEPLOYMENT_TARGET"), oldestMacOS) }

func (p platform) environment() []string {
	environment := []string{"CGO_ENABLED=1", "GOOS=" + p.os, "GOARCH=" + p.arch, "CC=" + p.cc, "MACOSX_DEPLOYMENT_TARGET=" + macOSVersion()}
	if p.cxx != "" {
		environment = append(environment, "CXX="+p.cxx)
	}
	return environment
}

// hostEnvironment is for building a program that runs here.
func (p platform) hostEnvironment() []string {
	if p.isHost() {
		return p.environment()
	}
	return []string{"CGO_ENABLED=", "GOOS=" + runtime.GOOS, "GOARCH=" + runtime.GOARCH, "CC=", "CXX="}
}

// tag returns the wheel's platform tag.
func (p platform) tag(library []byte, log io.Writer) (string, error) {
	switch p.os {
	case "windows":
		return "win_" + p.arch, nil
	case "darwin":
		return macOSTag(macOSVersion(), arch.Name(p.arch))
	}
	file, err := elf.NewFile(bytes.NewReader(library))
	if err != nil {
		return "", fmt.Errorf("reading the module: %w", err)
	}
	libraries, err := file.ImportedLibraries()
	if err != nil {
		return "", fmt.Errorf("reading the module's libraries: %w", err)
	}
	needs, _ := file.DynamicVersionNeeds() // it fails for a file without versions, which musl's check reports
	var versions []string
	for _, need := range needs {
		for _, dependency := range need.Needs {
			versions = append(versions, dependency.Dep)
		}
	}
	return linuxTag(arch.Linux(p.arch), libraries, versions, log)
}

// macOSTag rounds up, because installers know whole releases alone.
func macOSTag(version, arch string) (string, error) {
	major, rest, _ := strings.Cut(version, ".")
	release, err := strconv.Atoi(major)
	if err != nil {
		return "", fmt.Errorf("MACOSX_DEPLOYMENT_TARGET is %q, not a version such as %s", version, oldestMacOS)
	}
	if strings.Trim(rest, "0.") != "" {
		release++
	}
	oldest, _ := strconv.ParseFloat(oldestMacOS, 64)
	return fmt.Sprintf("macosx_%d_0_%s", max(release, int(oldest)), arch), nil
}

// linuxTag returns the manylinux level that has the symbol versions, if the module needs glibc alone.
func linuxTag(machine string, libraries, versions []string, log io.Writer) (string, error) {
	if !slices.Contains(libraries, "libc.so.6") {
		return "", errors.New("the module is not linked to glibc, and musl cannot load a Go library (golang/go#54805): build on a system with glibc")
	}
	glibc := []string{"libc.so.6", "libm.so.6", "libdl.so.2", "libpthread.so.0", "libresolv.so.2", "librt.so.1", "libutil.so.1"}
	for _, library := range libraries {
		if !slices.Contains(glibc, library) && !strings.HasPrefix(library, "ld-linux-") {
			fmt.Fprintf(log, "abikit: the module needs %s, so the wheel is for this system alone: auditwheel repair can make it portable\n", library)
			return "linux_" + machine, nil
		}
	}
	level := oldestGlibc
	for _, version := range versions {
		var minor int
		if version == "GLIBC_ABI_DT_RELR" {
			minor = 36
		} else if found, _ := fmt.Sscanf(version, "GLIBC_2.%d", &minor); found == 0 {
			fmt.Fprintf(log, "abikit: the module needs %s, so the wheel is for this system alone\n", version)
			return "linux_" + machine, nil
		}
		level = max(level, minor)
	}
	return fmt.Sprintf("manylinux_2_%d_%s", level, machine), nil
}
