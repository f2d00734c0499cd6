package report

import (
	"fmt"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

func TestTextFoldsFindingsOfOneKind(t *testing.T) {
	set := func(s string) target.Set { set, _ := target.ParseSet(s); return set }
	r := &finding.Result{
		Kind: finding.Wheel, Path: "m.whl", Basis: finding.StableABI,
		Claim: set("3.8+"), Fails: set("3.8"), Unsafe: set("3.9-3.10"), Works: set("3.11+"),
	}
	for i := range 6 {
		r.Findings = append(r.Findings, finding.Finding{
			Rule: "too-new", Severity: finding.Error, File: "m.so", Symbol: fmt.Sprint("Py", i), Message: fmt.Sprint("imports Py", i),
			Breaks: set("3.8-3.9"), Fails: set("3.8"), Effect: "ImportError", Doubt: "exported", Fix: "tag it cp310",
		})
	}
	r.Findings[5].Breaks, r.Findings[5].Fix = set("3.8-3.10"), "tag it cp311"
	r.Findings = append(r.Findings, finding.Finding{Rule: "too-new", Severity: finding.Error, File: "n.so", Message: "imports PyN", Breaks: set("3.9")})
	const want = `m.whl     claims CPython 3.8+: fails on 3.8, unsafe on 3.9-3.10, works on 3.11+

  error[too-new]  m.so
    imports Py0
    imports Py1
    imports Py2
    and 3 more (-v shows each): Py3, Py4, Py5
    fails:  3.8 (ImportError)
    unsafe: 3.9-3.10 (exported)
    fix:    tag it cp311

  error[too-new]  n.so
    imports PyN
    unsafe: 3.9
`
	if got := renderRun(t, "text", []*finding.Result{r}); !strings.HasPrefix(got, want) {
		t.Errorf("got:\n%s", got)
	}
	if shown := entries(r, true); len(shown) != len(r.Findings) {
		t.Errorf("-v shows %d of %d findings", len(shown), len(r.Findings))
	}
}
