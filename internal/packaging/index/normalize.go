package index

import (
	"cmp"
	"strings"
)

// NormalizeVersion returns PEP 440's normal form of a version, and whether it is one.
func NormalizeVersion(s string) (string, bool) {
	v, ok := parseVersion(s)
	if !ok {
		return "", false
	}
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
	return text.String(), true
}
