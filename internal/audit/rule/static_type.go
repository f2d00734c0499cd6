package rule

import (
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var staticType = Rule{
	Rule: finding.Rule{
		ID:      "static-type",
		Summary: "passes a static PyTypeObject to PyType_Ready",
		Doc: `PyTypeObject is opaque in the Stable ABI because it grows. A static one has the size that
it had in the headers, and a newer CPython reads and writes past its end: 3.13 writes
tp_versions_used over whatever follows a type that was compiled for 3.11.

For a type compiled with the headers of 3.12 or older, the finding names 3.13 and later.
For a newer one it names every version but that of the headers; none is known to fail yet.

Describe the type in a PyType_Spec and create it with PyType_FromSpec. Calling PyType_Ready
on such a heap type, or on one of CPython's own, is no finding.`,
	},
	needsCode:   true,
	checkBinary: checkStaticTypes,
}

func checkStaticTypes(_ *Package, b *Binary) (findings []finding.Finding) {
	const lastGrowth = 13
	type outcome struct {
		via, effect string
		breaks      target.Set
	}
	var types groups[outcome]
	for _, t := range b.Facts.StaticTypes {
		o := outcome{t.Via, "CPython writes past the end of a type that was compiled for 3.11 or older", target.Since(lastGrowth)}
		if t.Header != nil && t.Header.Oldest >= lastGrowth {
			o.effect, o.breaks = "not promised: PyTypeObject can differ in any release", target.All().Minus(presumedBuild(b, t.Header))
		}
		if !t.Conditional {
			types.add(o, t.Name)
		}
	}
	for _, o := range types.keys {
		findings = append(findings, finding.Finding{
			Severity: finding.Error, Symbol: "PyTypeObject",
			Message: saying("static type", "get", types.names[o]...) + " passed to " + o.via,
			Breaks:  o.breaks, Effect: o.effect, Fix: "create a heap type with PyType_FromSpec, and build with Py_LIMITED_API",
		})
	}
	return findings
}
