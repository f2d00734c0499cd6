package rule

import (
	"fmt"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var unknownSymbol = Rule{
	Rule: finding.Rule{
		ID:      "unknown-symbol",
		Summary: "imports a Py* symbol that neither CPython nor the package provides",
		Doc: `No CPython that abikit knows exports this name, and no library in the package defines it.
It may come from another package, as PySide's imports do from shiboken, so this is a
warning. If nothing provides it, the import fails on every version.

Check that a declared dependency provides it, and loads first. If it is a function of a
newer CPython, audit with --manifest and that version's Misc/stable_abi.toml. A macro
that was compiled as a call, because the Limited API hides it, also ends up here: build
with -Werror=implicit-function-declaration.`,
	},
	checkBinary: func(p *Package, b *Binary) (findings []finding.Finding) {
		for _, imp := range b.Imports {
			if imp.Weak || p.originOf(b, imp) != fromElsewhere {
				continue
			}
			f := finding.Finding{
				Severity: finding.Warning, Symbol: imp.Name,
				Message: fmt.Sprintf("imports %s, which neither a known CPython nor this package exports", imp.Name),
				Breaks:  target.All(), Effect: whenMissing(imp) + ", unless another package provides it",
				Fix: "check that a declared dependency provides it",
			}
			if imp.Library != "" {
				f.Message = fmt.Sprintf("imports %s from %s, which is not in this package", imp.Name, imp.Library)
			}
			findings = append(findings, f)
		}
		return findings
	},
}
