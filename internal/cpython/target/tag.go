package target

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// A Tag is one compatibility tag of a wheel, in lower case.
type Tag struct {
	Python, ABI, Platform string
}

// String returns the tag as a WHEEL file spells it.
func (t Tag) String() string { return t.Python + "-" + t.ABI + "-" + t.Platform }

// maxTags is far above any real compressed tag set, and stops a hostile one from multiplying out.
const maxTags = 4096

// ParseTags expands a compressed tag set such as "cp38.cp39-abi3-win_amd64".
func ParseTags(s string) ([]Tag, error) {
	fields := strings.Split(strings.ToLower(s), "-")
	if len(fields) != 3 {
		return nil, fmt.Errorf("%q is not a tag of the form PYTHON-ABI-PLATFORM", s)
	}
	var parts [3][]string
	count := 1
	for i, field := range fields {
		parts[i] = strings.Split(field, ".")
		if slices.ContainsFunc(parts[i], func(part string) bool { return !isTagPart(part) }) {
			return nil, fmt.Errorf("%q is not a tag: its parts are letters, digits and underscores", s)
		}
		if count *= len(parts[i]); count > maxTags {
			return nil, fmt.Errorf("a tag set expands to more than %d tags", maxTags)
		}
	}
	tags := make([]Tag, 0, count)
	for _, python := range parts[0] {
		for _, abi := range parts[1] {
			for _, platform := range parts[2] {
				tags = append(tags, Tag{python, abi, platform})
			}
		}
	}
	return tags, nil
}

func isTagPart(s string) bool {
	return s != "" && strings.Trim(s, "abcdefghijklmnopqrstuvwxyz0123456789_") == ""
}

// Stable reports whether the tag names a Stable ABI.
func (t Tag) Stable() bool { return t.ABI == "abi3" || t.ABI == "abi3t" }

// Admits returns the CPython builds on which an installer accepts the tag, whatever the platform.
func (t Tag) Admits() Set {
	if t.ABI == "none" && t.Python == "py3" {
		return All()
	}
	if floor, ok := taggedVersion(t.Python, "py"); ok && t.ABI == "none" {
		return Since(floor)
	}
	version, ok := taggedVersion(t.Python, "cp")
	if !ok {
		return Set{}
	}
	switch t.ABI {
	case "abi3":
		return Since(version).GIL()
	case "abi3t":
		return Since(version).FreeThreaded()
	case "none":
		return Between(version, version)
	}
	if flags, ok := strings.CutPrefix(t.ABI, t.Python); ok && strings.Trim(flags, "tdmu") == "" {
		return Of(Python{version, strings.Contains(flags, "t")})
	}
	return Set{}
}

// taggedVersion reads the 3.9 of "cp39".
func taggedVersion(tag, prefix string) (manifest.Version, bool) {
	minor, ok := strings.CutPrefix(tag, prefix+"3")
	version, err := manifest.ParseVersion("3." + minor)
	return version, ok && err == nil
}

// Admitted returns the builds that accept at least one of the tags.
func Admitted(tags []Tag) (s Set) {
	for _, tag := range tags {
		s = s.Union(tag.Admits())
	}
	return s
}

// StableClaim returns the builds that the Stable ABI tags among tags promise to work on.
func StableClaim(tags []Tag) (s Set) {
	for _, tag := range tags {
		if tag.Stable() {
			s = s.Union(tag.Admits())
		}
	}
	return s
}

// A WheelName is the parsed file name of a wheel.
type WheelName struct {
	Project, Version, Build string
	Tags                    []Tag
}

// ParseWheelName reads NAME-VERSION[-BUILD]-PYTHON-ABI-PLATFORM.whl.
func ParseWheelName(name string) (WheelName, error) {
	const extension = ".whl"
	stem := max(len(name)-len(extension), 0)
	fields := strings.Split(name[:stem], "-")
	if !strings.EqualFold(name[stem:], extension) || len(fields) < 5 || len(fields) > 6 || slices.Contains(fields, "") {
		return WheelName{}, fmt.Errorf("%q is not named NAME-VERSION[-BUILD]-PYTHON-ABI-PLATFORM.whl", name)
	}
	wheel := WheelName{Project: fields[0], Version: fields[1]}
	if len(fields) == 6 {
		if wheel.Build = fields[2]; wheel.Build[0] < '0' || wheel.Build[0] > '9' {
			return WheelName{}, fmt.Errorf("%q: the build tag %q does not start with a digit", name, wheel.Build)
		}
	}
	var err error
	wheel.Tags, err = ParseTags(strings.Join(fields[len(fields)-3:], "-"))
	return wheel, err
}
