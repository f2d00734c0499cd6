package inspect

import (
	"fmt"
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/cpython/layouts"
)

// A FieldRead is a load, a store or the taking of an address, in a part of an object that the Limited API hides.
type FieldRead struct {
	Function string       `json:"function,omitzero"` // the callback that leads there, if one is known
	Site     Address      `json:"site"`
	Of       layouts.Kind `json:"structure"`
	Offset   int64        `json:"offset"`
	Size     int64        `json:"size"` // zero for an address
	Indexed  bool         `json:"indexed,omitzero"`
	// Builtin says that this is the tp_dict of one of CPython's static types, and is used without a test for NULL.
	Builtin bool `json:"of_builtin_type,omitzero"`
	// Conditional says that a test of the version may stand before it. Only a Builtin one is kept then.
	Conditional bool `json:"conditional,omitzero"`
}

// Fields returns what is there in each version that has something there.
func (f FieldRead) Fields() []layouts.Field { return layouts.At(f.Of, f.Offset, f.Size, f.Indexed) }

func (f FieldRead) String() string {
	subject := "code"
	if f.Function != "" {
		subject = fmt.Sprintf("function %q", f.Function)
	}
	return fmt.Sprintf("%s reaches into %s for %s (at %s)", subject, f.Of.Noun(), f.Fields()[0].Name, f.Site)
}

// Counting says how inline code counts references. It dates the headers.
type Counting struct {
	Immortal bool // it looks at the low 32 bits, as the headers do from 3.12 on
	Whole    bool // it adds one to all 64
}

func (s *layoutSearch) note(v *objectView, touch flow.Touch) {
	if touch.At.Offset < 0 || touch.At.Offset > 512 || !v.Returning(touch.Block) {
		return
	}
	r := v.roleAt(touch.At.Source, touch.Block)
	if r.kind == 0 {
		return
	}
	if touch.At.Offset < layouts.VarHeaderSize && touch.Size > 0 && !touch.At.Indexed {
		s.noteHeader(v, touch)
	}
	if r.kind == layouts.Object && !s.onlyPythonObjects {
		return
	}
	read := FieldRead{Of: r.kind, Offset: touch.At.Offset, Size: touch.Size, Indexed: touch.At.Indexed}
	if fields := read.Fields(); fields != nil && !s.isFreeThreaded() {
		read.Builtin = r.builtin && fields[0].Name == "tp_dict" && v.usesUntested(touch)
		s.noteField(v, touch.Site, read)
	}
}

// isFreeThreaded reports whether the binary is laid out for builds that the table of layouts does not describe.
func (r *recovery) isFreeThreaded() bool {
	return slices.ContainsFunc(r.facts.Modules, func(m Module) bool {
		return m.Header != nil && m.Header.FreeThreaded || m.ABI != nil && m.ABI.Flags&(ABIGIL|ABIFreeThreaded) == ABIFreeThreaded
	})
}

// A sighting is a read that is yet to be confirmed.
type sighting struct {
	FieldRead
	view *objectView
	site flow.Site
}

// noteField keeps a few sites for each way of reading: asking about the version is costly.
func (s *layoutSearch) noteField(v *objectView, site flow.Site, read FieldRead) {
	const maxAlike, maxSightings = 8, 1024
	if s.all {
		read.Function = v.name
	}
	tolerated := read.Of == layouts.Type && !read.Builtin && s.facts.Generator.Traits.ReadsTypes
	if tolerated || s.alike[read] >= maxAlike || len(s.sightings) >= maxSightings {
		return
	}
	if len(s.sightings) == 0 && !s.limited {
		s.budget = sampleIfFull
	}
	s.alike[read]++
	s.sightings = append(s.sightings, sighting{read, v, site})
}

