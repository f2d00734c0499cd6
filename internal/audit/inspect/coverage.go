package inspect

import (
	"fmt"
	"strings"
)

// Coverage says how much of a binary the rules on code and data have seen. It counts the hand-overs
// that can matter under the claim: a format or a method that every claimed version takes may not be looked for.
type Coverage struct {
	Decoded      bool `json:"decoded"`       // the code of this architecture can be read
	LimitReached bool `json:"limit_reached"` // some code was too much work, so hand-overs may be missing

	// Handovers is the sum of the next four.
	Handovers   int `json:"handovers"`
	Read        int `json:"read"`        // in full, and judged
	Partial     int `json:"partial"`     // the part that is filled in at run time is not judged
	Conditional int `json:"conditional"` // not judged, since a test of the version may decide on them
	Unresolved  int `json:"unresolved"`  // nothing of them is known before run time

	// These are among what was recovered.
	Types   int `json:"types"`
	Methods int `json:"methods"`
}

// Coverage counts what was seen.
func (f *Facts) Coverage() Coverage {
	c := Coverage{
		Decoded: f.Decoded, LimitReached: f.Incomplete, Handovers: len(f.Unresolved), Unresolved: len(f.Unresolved),
		Types: len(f.Types) + len(f.StaticTypes),
	}
	for _, m := range f.Modules {
		c.add(m.Handover, m.Methods)
	}
	for _, t := range f.Types {
		c.add(t.Handover, t.Methods)
	}
	for _, t := range f.StaticTypes {
		c.add(t.Handover, nil)
	}
	for _, table := range f.Functions {
		c.add(table.Handover, table.Methods)
	}
	for _, check := range f.ABIChecks {
		c.add(check.Handover, nil)
	}
	for _, call := range f.Formats {
		c.add(call.Handover, nil)
	}
	return c
}

func (c *Coverage) add(h Handover, methods []Method) {
	c.Handovers++
	c.Methods += len(methods)
	switch {
	case h.Conditional:
		c.Conditional++
	case h.Partial:
		c.Partial++
	default:
		c.Read++
	}
}

// Gaps says in a few words what was not seen, or returns "" if no gap is known.
func (c Coverage) Gaps() string {
	if !c.Decoded {
		return "code of this architecture is not read"
	}
	var gaps []string
	if unseen := c.Partial + c.Unresolved; unseen > 0 {
		gaps = append(gaps, fmt.Sprintf("%d of %d tables and formats filled in at run time", unseen, c.Handovers))
	}
	if c.Conditional > 0 {
		gaps = append(gaps, fmt.Sprintf("%d of %d perhaps under a test of the version", c.Conditional, c.Handovers))
	}
	if c.Handovers > 0 && c.Types+c.Methods == 0 { // a library with no hand-over has none to find
		gaps = append(gaps, "no type or method found")
	}
	if c.LimitReached {
		gaps = append(gaps, "some code was too large to analyse")
	}
	return strings.Join(gaps, "; ")
}
