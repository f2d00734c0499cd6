package index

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

// A version is a release's number as PEP 440 defines it.
type version struct {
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

func parseVersion(s string) (v version, ok bool) {
	m := versionSyntax().FindStringSubmatch(strings.ToLower(strings.TrimSpace(s)))
	if m == nil {
		return version{}, false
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

func isSeparator(r rune) bool { return r == '-' || r == '_' || r == '.' }

func (v version) isPrerelease() bool { return v.phase != "" || v.dev != "" }

func (v version) public() version {
	v.local = nil
	return v
}

// segment pads the release with zeros.
func (v version) segment(i int) number {
	if i < len(v.release) {
		return v.release[i]
	}
	return "0"
}

func (v version) compareRelease(w version) int {
	order := v.epoch.compare(w.epoch)
	for i := range max(len(v.release), len(w.release)) {
		order = cmp.Or(order, v.segment(i).compare(w.segment(i)))
	}
	return order
}

// stage orders the versions of one release: 1.dev1, 1a1, 1b1, 1rc1, then 1 and 1.post1.
func (v version) stage() int {
	if v.phase == "" && v.post == "" && v.dev != "" {
		return -1
	}
	return slices.Index([]string{"a", "b", "rc", ""}, v.phase)
}

func (v version) compare(w version) int {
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
