package report

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

// labelWidth is the column that most requirements fit in.
const labelWidth = 30

// blockers gathers what stands between a project and each Python, to end the text report with.
type blockers struct {
	on       map[target.Python][]blocker
	unjudged []string
}

type blocker struct {
	project, why string
	verdict      finding.Verdict
}

func verdictColor(verdict finding.Verdict) string {
	return map[finding.Verdict]string{finding.Loads: green, finding.Rebuild: yellow, finding.Broken: red}[verdict]
}

// dependency prints a line for each Python that a dependency was judged for.
func (t *textReport) dependency(r *finding.Result) {
	if t.blockers.on == nil {
		t.blockers.on = map[target.Python][]blocker{}
	}
	if r.Err != nil {
		t.blockers.unjudged = append(t.blockers.unjudged, r.Project)
	}
	file := "no wheel"
	if r.Kind == finding.Wheel {
		file = DisplayName(r)
	}
	for _, o := range r.For {
		t.count(o)
		t.line(t.paint(bold, fmt.Sprintf("%-*s", labelWidth, r.Project)), fmt.Sprintf("  %-5s  ", o.Python),
			t.paint(verdictColor(o.Verdict), fmt.Sprintf("%-7s", o.Verdict)), "  ", t.paint(dim, file))
		found := t.blockers.on[o.Python]
		if o.Verdict != finding.Loads {
			found = append(found, blocker{r.Project, whyBlocked(r, o), o.Verdict})
		}
		t.blockers.on[o.Python] = found
	}
}

// whyBlocked gives the advice for a rebuild, or else the rules that break the Python.
func whyBlocked(r *finding.Result, o finding.Outlook) string {
	if o.Verdict == finding.Rebuild && r.Dependency.Why != "" {
		return describeOutlook(o) + ": " + r.Dependency.Advice()
	}
	var rules []string
	for _, f := range r.Findings {
		rule := f.Rule
		if f.Ignored != "" {
			rule += " (ignored)"
		}
		if f.Severity == finding.Error && f.Breaks.Has(o.Python) && !slices.Contains(rules, rule) {
			rules = append(rules, rule)
		}
	}
	if rules == nil {
		return describeOutlook(o)
	}
	return describeOutlook(o) + " [" + strings.Join(rules, ", ") + "]"
}

// closeBlockers ends a report on dependencies with the answer.
func (t *textReport) closeBlockers() {
	t.gap = t.blockers.on != nil
	if t.blockers.unjudged != nil {
		t.line(t.paint(red, "Could not be judged: "), t.paint("", strings.Join(slices.Compact(t.blockers.unjudged), ", ")))
	}
	for _, python := range target.Of(slices.Collect(maps.Keys(t.blockers.on))...).Members() {
		found := t.blockers.on[python]
		switch {
		case len(found) > 0:
			t.line(t.paint(bold, fmt.Sprintf("Blockers on %s:", python)))
		case t.blockers.unjudged != nil:
			t.line(fmt.Sprintf("Of the rest, nothing blocks %s.", python))
		default:
			t.line(t.paint(green, fmt.Sprintf("Nothing blocks %s.", python)))
		}
		slices.SortStableFunc(found, func(a, b blocker) int { return cmp.Compare(a.verdict, b.verdict) }) // broken ones first
		for _, b := range found {
			t.line("  ", t.paint(verdictColor(b.verdict), fmt.Sprintf("%-*s", labelWidth-2, b.project)), "  ", t.paint("", b.why))
		}
	}
}

// rebuild marks, in the grid, a Python that a dependency has no wheel for.
var rebuild = cell{Class: "unsafe", Mark: "↻", Label: "needs a rebuild"}

// dependencyCell shows the verdict on a Python that was asked about, and the range on the others.
func dependencyCell(r *finding.Result, python target.Python) cell {
	i := slices.IndexFunc(r.For, func(o finding.Outlook) bool { return o.Python == python })
	switch {
	case i >= 0 && r.For[i].Verdict == finding.Loads:
		return works
	case i >= 0 && r.For[i].Verdict == finding.Rebuild:
		return rebuild
	case i >= 0 && r.Works.Has(python) && r.For[i].Doubt == "", i < 0 && r.Fails.Has(python):
		return broken
	case i >= 0 && r.Works.Has(python), i < 0 && r.Unsafe.Has(python):
		return unsafe
	case r.Kind == finding.Requirement && r.Claim.Has(python):
		return unchecked
	}
	return cellFor(r, python)
}

func isBlocked(r *finding.Result) bool {
	return r.Dependency != nil && slices.ContainsFunc(r.For, func(o finding.Outlook) bool { return o.Verdict != finding.Loads })
}
