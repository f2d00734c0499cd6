package target

import (
	"fmt"
	"runtime"
	"strings"

	"github.com/abikit/abikit/internal/binary/arch"
)

// A Scheme is a way to name files and wheels.
type Scheme string

// The names that CPython uses, and those that the version 4 draft proposed and no CPython knows.
const (
	Shipped Scheme = "shipped"
	Draft   Scheme = "draft"
)

// ResolvePlatform reads a platform as a user gives it: a wheel's platform tag, the name of a
// system, or "" for this machine. It returns the platform and its tag.
func ResolvePlatform(name string) (Platform, string, error) {
	tag := strings.ToLower(name)
	switch tag {
	case "":
		tag = platformTag(runtime.GOOS, runtime.GOARCH)
	case "linux", "windows":
		tag = platformTag(tag, "amd64")
	case "macos":
		tag = platformTag("darwin", "arm64")
	}
	first, _, _ := strings.Cut(tag, ".") // of a compressed set
	platform := ParsePlatform(first)
	known := platform.OS != "" && platform.Arch != "" && isTagPart(strings.ReplaceAll(tag, ".", ""))
	if platform.OS == Windows {
		known = first == "win32" || first == "win_amd64" || first == "win_arm64"
	}
	if !known && name != "" {
		return Platform{}, "", fmt.Errorf("%q is not a platform such as linux_x86_64, manylinux_2_28_aarch64, win_amd64 or macosx_11_0_arm64", name)
	}
	return platform, tag, nil
}

func platformTag(goos, goarch string) string {
	switch goos + "/" + goarch {
	case "windows/386":
		return "win32"
	case "windows/amd64", "windows/arm64":
		return "win_" + goarch
	case "darwin/amd64":
		return "macosx_10_9_x86_64"
	case "darwin/arm64":
		return "macosx_11_0_arm64"
	}
	return goos + "_" + arch.Linux(goarch)
}

// Tag returns the Python and ABI parts of the build's wheel tag, such as "cp39-abi3".
func (b Build) Tag(scheme Scheme) string {
	python := "cp" + Python{Version: b.Floor}.Digits()
	switch {
	case !b.Stable && b.Floor < 8:
		return python + "-" + python + "m"
	case !b.Stable:
		return python + "-cp" + b.only().Digits()
	case scheme == Draft && b.Opaque && b.Floor >= DraftVersion:
		return python + "-abi" + b.Floor.String()
	case b.GIL && b.FreeThreaded:
		return python + "-abi3.abi3t"
	case b.FreeThreaded:
		return python + "-abi3t"
	}
	return python + "-abi3"
}

// Suffix returns the most telling file suffix that every interpreter of the build looks for.
func (b Build) Suffix(platform Platform, scheme Scheme) string {
	switch {
	case scheme == Draft && b.Floor >= DraftVersion:
		return b.draftSuffix(platform)
	case !b.Stable:
		return b.only().Suffixes(platform)[0]
	case platform.OS == Windows:
		return ".pyd"
	case !b.FreeThreaded || scheme == Draft:
		return ".abi3.so"
	case b.Floor >= FirstABI3T:
		return ".abi3t.so"
	}
	return ".so" // 3.14t does not look for .abi3t.so, nor 3.15t for .abi3.so
}

// Library returns the name, as -l takes it, of the library that a module links against,
// or "" where the interpreter's own process supplies the symbols.
func (b Build) Library(platform Platform) string {
	switch {
	case platform.OS == IOS:
		return "Python" // a framework
	case platform.OS == Windows && !b.Stable:
		return "python" + b.only().Digits()
	case platform.OS == Android && !b.Stable:
		return "python" + b.only().String()
	case platform.OS == Windows && b.FreeThreaded:
		return "python3t"
	case platform.OS == Windows, platform.OS == Android:
		return "python3"
	}
	return ""
}

// LinkFlags returns what a gcc-like driver needs, beside -shared, to link a module.
func (b Build) LinkFlags(platform Platform) []string {
	switch library := b.Library(platform); {
	case platform.OS == IOS:
		return []string{"-framework", library}
	case library != "":
		return []string{"-l" + library}
	case platform.OS == MacOS:
		return []string{"-Wl,-undefined,dynamic_lookup"}
	case platform.OS == Emscripten:
		return []string{"-sSIDE_MODULE=2"}
	}
	return []string{}
}
