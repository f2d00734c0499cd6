package packaging

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// A number is decimal digits without leading zeros, of any length. Empty means absent.
type number string

func toNumber(digits string) number { return number(cmp.Or(strings.TrimLeft(digits, "0"), "0")) }

// compare puts an absent number first.
func (n number) compare(m number) int { return cmp.Or(cmp.Compare(len(n), len(m)), cmp.Compare(n, m)) }

// A Version is a release's number as PEP 440 defines it.
type Version struct {
	epoch     number
	release   []number
	phase     string // "a", "b", "rc" or empty
	pre       number
	post, dev number
	local     []string
}

var versionSyntax = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^v?(?:(\d+)!)?(\d+(?:\.\d+)*)` +
		`(?:[-_.]?(alpha|a|beta|b|preview|pre|c|rc)[-_.]?(\d*))?` +
		`(-(\d+)|[-_.]?(?:post|rev|r)[-_.]?(\d*))?` +
		`([-_.]?dev[-_.]?(\d*))?` +
		`(?:\+([a-z0-9]+(?:[-_.][a-z0-9]+)*))?$`)
})

// ParseVersion reads any spelling that PEP 440 allows.
func ParseVersion(s string) (v Version, ok bool) {
	// Every audit reads a Requires-Python, and few have to wait for the expression to compile.
	if parts := strings.Split(s, "."); !slices.ContainsFunc(parts, notDigits) {
		for _, digits := range parts {
			v.release = append(v.release, toNumber(digits))
		}
		v.epoch = "0"
		return v, true
	}
	m := versionSyntax().FindStringSubmatch(strings.ToLower(strings.TrimSpace(s)))
	if m == nil {
		return Version{}, false
	}
	v.epoch = toNumber(m[1])
	for digits := range strings.SplitSeq(m[2], ".") {
		v.release = append(v.release, toNumber(digits))
	}
	if m[3] != "" {
		v.phase, v.pre = m[3][:1], toNumber(m[4])
		if v.phase != "a" && v.phase != "b" {
			v.phase = "rc"
		}
	}
	if m[5] != "" {
		v.post = toNumber(m[6] + m[7])
	}
	if m[8] != "" {
		v.dev = toNumber(m[9])
	}
	v.local = strings.FieldsFunc(m[10], isSeparator)
	return v, true
}

func notDigits(s string) bool { return s == "" || strings.Trim(s, "0123456789") != "" }

// IsPrerelease reports whether v is an alpha, a beta, a candidate or a development release.
func (v Version) IsPrerelease() bool { return v.phase != "" || v.dev != "" }

func (v Version) public() Version {
	v.local = nil
	return v
}

// segment pads the release with zeros.
func (v Version) segment(i int) number {
	if i < len(v.release) {
		return v.release[i]
	}
	return "0"
}

func (v Version) compareRelease(w Version) int {
	order := v.epoch.compare(w.epoch)
	for i := range max(len(v.release), len(w.release)) {
		order = cmp.Or(order, v.segment(i).compare(w.segment(i)))
	}
	return order
}

// stage orders the versions of one release: 1.dev1, 1a1, 1b1, 1rc1, then 1 and 1.post1.
func (v Version) stage() int {
	if v.phase == "" && v.post == "" && v.dev != "" {
		return -1
	}
	return slices.Index([]string{"a", "b", "rc", ""}, v.phase)
}

// Compare orders versions as installers do. The zero Version is the oldest.
func (v Version) Compare(w Version) int {
	dev := v.dev.compare(w.dev)
	if v.dev == "" || w.dev == "" {
		dev = -dev // a development release precedes the version without one
	}
	return cmp.Or(v.compareRelease(w), cmp.Compare(v.stage(), w.stage()), v.pre.compare(w.pre), v.post.compare(w.post),
		dev, slices.CompareFunc(v.local, w.local, compareLocal))
}

// compareLocal puts words before numbers.
func compareLocal(a, b string) int {
	numeric := func(s string) number {
		if strings.Trim(s, "0123456789") != "" {
			return ""
		}
		return toNumber(s)
	}
	if m, n := numeric(a), numeric(b); m != "" || n != "" {
		return m.compare(n)
	}
	return cmp.Compare(a, b)
}

// String returns the normal form.
func (v Version) String() string {
	var text strings.Builder
	if v.epoch != "0" {
		text.WriteString(string(v.epoch) + "!")
	}
	for i, n := range v.release {
		text.WriteString("."[:min(i, 1)] + string(n))
	}
	text.WriteString(v.phase + string(v.pre))
	if v.post != "" {
		text.WriteString(".post" + string(v.post))
	}
	if v.dev != "" {
		text.WriteString(".dev" + string(v.dev))
	}
	separator := "+"
	for _, part := range v.local {
		if strings.Trim(part, "0123456789") == "" {
			part = cmp.Or(strings.TrimLeft(part, "0"), "0")
		}
		text.WriteString(separator + part)
		separator = "."
	}
	return text.String()
}

// NormalizeVersion returns the normal form of a version, and whether it is one.
func NormalizeVersion(s string) (string, bool) {
	v, ok := ParseVersion(s)
	if !ok {
		return "", false
	}
	return v.String(), true
}
