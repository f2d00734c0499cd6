package rule

import (
	"fmt"

	"github.com/abikit/abikit/internal/cpython/exports"
	"github.com/abikit/abikit/internal/report/finding"
)

var symbolNotExported = Rule{
	Rule: finding.Rule{
		ID:      "symbol-not-exported",
		Summary: "imports a stable symbol that a claimed version fails to export",
		Doc: `CPython's manifest is not the whole truth. PyCFunction_New is listed since 3.4, but 3.9
does not export it, and PyThread_get_thread_native_id is listed since 3.2, but exists only
from 3.8. These gaps come from reading the exports of real interpreters.

Use another function (PyCFunction_NewEx for PyCFunction_New), or raise the tag past
the gap.

It is a warning where only some releases of a version lack the symbol, or where the gap
was seen on another system alone.`,
	},
	checkBinary: func(p *Package, b *Binary) (findings []finding.Finding) {
		for imp, item := range p.stableImports(b) {
			for _, gap := range exports.Gaps(imp.Name, b.Platform.OS) {
				f := finding.Finding{
					Severity: finding.Warning, Symbol: imp.Name,
					Message: fmt.Sprintf("imports %s, which is stable since %s but not always exported: %s", imp.Name, item.Added, gap.Note),
					Breaks:  gap.Pythons, Fails: failsToLoad(imp, gap.Pythons), Effect: whenMissing(imp),
				}
				if gap.Certain {
					f.Severity = finding.Error
				}
				if members := gap.Pythons.GIL().Members(); len(members) > 0 {
					f.Fix = fmt.Sprintf("do without it, or tag the wheel cp3%d-%s", members[len(members)-1].Version+1, abiTag(b.Claim))
				}
				findings = append(findings, f)
			}
		}
		return findings
	},
}
