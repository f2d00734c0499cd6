package verify

import (
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/abikit/abikit/internal/report"
	"github.com/abikit/abikit/internal/support/text"
)

// Select Graphic Rendition codes.
const (
	plain  = ""
	bold   = "1"
	dim    = "2"
	red    = "1;31"
	green  = "32"
	yellow = "1;33"
)

// A cell is text from anywhere, and the colour to show it in.
type cell struct{ color, text string }

type page struct {
	strings.Builder
	report.Options
}

func writeText(w io.Writer, r *Result, options report.Options) error {
	p := &page{Options: options}
	p.line(cell{bold, r.Audit.Path}, cell{plain, "     audit: " + report.Verdict(r.Audit)})
	p.line()
	p.table(grid(r))
	for _, trouble := range troubles(r) {
		p.trouble(trouble)
	}
	p.line()
	for _, note := range r.allNotes() {
		p.line(cell{dim, "  note: " + note})
	}
	if p.Verbose {
		for _, column := range r.Columns {
			p.line(cell{dim, "  " + column.Python.Label() + " is " + column.Python.Executable})
		}
	}
	p.line(cell{plain, summary(r)})
	_, err := io.WriteString(w, p.String())
	return err
}

func (p *page) line(cells ...cell) {
	for _, c := range cells {
		if p.Color && c.color != plain {
			fmt.Fprintf(p, "\x1b[%sm%s\x1b[0m", c.color, text.Escape(c.text))
		} else {
			p.WriteString(text.Escape(c.text))
		}
	}
	p.WriteByte('\n')
}

func (p *page) table(rows [][]cell) {
	width := func(c cell) int { return utf8.RuneCountInString(text.Escape(c.text)) }
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for i, c := range row {
			widths[i] = max(widths[i], width(c))
		}
	}
	for _, row := range rows {
		var cells []cell
		padding := 0
		for i, c := range row {
			cells = append(cells, cell{plain, strings.Repeat(" ", padding+2)}, c)
			padding = widths[i] - width(c)
		}
		p.line(cells...)
	}
}

// grid has a column for each interpreter, and rows for the prediction and for each module.
func grid(r *Result) [][]cell {
	rows := [][]cell{{{}}, {{dim, "audit predicts"}}}
	for _, run := range r.Columns[0].Runs {
		rows = append(rows, []cell{{plain, run.subject()}})
	}
	for _, column := range r.Columns {
		expected, _ := predict(r.Audit, column.Python)
		rows[0] = append(rows[0], cell{bold, column.Python.Label()})
		rows[1] = append(rows[1], cell{dim, string(expected)})
		for i, run := range column.Runs {
			rows[2+i] = append(rows[2+i], outcomeCell(run))
		}
	}
	return rows
}

func outcomeCell(run Run) cell {
	switch {
	case run.Outcome == OK && run.Alone:
		return cell{green, "ok*"}
	case run.Outcome == OK:
		return cell{green, "ok"}
	case run.Outcome == Missing:
		return cell{yellow, "missing"}
	case run.Outcome == NotRun:
		return cell{yellow, "not run"}
	case run.IsTest && run.Outcome == Exited:
		return cell{red, "failed"}
	case run.Alone:
		return cell{red, "package"}
	}
	return cell{red, cmp.Or(run.Name, string(run.Outcome))}
}

// A trouble is one story, told once for all the modules and interpreters that share it.
type trouble struct {
	story            string
	first            Run
	subjects, labels []string
}

func troubles(r *Result) []*trouble {
	var all []*trouble
	for _, column := range r.Columns {
		for _, run := range column.Runs {
			if run.Outcome == OK {
				continue
			}
			story := describe(run)
			i := slices.IndexFunc(all, func(t *trouble) bool { return t.story == story })
			if i < 0 {
				i, all = len(all), append(all, &trouble{story: story, first: run})
			}
			all[i].subjects = appendNew(all[i].subjects, run.subject())
			all[i].labels = appendNew(all[i].labels, column.Python.Label())
		}
	}
	return all
}

func (p *page) trouble(t *trouble) {
	const mostNamed = 3
	subjects := strings.Join(t.subjects, ", ")
	if len(t.subjects) > mostNamed {
		subjects = fmt.Sprintf("%s and %d more", strings.Join(t.subjects[:mostNamed-1], ", "), len(t.subjects)-mostNamed+1)
	}
	p.line()
	p.line(cell{plain, "  "}, cell{outcomeCell(t.first).color, subjects}, cell{plain, " on " + strings.Join(t.labels, ", ")})
	for line := range strings.Lines(t.story) {
		p.line(cell{plain, strings.TrimRight("    "+line, " \r\n")})
	}
	output := t.first.Output
	switch {
	case p.Verbose:
	case t.first.IsTest && t.first.Outcome.failed(): // its status alone says little
		output = lastLines(output, shownTestLines)
	default:
		return
	}
	for line := range strings.Lines(output) {
		p.line(cell{dim, strings.TrimRight("    | "+line, " \r\n")})
	}
}
