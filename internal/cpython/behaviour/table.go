package behaviour

import (
	_ "embed"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

//go:embed table/formats.txt
var formatRows string

//go:embed table/types.txt
var typeRows string

//go:embed table/calls.txt
var callRows string

//go:embed table/library.txt
var libraryRows string

//go:embed table/notes.txt
var noteRows string

type index struct {
	rows   []*Change
	byKind map[Kind][]*Change
}

// The rows are read when first needed. Every audit needs those with a condition, and few need the notes.
var (
	table   = sync.OnceValue(readTable)
	allRows = sync.OnceValue(func() []*Change { return slices.Concat(table().rows, mustParse(noteRows)) })
)

func readTable() index {
	t := index{slices.Concat(mustParse(formatRows), mustParse(typeRows), mustParse(callRows), mustParse(libraryRows)), map[Kind][]*Change{}}
	for _, c := range t.rows {
		t.byKind[c.kind] = append(t.byKind[c.kind], c)
	}
	return t
}

// mustParse panics at a fault in the table, which is one of the program, and which the tests show.
func mustParse(text string) []*Change {
	rows, err := parseRows(text)
	if err != nil {
		panic(err)
	}
	return rows
}

func parseRows(text string) (rows []*Change, err error) {
	key := ""
	for line := range strings.Lines(text) {
		value := strings.TrimSpace(line)
		switch {
		case value == "" || line[0] == '#':
			continue
		case line[0] == '[':
			rows = append(rows, &Change{ID: strings.Trim(value, "[]")})
			continue
		case rows == nil:
			return nil, fmt.Errorf("%q stands before the first row", value)
		case line[0] != ' ':
			key, value, _ = strings.Cut(value, ":")
		case key != "items":
			return nil, fmt.Errorf("%q: only items go on over several lines", value)
		}
		c := rows[len(rows)-1]
		if err := c.set(key, strings.TrimSpace(value)); err != nil {
			return nil, fmt.Errorf("behaviour change %s: %s: %w", c.ID, key, err)
		}
	}
	return rows, nil
}

func (c *Change) set(key, value string) (err error) {
	switch key {
	case "items":
		c.items = append(c.items, strings.Split(value, " ")...)
	case "when":
		err = c.setCondition(value)
	case "fails":
		c.Fails, err = parseOutcome(value)
	case "unsafe":
		c.Unsafe, err = parseOutcome(value)
	case "warns":
		c.Warns, err = parseOutcome(value)
	case "differs":
		c.Differs, err = parseOutcome(value)
	case "says":
		c.says = value
	case "what":
		c.What = value
	case "fix":
		c.Fix = value
	case "source":
		c.Source = value
	default:
		err = errors.New("no such field")
	}
	return err
}

func (c *Change) setCondition(text string) error {
	kind, terms, _ := strings.Cut(text, " ")
	c.kind = Kind(kind)
	for word := range strings.FieldsSeq(terms) {
		key, values, ok := strings.Cut(word, "=")
		if !ok {
			return fmt.Errorf("%q is not a term such as flag=HAVE_GC", word)
		}
		c.terms = append(c.terms, term{key, strings.Split(values, "|")})
	}
	return nil
}

// parseOutcome reads "3.8", "3.8-3.11" or "3.12+", and the effect after it. Both builds are meant.
func parseOutcome(text string) (Outcome, error) {
	versions, effect, _ := strings.Cut(text, " ")
	versions, open := strings.CutSuffix(versions, "+")
	from, to, closed := strings.Cut(versions, "-")
	if !closed {
		to = from
	}
	first, err1 := manifest.ParseVersion(from)
	last, err2 := manifest.ParseVersion(to)
	if open {
		return Outcome{always().Minus(target.Before(first)), effect}, err1
	}
	return Outcome{target.Between(first, last), effect}, errors.Join(err1, err2)
}

var always = sync.OnceValue(target.All)
