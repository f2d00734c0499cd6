package decl

import (
	"fmt"
	"strings"

	"github.com/abikit/abikit/internal/support/text"
)

// A Refcount is what CPython's Doc/data/refcounts.dat says about one function.
type Refcount struct {
	Line    int
	Returns Ownership
	Steals  []int // the parameters, from 0, whose effect is "$" or whose comment starts with "steal"
	// Decrements lists the parameters whose effect is -1. That can mean theft, or only that
	// a container drops the object.
	Decrements []int

	params int
}

// ParseRefcounts reads lines of the form "function:type:parameter:effect:comment".
// A function's first line is about its result.
func ParseRefcounts(data []byte) (map[string]*Refcount, error) {
	data, err := text.Decode(data)
	if err != nil {
		return nil, err
	}
	functions := map[string]*Refcount{}
	for i, line := range strings.Split(string(data), "\n") {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		columns := strings.SplitN(line, ":", 5)
		if len(columns) < 5 {
			return nil, fmt.Errorf("line %d does not have the five columns function:type:parameter:effect:comment", i+1)
		}
		name, kind, param, effect := strings.TrimSpace(columns[0]), columns[1], columns[2], strings.TrimSpace(columns[3])
		switch effect {
		case "", "0", "+1", "1", "-1", "null", "$":
		default:
			return nil, fmt.Errorf("line %d has the effect %q, which is not 0, +1, -1, $ or null", i+1, effect)
		}
		f := functions[name]
		switch {
		case f == nil:
			f = &Refcount{Line: i + 1}
			functions[name] = f
			f.Returns = map[string]Ownership{"+1": New, "1": New, "0": Borrowed, "null": AlwaysNull}[effect]
		case kind == "..." || param == "...":
		default:
			if effect == "$" || strings.HasPrefix(strings.ToLower(strings.TrimSpace(columns[4])), "steal") {
				f.Steals = append(f.Steals, f.params)
			} else if effect == "-1" && !strings.Contains(kind, "**") {
				f.Decrements = append(f.Decrements, f.params)
			}
			f.params++
		}
	}
	return functions, nil
}
