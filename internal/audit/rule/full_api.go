package rule

import (
	"fmt"

	"github.com/abikit/abikit/internal/audit/inspect"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var fullAPI = Rule{
	Rule: finding.Rule{
		ID:      "full-api",
		Summary: "was built without Py_LIMITED_API",
		Doc: `Without Py_LIMITED_API, macros such as PyTuple_GET_ITEM read CPython's structures directly.
They import nothing, so the symbols look stable, but the layout of one version is built in.
3.14 moved the items of a tuple, and a module that was built for 3.13 crashes there.

The evidence is the number that PyModule_Create passes (1013, where the Limited API passes
3), a PyABIInfo without PyABIInfo_STABLE, or a method that reads the items of its argument tuple.

If abikit has read all of the module's functions, and tuples are all that they look into, the
finding names the versions that crash. Otherwise it names every version but the one that the
module was presumably built for: it may run on others, but nothing promises that. If its
imports rule that version out, the finding names future versions alone.

Define Py_LIMITED_API for every source file. With setuptools, py_limited_api=True only names
the file: the macro goes in define_macros. "abikit port" lists what else has to change.`,
	},
	needsCode:   true,
	checkBinary: checkFullAPI,
}

func checkFullAPI(p *Package, b *Binary) (findings []finding.Finding) {
	fix := fmt.Sprintf("build with Py_LIMITED_API=0x%08x, or tag the wheel for one version", b.Claim.Floor().Hex())
	for m, seenBy := range modulesOf(b) {
		if m.APIVersion != inspect.FullAPIVersion {
			continue
		}
		breaks, effect := brokenByLayouts(p, b, m.Header)
		findings = append(findings, finding.Finding{
			Severity: finding.Error, Symbol: m.Via,
			Message: fmt.Sprintf("%s 1013 to %s, so it was built without Py_LIMITED_API", saying("module", "give", m.Name), m.Via),
			Breaks:  breaks.Intersect(seenBy), Effect: effect, Fix: fix,
		})
	}
	if function := b.Facts.Layouts.Tuple; function != "" && findings == nil {
		var header *inspect.ObjectHeader
		for m := range modulesOf(b) {
			header = m.Header
		}
		breaks, effect := brokenByLayouts(p, b, header)
		findings = append(findings, finding.Finding{
			Severity: finding.Error, Symbol: "PyTupleObject",
			Message: saying("function", "read", function) + " the items of a tuple directly, which the Limited API cannot do",
			Breaks:  breaks, Effect: effect, Fix: fix,
		})
	}
	for info, seenBy := range abiInfosOf(b) {
		if info.Flags&inspect.ABIStable == 0 && info.ABIVersion != 0 {
			version := minorOf(info.ABIVersion)
			findings = append(findings, finding.Finding{
				Severity: finding.Error, Symbol: "PyABIInfo",
				Message: fmt.Sprintf("its PyABIInfo says that it was built for %s alone, without Py_LIMITED_API", version),
				Breaks:  seenBy.Minus(target.Between(version, version)), Effect: "ImportError", Fix: fix,
			})
		}
	}
	return findings
}

func brokenByLayouts(p *Package, b *Binary, header *inspect.ObjectHeader) (target.Set, string) {
	const tupleMoved = 14
	built, layouts := builtWith(header), b.Facts.Layouts
	if layouts.Tuple != "" && !layouts.Others {
		before, since := target.Before(tupleMoved).GIL(), target.Since(tupleMoved).GIL()
		for _, same := range []target.Set{before, since} {
			if built.Minus(same).Empty() && !b.Claim.Minus(same).Empty() {
				return target.All().Minus(same), "crash: it reads the items of a tuple, which 3.14 moved"
			}
		}
	}
	if p.Basis != finding.Unclaimed || built.OpenEnded() {
		built = presumedBuild(b, header)
	}
	if built.Intersect(target.Since(p.Needs(b))).Empty() {
		// Its imports already rule that version out, and a guess must not say that it works nowhere.
		return target.Since(p.Manifest.Newest() + 1), "not promised, and a released version may have changed a structure that it reads too"
	}
	return target.All().Minus(built), "not promised: it crashes wherever a structure that it reads has changed"
}
