package requirements

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/packaging"
)

// An option is one of pip's, under its long name.
type option struct{ name, value string }

// The options that a requirements file may hold. A name that ends in "=" takes a value.
const (
	longOptions = "requirement= constraint= editable= index-url= pypi-url= extra-index-url= no-index find-links= trusted-host= " +
		"pre all-releases= only-final= prefer-binary no-binary= only-binary= hash= require-hashes no-require-hashes use-feature= " +
		"config-settings= global-option= install-option="
	shortOptions = "r:requirement c:constraint e:editable i:index-url f:find-links C:config-settings"
)

// parseOptions takes "-rFILE", "-r FILE", "--requirement=FILE" and, as pip does, "--req FILE".
func parseOptions(line string) (options []option, err error) {
	words, err := splitWords(line)
	for len(words) > 0 && strings.HasPrefix(words[0], "-") {
		name, value, hasValue := strings.Cut(strings.TrimPrefix(words[0], "--"), "=")
		if word := words[0]; len(word) > 1 && word[1] != '-' {
			_, name, _ = strings.Cut(" "+shortOptions, " "+word[1:2]+":")
			name, _, _ = strings.Cut(name, " ")
			value, hasValue = strings.TrimPrefix(word[2:], "="), len(word) > 2
		}
		name, takesValue := strings.CutSuffix(completeOption(name), "=")
		switch shown, _, _ := strings.Cut(words[0], "="); {
		case name == "":
			return nil, fmt.Errorf("%.24q is not an option of a requirements file", shown[:strings.IndexByte(shown+":", ':')])
		case takesValue && !hasValue && len(words) == 1:
			return nil, fmt.Errorf("--%s needs a value", name)
		case takesValue && !hasValue:
			value, words = words[1], words[1:]
		}
		options, words = append(options, option{name, value}), words[1:]
	}
	if len(words) > 0 && (options == nil || options[len(options)-1].name != "editable") {
		return nil, errors.New("only options may follow an option: give each requirement a line, and put a path with spaces in quotes")
	}
	return options, err
}

// completeOption returns the one option that starts with prefix, or "".
func completeOption(prefix string) (found string) {
	matches := 0
	for name := range strings.FieldsSeq(longOptions) {
		if strings.TrimSuffix(name, "=") == prefix {
			return name
		}
		if strings.HasPrefix(name, prefix) {
			found = name
			matches++
		}
	}
	if matches != 1 {
		return ""
	}
	return found
}

// splitWords honours quotes. A backslash escapes only a space, so that a Windows path stays whole.
func splitWords(line string) (words []string, err error) {
	var word []byte
	var quote byte
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote == 0 && strings.HasPrefix(line[i:], `\ `):
			word, i = append(word, ' '), i+1
		case quote == 0 && c == ' ':
			words, word = append(words, string(word)), nil
		default:
			word = append(word, c)
		}
	}
	if quote != 0 {
		return nil, errors.New("a quote is not closed")
	}
	return append(words, string(word)), nil
}

// apply obeys an option on a line of its own. The rest do not bear on which wheel is taken.
func (t *textReader) apply(file string, o option, constrains bool) error {
	switch o.name {
	case "requirement", "constraint":
		return t.include(file, o.value, constrains || o.name == "constraint")
	case "index-url", "pypi-url":
		t.install.File, t.install.IndexURL = file, o.value
	case "extra-index-url":
		t.install.File, t.install.ExtraIndexURLs = file, append(t.install.ExtraIndexURLs, o.value)
	case "no-index":
		t.install.File, t.install.NoIndex = file, true
	case "find-links":
		beside := filepath.Join(filepath.Dir(file), o.value)
		if _, err := os.Stat(beside); err == nil {
			o.value = beside
		}
		t.install.FindLinks = append(t.install.FindLinks, o.value)
	case "trusted-host":
		t.install.TrustedHosts = append(t.install.TrustedHosts, o.value)
	case "pre":
		t.pre = true
	case "prefer-binary":
		t.preferBinary = true
	case "no-binary":
		t.noBinary.add(o.value)
	case "only-binary":
		t.onlyBinary.add(o.value)
	}
	return nil
}

// A projectSet is the value of --no-binary or --only-binary.
type projectSet []string

func (s *projectSet) add(list string) {
	for name := range strings.SplitSeq(list, ",") {
		if *s = append(*s, packaging.NormalizeName(name)); name == ":none:" {
			*s = nil
		}
	}
}

// has lets a name in the opposite set make an exception to :all:.
func (s projectSet) has(name string, opposite projectSet) bool {
	return slices.Contains(s, name) || slices.Contains(s, ":all:") && !slices.Contains(opposite, name)
}
