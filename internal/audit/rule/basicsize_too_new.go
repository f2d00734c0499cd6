package rule

import (
	"github.com/abikit/abikit/internal/audit/inspect"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var basicSizeTooNew = Rule{
	Rule: finding.Rule{
		ID:      "basicsize-too-new",
		Summary: "a type has a negative basicsize, and a version before 3.12 is claimed",
		Doc: `From 3.12 on, a negative basicsize in a PyType_Spec asks for that much room after the base
type's own (PEP 697). Older versions take it for the whole size of an instance, and creating
one raises MemoryError or corrupts the heap.

Give the full size, working it out at run time from the base's __basicsize__ if need be, or
raise the tag to cp312.`,
	},
	needsCode: true,
	checkBinary: func(_ *Package, b *Binary) []finding.Finding {
		var names []string
		for _, t := range typesOf(b) {
			if t.BasicSize < 0 {
				names = append(names, t.Name)
			}
		}
		if names == nil {
			return nil
		}
		return []finding.Finding{{
			Severity: finding.Error, Message: saying("type", "use", names...) + " a negative basicsize, added in 3.12",
			Breaks: target.Before(inspect.TypeDataSince), Fails: target.Before(inspect.TypeDataSince),
			Effect: "MemoryError or a crash when an instance is created",
			Fix:    "give the full size of an instance, or tag the wheel cp312-" + abiTag(b.Claim),
		}}
	},
}
