package sdk

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// A conditional is lines of C in a fixed order, each under an #if or none.
type conditional struct {
	text strings.Builder
	open string
}

func (c *conditional) add(condition, line string) {
	c.switchTo(condition)
	c.text.WriteString(line + "\n")
}

func (c *conditional) switchTo(condition string) {
	if condition != c.open && c.open != "" {
		c.text.WriteString("#endif\n")
	}
	if condition != c.open && condition != "" {
		c.text.WriteString("#if " + condition + "\n")
	}
	c.open = condition
}

func (c *conditional) String() string {
	c.switchTo("")
	return c.text.String()
}

// groups is lines of C whose order does not matter, by their condition.
type groups map[string][]string

func (g groups) add(condition, line string) { g[condition] = append(g[condition], line) }

func (g groups) String() string {
	var c conditional
	shortestFirst := func(a, b string) int { return cmp.Or(len(a)-len(b), strings.Compare(a, b)) }
	for _, condition := range slices.SortedFunc(maps.Keys(g), shortestFirst) {
		for _, line := range g[condition] {
			c.add(condition, line)
		}
	}
	return c.String()
}
