package generators

import (
	"bytes"
	"iter"
	"slices"
	"strings"
)

// A Binary is the little that Identify looks at.
type Binary struct {
	Imports   func(symbol string) bool
	Libraries []string        // its own name, and those that it links to
	Text      func() [][]byte // its read-only data; not called if the imports rule every generator out
}

func (b *Binary) links(library string) bool {
	return library != "" && slices.ContainsFunc(b.Libraries, func(path string) bool {
		name := strings.ToLower(path[strings.LastIndexAny(path, `/\`)+1:])
		return strings.HasPrefix(strings.TrimPrefix(name, "lib"), library)
	})
}

func (b *Binary) importsAll(imports []string) bool {
	return !slices.ContainsFunc(imports, func(either string) bool {
		for symbol := range strings.SplitSeq(either, "|") {
			if b.Imports(symbol) {
				return false
			}
		}
		return true
	})
}

func (b *Binary) has(marker string) bool {
	for range b.around(marker) {
		return true
	}
	return false
}

// Limits of the search for one marker: how many places are looked at, and how much text on each side.
const (
	maxPlaces  = 256
	maxContext = 96
)

// around yields, for each place where a marker stands, the text of its C string before and after it.
func (b *Binary) around(marker string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		if marker == "" {
			return
		}
		places := 0
		for _, text := range b.Text() {
			for at := Index(text, marker); at >= 0; at = Index(text, marker) {
				before := text[max(0, at-maxContext):at]
				text = text[at+len(marker):]
				after, _, _ := bytes.Cut(text[:min(len(text), maxContext)], []byte{0})
				if places++; !yield(string(before[bytes.LastIndexByte(before, 0)+1:]), string(after)) || places == maxPlaces {
					return
				}
			}
		}
	}
}

const digits = "0123456789"

// releases yields each version such as "0.30.1" or "3_3_2" that follows a prefix, and the text after it.
func (b *Binary) releases(prefix string) iter.Seq2[string, string] {
	return func(yield func(string, string) bool) {
		for before, after := range b.around(prefix) {
			rest := strings.TrimLeft(after, digits+"._")
			release := strings.ReplaceAll(strings.TrimRight(after[:len(after)-len(rest)], "._"), "_", ".")
			// Crates such as serde-pyo3 have versions of their own.
			longerName := strings.HasSuffix(before, "-") || strings.HasSuffix(before, "_")
			if parts := strings.Split(release, "."); len(parts) == 3 && !slices.Contains(parts, "") && !longerName && !yield(release, rest) {
				return
			}
		}
	}
}

// Index is bytes.Index, for a marker in the data of a binary. The marker is not empty.
// It looks for the marker's rarest letter, which is several times faster there than looking for its first.
func Index(text []byte, marker string) int {
	anchor := 0
	for _, rare := range []byte("zqjxwkyvbCPgh") {
		if i := strings.IndexByte(marker, rare); i >= 0 {
			anchor = i
			break
		}
	}
	for at := 0; at+len(marker) <= len(text); at++ {
		i := bytes.IndexByte(text[at+anchor:], marker[anchor])
		if at += i; i < 0 || at+len(marker) > len(text) {
			break
		}
		if text[at] == marker[0] && string(text[at:at+len(marker)]) == marker {
			return at
		}
	}
	return -1
}
