// Package port reports where C sources leave the Limited API, and rewrites what it safely can.
//
// It is a job. It and the packages below it may import abi, audit and the layers.
package port

import (
	"context"
	"fmt"
	"slices"

	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/rewrite"
	"github.com/abikit/abikit/internal/port/unit"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/internal/support/text"
)

// A Report holds the findings of a port, and its changes. It has written nothing.
type Report struct {
	Files []*File
	Notes []string // the closing lines
}

// A File is the outcome for one source.
type File struct {
	finding.Result
	Before, After string // its text; the same if there is nothing to rewrite
}

// Run ports the sources at some paths, in memory. If rewritten is set, the findings are about the
// new text. Otherwise they are about the old, and say which of them a rewrite would settle.
func Run(ctx context.Context, paths []string, target unit.Target, rewritten bool) (*Report, error) {
	project, err := unit.Load(ctx, paths)
	if err != nil {
		return nil, err
	}
	report := &Report{}
	var before map[*unit.Source]*judged
	if !rewritten {
		if before, err = judge(ctx, project, target); err != nil {
			return nil, err
		}
		if report.Notes, err = closingNotes(ctx, project, target); err != nil {
			return nil, err
		}
	}
	outcomes, err := rewrite.Project(ctx, project, target)
	if err != nil {
		return nil, err
	}
	after, err := judge(ctx, project, target)
	if err != nil {
		return nil, err
	}
	settled := 0
	for _, s := range project.Named {
		file := &File{Result: finding.Result{Kind: finding.Source, Path: s.Path, Err: s.Err}}
		report.Files = append(report.Files, file)
		if s.Err != nil {
			continue
		}
		file.Before, file.After = outcomes[s].Before, s.Src
		shown := after[s]
		if !rewritten {
			shown = before[s]
			settled += shown.markSettled(after[s], outcomes[s])
		}
		file.explain(shown, outcomes[s], rewritten)
	}
	if rewritten {
		report.Notes, err = closingNotes(ctx, project, target)
	} else if settled > 0 {
		report.Notes = append(report.Notes, fmt.Sprintf("--write settles %s at %s; --diff shows how.", text.Count(settled, "error"), target.Floor))
	}
	return report, err
}

// judged holds the findings in one version of a source, in step with the uses that they describe.
type judged struct {
	text     unit.Source
	uses     []use
	findings []finding.Finding
}

func judge(ctx context.Context, project *unit.Project, target unit.Target) (map[*unit.Source]*judged, error) {
	configured, plain := project.Resolve(target, unit.Configured), project.Resolve(target, unit.Plain)
	all := map[*unit.Source]*judged{}
	for _, s := range project.Named {
		all[s] = &judged{text: *s}
	}
	return all, unit.Each(ctx, project.Named, func(s *unit.Source) {
		j := all[s]
		j.uses = check(s, plain)
		// A build option may turn on more, and the project's own definitions may depend on one.
		for _, u := range check(s, configured) {
			if plain[s] == nil || plain[s].BranchState(s, u.branch) == csrc.Dead {
				j.uses = append(j.uses, u)
			}
		}
		for _, u := range j.uses {
			j.findings = append(j.findings, u.describe(s, target.Floor, plain[s]))
		}
	})
}

// markSettled says in each finding whether a rewrite settles it, and counts the errors that it does.
func (j *judged) markSettled(after *judged, outcome *rewrite.Outcome) (errors int) {
	gone := map[string]int{}
	for _, u := range j.uses {
		gone[u.symbol]++
	}
	for _, u := range after.uses {
		gone[u.symbol]--
	}
	for i, u := range j.uses {
		if gone[u.symbol] > 0 && (u.rule == ruleInclude || outcome.Replaced(u.pos)) {
			gone[u.symbol]--
			j.findings[i].Fix += " (--write does this)"
			if j.findings[i].Severity == finding.Error {
				errors++
			}
		}
	}
	return errors
}

// explain fills in the findings, with what the rewrite refused and what it changes.
func (f *File) explain(j *judged, outcome *rewrite.Outcome, rewritten bool) {
	f.Findings = j.findings
	for i, found := range f.Findings {
		if reason := outcome.Refusal(found.Symbol, rewritten); found.Rule == ruleStaticType && reason != "" {
			f.Findings[i].Fix += "; --write leaves it: " + reason
		}
	}
	if outcome.Skipped != "" && len(f.Findings) > 0 {
		f.Notes = append(f.Notes, fmt.Sprintf("%s is not rewritten: %s", f.Path, outcome.Skipped))
	}
	for _, change := range outcome.Changes {
		found := finding.Finding{
			Rule: ruleBehavior, Severity: finding.Warning, Symbol: change.Type,
			Message: fmt.Sprintf("as a heap type, %s %s", change.Type, change.What), Fix: change.Fix,
		}
		name := change.Type
		if rewritten {
			name = change.Spec
		}
		if at := j.text.Mentions(name); at != nil {
			found.Line, found.Column = j.text.Position(j.text.Tokens[at[0]].Pos)
		}
		f.Findings = append(f.Findings, found)
	}
	finding.Sort(f.Findings)
}

func closingNotes(ctx context.Context, project *unit.Project, target unit.Target) ([]string, error) {
	if !slices.ContainsFunc(project.Named, func(s *unit.Source) bool { return s.Err == nil }) {
		return nil, nil
	}
	notes, err := floorNotes(ctx, project, target)
	var unnamed []string
	units := project.Resolve(target, unit.Plain)
	for s, u := range units {
		if !s.Named && slices.ContainsFunc(check(s, units), func(found use) bool { return found.isError(s, u) }) {
			unnamed = append(unnamed, s.Path)
		}
	}
	if slices.Sort(unnamed); unnamed != nil {
		notes = append(notes, "Included files that you did not name have errors too: "+some(unnamed)+".")
	}
	return notes, err
}
