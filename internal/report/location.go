package report

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/internal/support/text"
)

func isDownload(r *finding.Result) bool { return strings.Contains(r.Path, "://") }

// hostFile returns the file that a CI system should mark for a finding: the package itself for
// one of its members. It has forward slashes, and is relative if it is under the current folder.
func hostFile(r *finding.Result, f finding.Finding) string {
	file := r.Path
	if !r.Kind.Audited() && f.File != "" {
		file = f.File // a path on disk, such as a header's
	}
	if here, err := os.Getwd(); err == nil && filepath.IsAbs(file) {
		if relative, err := filepath.Rel(here, file); err == nil && filepath.IsLocal(relative) {
			file = relative
		}
	}
	return filepath.ToSlash(filepath.Clean(file))
}

// explanation puts a finding into a message that is complete without the rest of the report.
func explanation(r *finding.Result, f finding.Finding) string {
	place := Place(r, f)
	if r.Kind.Audited() && f.File != "" {
		place += " in " + filepath.Base(DisplayName(r))
	}
	lines := []string{place + ": " + f.Message}
	for _, c := range consequences(r, f) {
		lines = append(lines, c.Title()+": "+c.Text)
	}
	if f.Fix != "" {
		lines = append(lines, "Fix: "+f.Fix)
	}
	for i, line := range lines {
		lines[i] = text.Escape(line)
	}
	return strings.Join(lines, "\n")
}
