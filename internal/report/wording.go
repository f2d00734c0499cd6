package report

import (
	"cmp"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/internal/support/text"
)

// DisplayName returns the short name of an input: a download's file name, or else its path.
func DisplayName(r *finding.Result) string {
	if r.Project != "" && strings.Contains(r.Path, "://") {
		return path.Base(r.Path)
	}
	return r.Path
}

// Verdict says in one clause what an audited input claims, and where it works.
func Verdict(r *finding.Result) string {
	works := "works on " + r.Works.String()
	if r.Works.Empty() {
		works = "works on none of them"
	}
	switch r.Basis {
	case finding.Assumed:
		return fmt.Sprintf("assumed to claim CPython %s, %s", r.Claim, works)
	case finding.Unclaimed:
		if !slices.ContainsFunc(r.Binaries, func(b finding.BinaryInfo) bool { return b.Python }) {
			return "does not use Python"
		}
		return "claims no version, works on " + r.Works.String()
	case finding.VersionSpecific:
		if r.Claim.Empty() {
			return "not built for CPython 3: no Stable ABI claim to check"
		}
		return fmt.Sprintf("built for CPython %s alone: no Stable ABI claim to check", r.Claim)
	case finding.NoABI:
		if len(r.Binaries) == 0 || slices.ContainsFunc(r.Tags, func(tag target.Tag) bool { return tag.Platform == "any" }) {
			return "pure Python: no Stable ABI claim to check"
		}
		return "names no ABI: no Stable ABI claim to check"
	}
	return fmt.Sprintf("claims CPython %s, %s", r.Claim, works)
}

// Place says where a finding is: a member of a package, or a position in a file.
func Place(r *finding.Result, f finding.Finding) string {
	place := cmp.Or(f.File, DisplayName(r))
	if f.Line > 0 {
		place += fmt.Sprintf(":%d", f.Line)
	}
	if f.Column > 0 {
		place += fmt.Sprintf(":%d", f.Column)
	}
	if f.Arch != "" {
		place += " (" + f.Arch + ")"
	}
	return place
}

// Consequence says which interpreters a finding breaks, and how. It may be empty.
func Consequence(f finding.Finding) string {
	switch {
	case f.Breaks.Empty():
		return f.Effect
	case f.Effect == "":
		return f.Breaks.String()
	}
	return f.Breaks.String() + " (" + f.Effect + ")"
}

// Totals returns the closing sentence of a run, such as "1 wheel, 3 binaries: 1 error."
func Totals(s Summary) string {
	nouns := map[finding.Kind]string{
		finding.Conda: "conda package", finding.Installed: "installed distribution",
		finding.Source: "source file", finding.Headers: "header folder",
	}
	var read, found []string
	for _, kind := range slices.Sorted(maps.Keys(s.Inputs)) {
		if kind != finding.Binary { // counted below, with the binaries of packages
			read = append(read, text.Count(s.Inputs[kind], cmp.Or(nouns[kind], string(kind))))
		}
	}
	if s.Binaries > 0 {
		read = append(read, text.Count(s.Binaries, "binary"))
	}
	if s.Errors > 0 {
		found = append(found, text.Count(s.Errors, "error"))
	}
	if s.Warnings > 0 {
		found = append(found, text.Count(s.Warnings, "warning"))
	}
	if found == nil {
		found = append(found, "no problems")
	}
	if s.Ignored > 0 {
		found = append(found, fmt.Sprintf("%d ignored", s.Ignored))
	}
	totals := "Nothing was checked."
	if read != nil {
		totals = strings.Join(read, ", ") + ": " + strings.Join(found, ", ") + "."
	}
	if s.Failed > 0 {
		totals += " " + text.Count(s.Failed, "input") + " could not be read."
	}
	return totals
}
