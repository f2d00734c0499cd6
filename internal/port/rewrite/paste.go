package rewrite

import (
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// isPasted reports whether a macro could make a name with ##.
func (f *file) isPasted(name string) bool {
	for _, source := range f.u.Files {
		for _, macro := range source.Macros {
			for i := macro.Body.Start; i < macro.Body.End; i++ {
				if source.Is(i+1, "##") && !source.Is(i-1, "##") && f.canPaste(source, macro, i, name) {
					return true
				}
			}
		}
	}
	return false
}

// canPaste reports whether the chain of ## that starts at a token can spell name. A parameter
// stands for any identifier or number of this file that is a macro's argument.
func (f *file) canPaste(source *unit.Source, macro *csrc.Macro, i int, name string) bool {
	matches := func(rest string) bool {
		if source.Is(i+1, "##") {
			return f.canPaste(source, macro, i+2, rest)
		}
		return rest == ""
	}
	if !slices.Contains(macro.Params, source.Text(i)) {
		rest, ok := strings.CutPrefix(name, source.Text(i))
		return ok && matches(rest)
	}
	for n := len(name); n > 0; n-- {
		isArgument := name[0] <= '9' || slices.ContainsFunc(f.Mentions(name[:n]), func(use int) bool {
			call, _, ok := f.ArgumentOf(span(use, use+1))
			return ok && f.u.IsMacro(call.Name)
		})
		if isArgument && matches(name[n:]) {
			return true
		}
	}
	return false
}
