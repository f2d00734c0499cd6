package build

import (
	"regexp"
	"slices"
	"strings"
)

// blank returns a script of the same length with its comments blanked, and with code only, its strings too.
// Python, Meson, CMake and TOML agree closely enough on both.
func blank(text string, codeOnly bool) string {
	out := []byte(text)
	for i := 0; i < len(text); i++ {
		start, quote := i, text[i:i+1]
		switch text[i] {
		case '#':
			for ; i < len(text) && text[i] != '\n'; i++ {
				out[i] = ' '
			}
		case '"', '\'':
			if triple := strings.Repeat(quote, 3); strings.HasPrefix(text[i:], triple) {
				quote = triple
			}
			for i += len(quote); i < len(text) && !strings.HasPrefix(text[i:], quote) && (len(quote) == 3 || text[i] != '\n'); i++ {
				if text[i] == '\\' {
					i++
				}
			}
			i = min(i+len(quote), len(text)) - 1
			for j := start + 1; j < i && codeOnly; j++ {
				out[j] = '_'
			}
		}
	}
	return string(out)
}

func withoutComments(text string) string { return blank(text, false) }
func codeOf(text string) string          { return blank(text, true) }

func matches(text, pattern string) bool { return regexp.MustCompile(pattern).MatchString(text) }

// mentions reports whether a text has a word on its own, or after -D.
func mentions(text, word string) bool { return matches(text, `(\b|[-/]D)`+regexp.QuoteMeta(word)+`\b`) }

// A call is the offsets of a name, and of the parentheses that follow it.
type call struct{ start, open, end int }

// calls finds the calls in blanked code. The pattern's first group is the name.
func calls(code, pattern string) (found []call) {
	for _, m := range regexp.MustCompile(pattern+`\s*\(`).FindAllStringSubmatchIndex(code, -1) {
		depth := 0
		for i := m[1] - 1; i < len(code); i++ {
			if depth += nesting(code[i]); depth == 0 {
				found = append(found, call{m[2], m[1] - 1, i})
				break
			}
		}
	}
	return found
}

func nesting(c byte) int {
	switch c {
	case '(', '[', '{':
		return 1
	case ')', ']', '}':
		return -1
	}
	return 0
}

// An insertion adds text at an offset.
type insertion struct {
	pos  int
	text string
}

func insert(text string, insertions ...insertion) string {
	slices.SortStableFunc(insertions, func(a, b insertion) int { return a.pos - b.pos })
	for _, in := range slices.Backward(insertions) {
		text = text[:in.pos] + in.text + text[in.pos:]
	}
	return text
}

// nextLine returns the offset of the line after the one that holds an offset.
func nextLine(text string, pos int) int {
	if n := strings.IndexByte(text[pos:], '\n'); n >= 0 {
		return pos + n + 1
	}
	return len(text)
}

func indentAt(text string, pos int) string {
	line := text[strings.LastIndexByte(text[:pos], '\n')+1:]
	return line[:len(line)-len(strings.TrimLeft(line, " \t"))]
}

func endLine(text string) string {
	if text != "" && !strings.HasSuffix(text, "\n") {
		return text + "\n"
	}
	return text
}

// lastArgument adds an argument at the end of a call, on a line of its own if the last one has that.
func lastArgument(text, code string, c call, argument string) []insertion {
	end := len(strings.TrimRight(code[:c.end], " \t\n"))
	comma := ","
	if code[end-1] == ',' || code[end-1] == '(' {
		comma = ""
	}
	if !strings.Contains(code[end:c.end], "\n") {
		return []insertion{{end, comma + " " + argument}}
	}
	return []insertion{{end, comma}, {nextLine(text, end), indentAt(text, end-1) + argument + ",\n"}}
}

// withSetting adds "key = value" to a table of a TOML file. It reports false unless the result has that setting.
func withSetting(text, table, key, value string) (string, bool) {
	keys := strings.Split(table+"."+key, ".")
	if setting(text, keys...) != nil {
		return text, false
	}
	// The longest table that has a header takes it.
	result := endLine(text) + "\n[" + table + "]\n" + key + " = " + value + "\n"
	for n := strings.Count(table, ".") + 1; n < len(keys); n++ {
		header := regexp.MustCompile(`(?m)^[ \t]*\[` + regexp.QuoteMeta(strings.Join(keys[:n], ".")) + `\]`).FindStringIndex(codeOf(text))
		if header != nil {
			result = insert(endLine(text), insertion{nextLine(endLine(text), header[1]), strings.Join(keys[n:], ".") + " = " + value + "\n"})
		}
	}
	return result, setting(result, keys...) != nil
}
