package rule

import (
	"fmt"

	"github.com/abikit/abikit/internal/cpython/exports"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/manifest"
)

var symbolTooNew = Rule{
	Rule: finding.Rule{
		ID:      "symbol-too-new",
		Summary: "imports a symbol that joined the Stable ABI after the claimed version",
		Doc: `The tag cp38-abi3 promises that the wheel needs only what the Stable ABI had in 3.8.
PyType_GetName was added in 3.11, so a module that imports it fails before that:

    ImportError: m.abi3.so: undefined symbol: PyType_GetName

Some symbols existed before they became stable. The module may then load on Linux and
macOS, but without any promise, and python3.dll mostly lacks them. The finding says so,
and is still an error.

Set Py_LIMITED_API to the tag's version, so that the compiler rejects such calls, or
raise the tag. A weak import that is tested before use is no finding.`,
	},
	checkBinary: func(p *Package, b *Binary) (findings []finding.Finding) {
		for imp, item := range p.stableImports(b) {
			if item.Added <= b.Claim.Floor() {
				continue
			}
			f := finding.Finding{
				Severity: finding.Error, Symbol: imp.Name,
				Message: fmt.Sprintf("imports %s, added to the Stable ABI in %s", imp.Name, item.Added),
				Breaks:  target.Before(item.Added), Effect: whenMissing(imp), Fix: lowerAPIOrRaiseTag(b, item.Added),
			}
			broken := f.Breaks.Intersect(b.Claim)
			switch early := broken.Intersect(exports.By(imp.Name)); {
			case early.Empty():
			case b.Platform.OS == target.Windows:
				f.Effect += ", wherever python3.dll lacks it"
			case early == broken:
				f.Effect = "exported there, but not yet stable"
			default:
				f.Effect += fmt.Sprintf("; on %s exported, but not yet stable", early)
			}
			findings = append(findings, f)
		}
		return findings
	},
}

// lowerAPIOrRaiseTag is the fix for using something that was added after the claim's floor.
func lowerAPIOrRaiseTag(b *Binary, added manifest.Version) string {
	return fmt.Sprintf("build with Py_LIMITED_API=0x%08x, or tag the wheel cp3%d-%s", b.Claim.Floor().Hex(), added, abiTag(b.Claim))
}

func abiTag(claim target.Set) string {
	switch {
	case claim.FreeThreaded().Empty():
		return "abi3"
	case claim.GIL().Empty():
		return "abi3t"
	}
	return "abi3.abi3t"
}
