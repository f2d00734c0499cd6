package target

import (
	"slices"
	"strings"
	"unicode/utf8"
)

// EntryPoints returns the functions through which CPython starts the module with this dotted
// name: the one of every version, and the one that 3.15 and later try first.
func EntryPoints(module string) (init, export string) {
	name := "_" + module[strings.LastIndexByte(module, '.')+1:]
	if utf8.RuneCountInString(name) != len(name) {
		name = "U_" + punycode([]rune(name[1:]))
	}
	name = strings.ReplaceAll(name, "-", "_")
	return "PyInit" + name, "PyModExport" + name
}

// punycode encodes as RFC 3492 does, without IDNA's prefix and mapping.
func punycode(text []rune) string {
	const digits = "abcdefghijklmnopqrstuvwxyz0123456789"
	const longestFileName = 255 // the work is quadratic, and no longer name can be imported
	text = text[:min(len(text), longestFileName)]
	var out []byte
	for _, r := range text {
		if r < utf8.RuneSelf {
			out = append(out, byte(r))
		}
	}
	basic := len(out)
	if basic > 0 {
		out = append(out, '-')
	}
	handled, previous, delta, bias := basic, rune(utf8.RuneSelf), 0, 72
	for _, current := range slices.Compact(slices.Sorted(slices.Values(text))) {
		if current < utf8.RuneSelf {
			continue
		}
		delta += int(current-previous) * (handled + 1)
		for _, r := range text {
			if r < current {
				delta++
			}
			if r != current {
				continue
			}
			for q, k := delta, 36; ; k += 36 {
				threshold := min(max(k-bias, 1), 26)
				if q < threshold {
					out = append(out, digits[q])
					break
				}
				out = append(out, digits[threshold+(q-threshold)%(36-threshold)])
				q = (q - threshold) / (36 - threshold)
			}
			handled++
			bias, delta = adaptBias(delta, handled, handled == basic+1), 0
		}
		previous, delta = current+1, delta+1
	}
	return string(out)
}

func adaptBias(delta, handled int, first bool) (bias int) {
	if first {
		delta /= 350
	}
	delta /= 2
	for delta += delta / handled; delta > 455; delta /= 35 {
		bias += 36
	}
	return bias + 36*delta/(delta+38)
}
