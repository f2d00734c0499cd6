package target

import (
	"strings"

	"github.com/abikit/abikit/manifest"
)

// Suffixes returns the file suffixes under which a release build of p looks for an
// extension module, most preferred first: its importlib.machinery.EXTENSION_SUFFIXES.
func (p Python) Suffixes(platform Platform) []string {
	triplet := platform.Triplet()
	if platform.OS == Windows {
		if p.Version < 5 {
			return []string{".pyd"}
		}
		return []string{".cp" + p.Digits() + "-" + triplet + ".pyd", ".pyd"}
	}
	if triplet != "" {
		triplet = "-" + triplet
	}
	own := ".cpython-" + p.Digits()
	if p.Version < 8 {
		own += "m" // pymalloc
	}
	if p.Version >= 5 {
		own += triplet
	}
	suffixes := []string{own + ".so"}
	stable := func(abi string) {
		if p.Version >= FirstABI3T && triplet != "" {
			suffixes = append(suffixes, abi+triplet+".so")
		}
		suffixes = append(suffixes, abi+".so")
	}
	if !p.FreeThreaded || p.Version < FirstABI3T {
		stable(".abi3")
	}
	if p.Version >= FirstABI3T {
		stable(".abi3t")
	}
	return append(suffixes, ".so")
}

// SplitModuleFile splits a file name at its first dot, as the import system does.
func SplitModuleFile(base string) (module, suffix string) {
	if i := strings.IndexByte(base, '.'); i >= 0 {
		return base[:i], base[i:]
	}
	return base, ""
}

// A Suffix is what an extension file's suffix says about it.
type Suffix struct {
	// LookedForBy holds the builds that look for this suffix. It is empty for a name that
	// no CPython looks for, such as ".so.1" or PyPy's.
	LookedForBy Set
	// Stable is "abi3" or "abi3t" if the suffix names a Stable ABI.
	Stable string
	// Triplet is the platform that the suffix names, if any.
	Triplet string
	// Rank orders the files of one module: an interpreter takes the lowest that it looks for.
	Rank int
}

// VersionSpecific reports whether the suffix names one interpreter.
func (s Suffix) VersionSpecific() bool { return !s.LookedForBy.Empty() && !s.LookedForBy.OpenEnded() }

// ParseSuffix is the reverse of [Python.Suffixes].
func ParseSuffix(suffix string) Suffix {
	const untaggedRank = 5
	// Windows folds the case of suffixes; other systems do not.
	if tag, ok := strings.CutSuffix(strings.ToLower(suffix), ".pyd"); ok {
		if tag == "" {
			return Suffix{LookedForBy: All(), Rank: untaggedRank}
		}
		abi, triplet, _ := strings.Cut(tag, "-")
		return Suffix{LookedForBy: oneBuild(abi, ".cp"), Triplet: triplet}
	}
	tag, ok := strings.CutSuffix(suffix, ".so")
	if !ok {
		return Suffix{}
	}
	abi, triplet, hasTriplet := strings.Cut(tag, "-")
	switch {
	case tag == "":
		return Suffix{LookedForBy: All(), Rank: untaggedRank}
	case hasTriplet && (triplet == "" || triplet[0] >= '0' && triplet[0] <= '9') && abi != ".cpython":
		return Suffix{} // such as the version 4 draft's ".abi3-14.so"
	case abi == ".abi3" && hasTriplet:
		return Suffix{Since(FirstABI3T).GIL(), "abi3", triplet, 1}
	case abi == ".abi3":
		return Suffix{All().Minus(Since(FirstABI3T).FreeThreaded()), "abi3", "", 2}
	case abi == ".abi3t" && hasTriplet:
		return Suffix{Since(FirstABI3T), "abi3t", triplet, 3}
	case abi == ".abi3t":
		return Suffix{Since(FirstABI3T), "abi3t", "", 4}
	case abi == ".cpython":
		digits, triplet, _ := strings.Cut(triplet, "-")
		return Suffix{LookedForBy: oneBuild(digits, ""), Triplet: triplet}
	}
	return Suffix{}
}

// oneBuild reads the interpreter of "313t" or "37m" after a prefix.
func oneBuild(s, prefix string) Set {
	s, ok := strings.CutPrefix(s, prefix+"3")
	minor := strings.TrimRight(s, "tdmu")
	version, err := manifest.ParseVersion("3." + minor)
	if !ok || err != nil {
		return Set{}
	}
	return Of(Python{version, strings.Contains(s[len(minor):], "t")})
}
