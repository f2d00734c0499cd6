package target

import (
	"fmt"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// Releases that the version 4 draft names.
const (
	DraftVersion  manifest.Version = 14 // the release that it was written for
	firstTypeData manifest.Version = 12 // PEP 697, which separates variant D from E
)

// A Build is one way to compile an extension, whatever the platform.
type Build struct {
	Floor             manifest.Version // the oldest version it runs on; the only one unless Stable
	GIL, FreeThreaded bool             // the threading builds it is meant for
	Core              bool             // it uses the interpreter's internals

	Stable bool
	API    manifest.Version // Py_LIMITED_API, which only the draft lets exceed Floor
	Opaque bool             // PyObject has no known size or fields
	Draft  bool             // it is selected with the draft's macros
}

func versionSpecific(p Python) Build {
	return Build{Floor: p.Version, GIL: !p.FreeThreaded, FreeThreaded: p.FreeThreaded}
}

func abi3(floor manifest.Version) Build {
	return Build{Floor: floor, GIL: true, Stable: true, API: floor}
}

// opaque returns the build for both threading builds. Below 3.15 only the draft has one.
func opaque(floor manifest.Version) Build {
	return Build{
		Floor: floor, GIL: true, FreeThreaded: true,
		Stable: true, API: max(floor, DraftVersion), Opaque: true, Draft: floor < FirstABI3T,
	}
}

// ParseBuild reads a wheel tag such as "cp39-abi3", or a variant of the draft such as "D" or
// "E:3.8". It also returns the platform part, if the tag has one.
func ParseBuild(s string, scheme Scheme) (b Build, platform string, err error) {
	if letter, version, hasVersion := strings.Cut(s, ":"); len(letter) == 1 || hasVersion {
		b, err = parseVariant(strings.ToUpper(letter), version)
		return b, "", err
	}
	if b, platform, ok := parseDraftTag(s); ok {
		if scheme != Draft {
			return Build{}, "", fmt.Errorf("%q is a tag from the version 4 draft, which no installer knows: use D:%s", s, b.Floor)
		}
		return b, platform, nil
	}
	fields := strings.Split(strings.ToLower(s), "-")
	if len(fields) == 3 {
		platform = fields[2]
	} else {
		fields = append(fields, "any")
	}
	tags, err := ParseTags(strings.Join(fields, "-"))
	if err != nil {
		return Build{}, "", fmt.Errorf("%q is not a target such as cp39-abi3, cp315-abi3.abi3t, cp314-cp314t or a variant A to F", s)
	}
	if b, err = buildOfTags(tags); err != nil {
		return Build{}, "", fmt.Errorf("%q %w", s, err)
	}
	return b, platform, nil
}

func buildOfTags(tags []Tag) (Build, error) {
	var floor manifest.Version
	for _, tag := range tags {
		version, ok := taggedVersion(tag.Python, "cp")
		switch {
		case !ok || version < FirstStableABI || tag.ABI == "none" || tag.Admits().Empty():
			return Build{}, fmt.Errorf("names no ABI of CPython %s or later", FirstStableABI)
		case strings.Contains(tag.ABI, "d"):
			return Build{}, fmt.Errorf("names a debug build, which abikit does not model")
		case tag.Stable() && (floor == 0 || version < floor):
			floor = version
		}
	}
	claim := StableClaim(tags)
	switch {
	case !claim.FreeThreaded().Empty():
		b := opaque(floor)
		b.GIL = !claim.GIL().Empty()
		return b, nil
	case !claim.Empty():
		return abi3(floor), nil
	}
	if members := Admitted(tags).Members(); len(members) == 1 {
		return versionSpecific(members[0]), nil
	}
	return Build{}, fmt.Errorf("names several builds: give one at a time")
}

func parseVariant(letter, version string) (Build, error) {
	p := Python{Version: DraftVersion}
	switch letter {
	case "B", "E":
		p.Version = FirstStableABI
	case "D":
		p.Version = firstTypeData
	case "A", "C", "F":
	default:
		return Build{}, fmt.Errorf("there is no variant %q: the draft has A to F", letter)
	}
	if version != "" {
		var err error
		if p, err = ParsePython(version); err != nil {
			return Build{}, err
		}
	}
	var b Build
	switch {
	case letter == "A", letter == "F":
		b = versionSpecific(p)
		b.Core = letter == "F"
		return b, nil
	case p.FreeThreaded && letter != "C":
		return Build{}, fmt.Errorf("variant %s takes a version without \"t\", such as %s:%s", letter, letter, p.Version)
	case letter == "C" && p.Version < FirstFreeThreaded:
		return Build{}, fmt.Errorf("variant C is for free-threaded builds, which start at %s", FirstFreeThreaded)
	case letter == "D" && p.Version < firstTypeData:
		return Build{}, fmt.Errorf("variant D starts at %s: below that, use E:%s", firstTypeData, p.Version)
	case letter == "B", letter == "C":
		b = abi3(p.Version)
		b.GIL, b.FreeThreaded = letter == "B", letter == "C"
	default:
		b = opaque(p.Version)
	}
	b.Draft = true
	return b, nil
}

// Variant returns the draft's letter for the build, or "" for PEP 803's abi3t.
func (b Build) Variant() string {
	switch {
	case b.Core:
		return "F"
	case !b.Stable:
		return "A"
	case !b.Opaque && b.GIL:
		return "B"
	case !b.Opaque:
		return "C"
	case !b.Draft:
		return ""
	case b.Floor >= firstTypeData:
		return "D"
	}
	return "E"
}

// NeedsSDK reports whether no released CPython has headers that can make the build.
func (b Build) NeedsSDK() bool { return b.Draft && b.Variant() != "B" }

// On returns what is left of the build on a platform. On Windows a module names the DLL that it
// needs, and before 3.15 no DLL serves both threading builds.
func (b Build) On(platform Platform) Build {
	if platform.OS == Windows && b.GIL && b.Floor < FirstABI3T {
		b.FreeThreaded = false
	}
	return b
}

// RunsOn returns the interpreters that the build is for.
func (b Build) RunsOn() Set {
	if !b.Stable {
		return Of(b.only())
	}
	var s Set
	if b.GIL {
		s = Since(b.Floor).GIL()
	}
	if b.FreeThreaded {
		s = s.Union(Since(b.Floor).FreeThreaded())
	}
	return s
}

// BuildsOn returns the interpreters whose own headers can make the build.
func (b Build) BuildsOn(scheme Scheme) Set {
	switch {
	case scheme == Shipped && b.NeedsSDK():
		return Set{}
	case b.Opaque:
		return Since(b.API)
	case b.Stable && b.FreeThreaded:
		return Since(max(b.API, DraftVersion)).FreeThreaded()
	case b.Stable:
		return Since(b.API).GIL()
	}
	return b.RunsOn()
}

// only returns the interpreter of a version-specific build.
func (b Build) only() Python { return Python{b.Floor, b.FreeThreaded} }
