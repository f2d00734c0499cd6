package target

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// supportYears is how long the draft keeps a versioned ABI alive. CPython has one release a year.
const supportYears = 10

// SupportedThrough returns the last release that the draft obliges to load the build.
// It is zero where the draft sets no limit.
func (b Build) SupportedThrough() manifest.Version {
	if !b.Stable || b.Floor < DraftVersion {
		return 0
	}
	return b.Floor + supportYears - 1
}

func (b Build) draftSuffix(platform Platform) string {
	extension := ".so"
	if platform.OS == Windows {
		extension = ".pyd"
	}
	floor := Python{Version: b.Floor}
	switch {
	case !b.Stable:
		return ".cp" + b.only().Digits() + extension
	case b.Opaque:
		return fmt.Sprintf(".abi3-%d%s", b.Floor, extension)
	case b.FreeThreaded:
		return ".cp" + floor.Digits() + ".abi3t" + extension
	}
	return ".cp" + floor.Digits() + ".abi3" + extension
}

// draftBuilds returns the builds with a name of the draft's that run on p, in p's order of
// preference: its own, then the newest floor first, and within a floor its threading build's first.
func draftBuilds(p Python) []Build {
	builds := []Build{versionSpecific(p)}
	for floor := p.Version; floor >= DraftVersion; floor-- {
		exposed, hidden := abi3(floor), opaque(floor)
		exposed.GIL, exposed.FreeThreaded = !p.FreeThreaded, p.FreeThreaded
		exposed.Draft, hidden.Draft = true, true
		builds = append(builds, exposed, hidden)
	}
	return builds
}

// Suffixes returns the suffixes that p looks for under the scheme, most preferred first.
func (s Scheme) Suffixes(p Python, platform Platform) []string {
	if s == Shipped || p.Version < DraftVersion {
		return p.Suffixes(platform)
	}
	var suffixes []string
	for _, b := range draftBuilds(p) {
		suffixes = append(suffixes, b.draftSuffix(platform))
	}
	if platform.OS == Windows {
		return append(suffixes, ".pyd")
	}
	return append(suffixes, ".abi3.so", ".so")
}

// parseDraftSuffix is the reverse of draftSuffix.
func parseDraftSuffix(suffix string) (Build, bool) {
	var platform Platform
	if strings.HasSuffix(suffix, ".pyd") {
		platform.OS = Windows
	}
	var minor uint8
	if _, err := fmt.Sscanf(strings.Replace(suffix, ".abi3-", ".cp3", 1), ".cp3%d", &minor); err != nil || manifest.Version(minor) < DraftVersion {
		return Build{}, false
	}
	floor := manifest.Version(minor)
	for _, b := range slices.Concat(draftBuilds(Python{floor, false}), draftBuilds(Python{floor, true})) {
		if b.draftSuffix(platform) == suffix {
			return b, true
		}
	}
	return Build{}, false
}

// parseDraftTag reads "abi3.14", "cp314-abi3.14" or "cp314-abi3.14-PLATFORM".
func parseDraftTag(s string) (b Build, platform string, ok bool) {
	python, rest, hasPython := strings.Cut(s, "-")
	if !hasPython {
		rest = s
	}
	abi, platform, _ := strings.Cut(rest, "-")
	number, isABI := strings.CutPrefix(abi, "abi")
	floor, err := manifest.ParseVersion(number)
	if !isABI || err != nil || floor < DraftVersion || hasPython && python != "cp"+(Python{Version: floor}).Digits() {
		return Build{}, "", false
	}
	b = opaque(floor)
	b.Draft = true
	return b, platform, true
}
