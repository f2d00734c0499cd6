package verify

import (
	"fmt"
	"io"

	"github.com/abikit/abikit/internal/report"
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
	return nil
}
