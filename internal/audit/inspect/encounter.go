package inspect

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/cpython/behaviour"
	"github.com/abikit/abikit/internal/cpython/target"
)

// An Encounter is a place where code gives Python something that some version treats differently.
type Encounter struct {
	Handover
	Subject behaviour.Subject
}

// changeSearch is the part of a recovery that looks for encounters.
type changeSearch struct {
	claim           target.Set
	watched         map[string]*behaviour.Watch
	readsAllMethods bool            // some other rule needs each method table
	modulesNamed    map[string]bool // the strings of the functions that import modules
	soundFormats    map[behaviour.Format]bool
	traces          traces
}

// changes is the part of a structure that is held against the table of behaviour changes.
type changes struct {
	subjects []behaviour.Subject // those that a row objects to
	spec     *behaviour.Type
	sources  []link // the other places on which the subjects rest
	asked    []int  // the arguments on which they rest, beside the payload

	scopes       []*scope // by level of the chain, while objects are traced
	tracer       *tracer
	needsTracing bool
}

// objectsTo reports whether a row of the table touches the subject on a claimed interpreter.
func (r *recovery) objectsTo(subject behaviour.Subject) bool {
	return slices.ContainsFunc(behaviour.Check(subject), func(m behaviour.Match) bool { return m.Touches(r.claim) })
}

// meet notes a subject, if a row objects to it.
func (rd reader) meet(subject behaviour.Subject) {
	if rd.tracer == nil && rd.objectsTo(subject) {
		rd.subjects, rd.notable = append(rd.subjects, subject), true
	}
}

func (rd reader) noteMethod(name string, flags uint32) {
	noClass := rd.module != nil || rd.name == "PyModule_AddFunctions" || rd.name == "PyCFunction_New" || rd.name == "PyCFunction_NewEx"
	rd.meet(behaviour.Method{Name: name, Flags: flags, NoClass: noClass})
}

// recordEncounters follows confirm, which has asked whether each handover happens on every version.
func (r *recovery) recordEncounters(structures []*structure) {
	for _, s := range structures {
		if len(s.subjects) == 0 || s.foreign {
			continue
		}
		place := s.Handover
		place.Conditional = place.Conditional || r.restsOnVersion(s) || r.mayBeSpared(s)
		for _, subject := range s.subjects {
			r.facts.Encounters = append(r.facts.Encounters, Encounter{place, subject})
		}
	}
}

// restsOnVersion reports whether a version test may have a say in what the objects in a structure are.
func (r *recovery) restsOnVersion(s *structure) bool {
	isChosen := func(arg int) bool {
		h := *s.handover
		h.arg, h.chosen = arg, true
		return r.handoverDependsOnVersion(&h)
	}
	return slices.ContainsFunc(s.asked, isChosen) || slices.ContainsFunc(s.sources, func(l link) bool {
		fn := r.analyze(l.fn.Entry)
		return fn == nil || r.dependsOnVersion(fn, l.call.Site)
	})
}

// mayBeSpared reports whether code may avoid or survive a refusal without a test of the version.
func (r *recovery) mayBeSpared(s *structure) bool {
	takesException := func(l link) bool {
		return slices.ContainsFunc(l.fn.Calls, func(call flow.Call) bool {
			name := r.ImportName(call.Target)
			return name == "PyErr_Fetch" || name == "PyErr_GetRaisedException" || name == "PyErr_WriteUnraisable" || strings.HasPrefix(name, "PyErr_Print")
		})
	}
	isStaticTable := !s.isInCode() && s.Address != 0
	return !isStaticTable && s.wrapperChooses() || s.payload == lookedUp && slices.ContainsFunc(s.chain, takesException)
}

// wrapperChooses reports whether a wrapper tests a parameter for which its caller passes a constant,
// or one that may go with its choice of the payload, so that this caller may never get to the call. It errs towards yes.
func (h *handover) wrapperChooses() bool {
	for level, l := range h.chain[:len(h.chain)-1] {
		var constants flow.Marks
		for i, arg := range h.chain[level+1].call.Args {
			if v := h.resolve(pointer{arg, level + 1}); v.Kind == flow.Const || h.chosen && v.Kind != flow.Static {
				constants |= flow.FromParam(i)
			}
		}
		tests := func(g flow.Comparison) bool { return (g.Left.Marks|g.Right.Marks)&constants != 0 }
		if slices.ContainsFunc(l.fn.Guards(l.call.Site), tests) {
			return true
		}
	}
	return false
}