// confirmFields records the first site of each way of reading that no test of the version stands before.
func (s *layoutSearch) confirmFields() {
	confirmed := map[FieldRead]bool{}
	for _, seen := range s.sightings {
		if confirmed[seen.FieldRead] {
			continue
		}
		read := seen.FieldRead
		if s.mayBeChosen(read) && seen.view.dependsOnVersion(seen.site) {
			// Where the version could not be followed, every answer is doubt. That is worth a warning here.
			if read.Conditional = true; !read.Builtin || !s.versionKnowledge().escaped {
				continue
			}
		}
		confirmed[seen.FieldRead] = !read.Conditional
		read.Function, read.Site = seen.view.name, Address(seen.site.Addr)
		s.facts.Fields = append(s.facts.Fields, read)
	}
}

// mayBeChosen reports whether a read could be a hand-made fast path for some versions. Without a sign of the Limited
// API it is rather a macro, which nobody guards: surely so in a generator's code, for tp_flags, which
// PyType_GetFlags gives on every version, and where the binary never asks for the version.
func (s *layoutSearch) mayBeChosen(read FieldRead) bool {
	if g := s.facts.Generator; s.limited || read.Builtin || g.Traits.Thin {
		return true
	} else if g.Name != "" || read.Fields()[0].Name == "tp_flags" {
		return false
	}
	return s.readsVersion()
}

// readsVersion reports whether the binary can learn the version itself, and not merely test for a feature.
func (r *recovery) readsVersion() bool {
	return len(r.versionStrings()) > 0 || slices.ContainsFunc(r.Imports, func(imp object.Import) bool {
		_, looksUp := nameArgument(imp.Name)
		return looksUp || givesVersion(imp)
	})
}

func (s *layoutSearch) noteHeader(v *objectView, touch flow.Touch) {
	if touch.At.Offset == 0 {
		s.noteCounting(v, touch)
	}
	const maxListed = 16
	n := len(s.facts.Header)
	wanted := s.wantsHeader && v.name != "" && (s.all || n < maxListed) && (n == 0 || s.facts.Header[n-1].Function != v.name)
	if wanted && !v.dependsOnVersion(touch.Site) {
		s.facts.Header = append(s.facts.Header, FieldAccess{v.name, Address(touch.Addr), int(touch.At.Offset)})
	}
}

func (s *layoutSearch) noteCounting(v *objectView, touch flow.Touch) {
	isCount := func(source int32) bool {
		return v.Sources[source].Kind == flow.Loaded && v.Sources[source].From == touch.At
	}
	testsLowHalf := func(test flow.Test) bool {
		left := v.source(test.Left)
		return test.Size == 4 && test.Equal < 0 && test.Left.Plain() && isCount(test.Left.Source) ||
			left.Kind == flow.Masked && left.N == 1<<31 && isCount(left.From.Source)
	}
	switch c := &s.facts.Counting; {
	case c.Immortal:
	case touch.Size == 4, !touch.Store && s.Spend(len(v.Tests)/4) && slices.ContainsFunc(v.Tests, testsLowHalf):
		c.Immortal = true
	case touch.Store && touch.Size == 8 && touch.Value.Offset == 1 && isCount(touch.Value.Source):
		c.Whole = true
	}
}

// dependsOnVersion asks of a site, and of each call by which the search came to it.
func (v *objectView) dependsOnVersion(site flow.Site) bool {
	if v.table != nil && v.table.Conditional {
		return true
	}
	fn := v.search.analyze(v.Entry)
	return fn == nil || v.search.dependsOnVersion(fn, site) || v.caller != nil && v.caller.dependsOnVersion(v.site)
}

// usesUntested reports whether what a load gives goes to Python, and is never compared with anything.
func (v *objectView) usesUntested(load flow.Touch) bool {
	isLoaded := func(t flow.Term) bool { return v.source(t).Kind == flow.Loaded && v.source(t).From == load.At }
	return !load.Store && v.search.Spend(len(v.Tests)+len(v.Calls)) &&
		!slices.ContainsFunc(v.Tests, func(test flow.Test) bool { return isLoaded(test.Left) || isLoaded(test.Right) }) &&
		slices.ContainsFunc(v.Calls, func(call flow.DerivedCall) bool { return isLoaded(call.Args[0]) && isPython(v.callee(&call)) })
}
