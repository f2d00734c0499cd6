package target

import (
	"fmt"
	"slices"
	"strings"
)

// FromFileName returns the build that an extension's file name suggests. Where the name gives no
// floor, exact is false and the build has the lowest floor that fits.
func FromFileName(name string, scheme Scheme) (b Build, exact bool, err error) {
	_, text := SplitModuleFile(name)
	if b, ok := parseDraftSuffix(text); ok {
		if scheme != Draft {
			return Build{}, false, fmt.Errorf("no CPython looks for %q, a name from the version 4 draft: add --scheme draft", name)
		}
		return b, true, nil
	}
	switch suffix := ParseSuffix(text); {
	case suffix.LookedForBy.Empty():
		return Build{}, false, fmt.Errorf("no CPython looks for a module in a file named %q", name)
	case suffix.VersionSpecific():
		return versionSpecific(suffix.LookedForBy.Members()[0]), true, nil
	case suffix.Stable == "abi3t":
		return opaque(FirstABI3T), false, nil
	default:
		return abi3(suffix.LookedForBy.Floor()), false, nil
	}
}

// PlatformOfFile returns the tag of the platform that a file name implies, or "" if it fits many.
func PlatformOfFile(name string) string {
	_, text := SplitModuleFile(name)
	triplet := ParseSuffix(text).Triplet
	tags := []string{"win32", "win_amd64", "win_arm64", "macosx_11_0_arm64", "android_24_arm64_v8a", "android_24_x86_64",
		"ios_13_0_arm64_iphoneos", "ios_13_0_arm64_iphonesimulator", "emscripten_wasm32", "wasi_wasm32"}
	for _, arch := range []string{"x86_64", "aarch64", "i686", "armv7l", "ppc64le", "ppc64", "s390x", "riscv64", "loongarch64"} {
		tags = append(tags, "linux_"+arch, "musllinux_1_2_"+arch)
	}
	if i := slices.IndexFunc(tags, func(tag string) bool { return ParsePlatform(tag).Triplet() == triplet }); i >= 0 {
		return tags[i]
	}
	if strings.HasSuffix(strings.ToLower(name), ".pyd") {
		return "win_amd64"
	}
	return ""
}

// Choose returns, for each of the files of one module in one folder, the interpreters that pick it.
func Choose(files []string, platform Platform, scheme Scheme) []Set {
	suffixes := make([]string, len(files))
	for i, file := range files {
		if _, suffixes[i] = SplitModuleFile(file); platform.OS == Windows {
			suffixes[i] = strings.ToLower(suffixes[i])
		}
	}
	chosenBy := make([]Set, len(files))
	for _, p := range All().Members() {
		for _, suffix := range scheme.Suffixes(p, platform) {
			if i := slices.Index(suffixes, suffix); i >= 0 {
				chosenBy[i] = chosenBy[i].Union(Of(p))
				break
			}
		}
	}
	return chosenBy
}
