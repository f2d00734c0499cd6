package rule

import (
	"fmt"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var limitedAPITooNew = Rule{
	Rule: finding.Rule{
		ID:      "limited-api-too-new",
		Summary: "was built for a newer Limited API than the tag claims",
		Doc: `Py_LIMITED_API=0x030c0000 lets the headers and the binding generator assume 3.12. They then
stop counting references to None, for one, which imports nothing new and aborts 3.11.
A wheel that is built so and tagged cp310-abi3 is unsafe on 3.10 and 3.11.

Cython and nanobind leave marks that give the floor, and the finding is then an error. A
PyABIInfo, or an import that the headers use only from 3.12 on, gives a warning.

Build for the Limited API of the tag, or raise the tag.`,
	},
	checkBinary: func(_ *Package, b *Binary) []finding.Finding {
		floor := limitedFloor(b)
		if floor.version <= b.Claim.Floor() || fullAPISign(b).says != "" {
			return nil
		}
		f := finding.Finding{
			Severity: finding.Error, Symbol: "Py_LIMITED_API",
			Message: fmt.Sprintf("was built for the Limited API of %s: %s", floor.version, floor.says),
			Breaks:  target.Before(floor.version), Effect: "its code may count on what only later versions do",
			Fix: lowerAPIOrRaiseTag(b, floor.version),
		}
		if !floor.certain { // from 3.15 on, CPython checks a PyABIInfo itself: see abi-info-mismatch
			f.Severity, f.Breaks = finding.Warning, f.Breaks.Intersect(target.Before(target.FirstABI3T))
		}
		return []finding.Finding{f}
	},
}
