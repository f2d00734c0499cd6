package verify

import (
	"fmt"
	"io"
	"strings"

	"github.com/abikit/abikit/internal/report"
	"github.com/abikit/abikit/internal/support/text"
)

// A Report prints results: as text while they come, or as one JSON document at the end.
type Report struct {
	w       io.Writer
	asJSON  bool
	options report.Options
	results []*Result
}

// NewReport returns an empty report.
func NewReport(w io.Writer, asJSON bool, options report.Options) *Report {
	return &Report{w: w, asJSON: asJSON, options: options}
}

// Add takes a result. The text form leaves it to the caller to say why a wheel could not be run.
func (r *Report) Add(result *Result) error {
	if !r.asJSON && result.Status() == Failed {
		return nil
	}
	if r.results = append(r.results, result); r.asJSON {
		return nil
	}
	if len(r.results) > 1 {
		fmt.Fprintln(r.w)
	}
	return writeText(r.w, result, r.options)
}

// Close ends the report.
func (r *Report) Close() error {
	if r.asJSON {
		return writeJSON(r.w, r.results, r.options)
	}
	var paths []string
	for _, result := range r.results {
		if result.disagreement() != "" {
			paths = append(paths, text.Escape(result.Audit.Path))
		}
	}
	if paths == nil || len(r.results) == 1 { // whose own last line has said it
		return nil
	}
	_, err := fmt.Fprintf(r.w, "\nA run disagrees with the audit for %s.\n", strings.Join(paths, ", "))
	return err
}
