// Package rewrite makes the mechanical part of a port: the changes that it can prove safe.
// The result suits every build that it suited before, from the floor's headers on.
package rewrite

import (
	"context"
	"fmt"
	"slices"

	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// An Outcome says what became of one source.
type Outcome struct {
	Before string
	// Skipped says why the file was left alone as a whole.
	Skipped string
	// Changes says how converted types behave differently.
	Changes []Change

	passes   [][]edit
	refusals []map[string]string // of each pass, by the type's name
}

// Refusal says why a static type was left, in terms of the lines of the new text or of the original.
func (o *Outcome) Refusal(name string, rewritten bool) string {
	if len(o.refusals) == 0 {
		return ""
	}
	last := o.refusals[len(o.refusals)-1][name]
	if rewritten || last == "" {
		return last
	}
	return o.refusals[0][name]
}

// A Change is a difference in behaviour that the floor makes unavoidable.
type Change struct {
	Type, Spec string // the names of the static type, and of the PyType_Spec that it became
	What, Fix  string
}

// Replaced reports whether the byte at an offset of the original text was rewritten.
func (o *Outcome) Replaced(pos int) bool {
	for _, edits := range o.passes {
		shift := 0
		for _, e := range edits {
			if e.pos > pos {
				break
			} else if pos < e.end {
				return true
			}
			shift += len(e.text) - (e.end - e.pos)
		}
		pos += shift
	}
	return false
}

// maxPasses bounds the depth of nested rewrites: each pass makes those that do not touch.
const maxPasses = 64

// Project rewrites the named sources in memory, until nothing more can be done.
func Project(ctx context.Context, project *unit.Project, target unit.Target) (map[*unit.Source]*Outcome, error) {
	outcomes := map[*unit.Source]*Outcome{}
	var active []*unit.Source
	for _, s := range project.Named {
		if s.Err == nil {
			outcomes[s] = &Outcome{Before: s.Src}
			active = append(active, s)
		}
	}
	for n := 0; len(active) > 0 && n < maxPasses; n++ {
		anyBuild, configured := project.Resolve(target, unit.Any), project.Resolve(target, unit.Configured)
		err := unit.Each(ctx, active, func(s *unit.Source) {
			o := outcomes[s]
			o.passes = append(o.passes, plan(s, anyBuild[s], configured[s], o))
		})
		if err != nil {
			return nil, err
		}
		last := func(s *unit.Source) []edit { return outcomes[s].passes[n] }
		active = slices.DeleteFunc(active, func(s *unit.Source) bool { return len(last(s)) == 0 })
		err = unit.Each(ctx, active, func(s *unit.Source) {
			if err := s.SetText(apply(s.Src, last(s))); err != nil || !s.Balanced {
				// What was readable must stay so. The original text has been parsed before.
				_ = s.SetText(outcomes[s].Before)
				*outcomes[s] = Outcome{Before: s.Src, Skipped: fmt.Sprintf("the result would not parse (%v)", err), passes: make([][]edit, n+1)}
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return outcomes, nil
}

// A pass collects edits to one version of a source.
type pass struct {
	*unit.Source
	u          *unit.Unit // every build that the result must suit
	configured *unit.Unit // the target's
	edits      []edit
	touched    map[int]bool
	needs      []need
}

func plan(s *unit.Source, anyBuild, configured *unit.Unit, o *Outcome) []edit {
	switch {
	case o.Skipped != "" || anyBuild == nil || configured == nil:
		return nil
	case s.IsCPlusPlus() || anyBuild.Files[0].IsCPlusPlus():
		o.Skipped = "it is C++"
	case s.UTF16:
		o.Skipped = "it is UTF-16: save it as UTF-8"
	case !s.Balanced:
		o.Skipped = "its brackets do not match without the preprocessor's help"
	}
	if o.Skipped != "" {
		return nil
	}
	p := &pass{Source: s, u: anyBuild, configured: configured, touched: map[int]bool{}}
	// Types go first and alone, since they move code, and what they become lets more be proved.
	if p.convertTypes(o); p.edits == nil {
		p.rewriteExpressions(p.Src != o.Before)
		p.includeLibc()
	}
	p.addNeeds()
	return p.sortedEdits()
}

func (p *pass) includeLibc() {
	for _, missing := range p.configured.MissingLibc(p.Source) {
		if missing.Header != "unistd.h" { // which Windows lacks
			for _, i := range missing.Uses {
				p.need(p.Tokens[i], "#include <"+missing.Header+">\n")
			}
		}
	}
}

// live reports whether some build compiles a token.
func (p *pass) live(i int) bool { return p.u.State(p.Source, i) != csrc.Dead }

// mentions returns the identifiers with a name that some build compiles, other than members.
func (p *pass) mentions(name string) []int { return p.u.Mentions(p.Source, name) }

func (p *pass) mentionsIn(name string, s csrc.Span) []int {
	all := p.Mentions(name)
	first, _ := slices.BinarySearch(all, s.Start)
	end, _ := slices.BinarySearch(all, s.End)
	return slices.DeleteFunc(slices.Clone(all[first:max(first, end)]), func(i int) bool { return !p.live(i) || p.IsMember(i) })
}

// line returns the line of a token, for messages.
func (p *pass) line(i int) int {
	line, _ := p.Position(p.Tokens[i].Pos)
	return line
}

func span(start, end int) csrc.Span { return csrc.Span{Start: start, End: end} }
