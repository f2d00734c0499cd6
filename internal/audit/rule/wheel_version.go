package rule

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var wheelVersion = Rule{
	Rule: finding.Rule{
		ID:      "wheel-version",
		Summary: "the wheel is of a format version that installers refuse",
		Doc: `The first line of .dist-info/WHEEL gives the version of the wheel format, which is 1.0.
An installer must refuse a wheel whose major version is higher than it knows:

    ERROR: spam's Wheel-Version (2.0) is not compatible with this version of pip

The usual cause is a hand-written WHEEL file with the project's own version on that line.
Write "Wheel-Version: 1.0".`,
	},
	checkPackage: func(p *Package) []finding.Finding {
		if p.Wheel == nil {
			return nil
		}
		major, _, _ := strings.Cut(p.Wheel.Version, ".")
		if n, err := strconv.Atoi(major); p.Wheel.Version == "" || err == nil && n <= 1 {
			return nil
		}
		return []finding.Finding{{
			Severity: finding.Error, File: p.Wheel.Path,
			Message: fmt.Sprintf("Wheel-Version is %q, and installers know only 1.x", p.Wheel.Version),
			Breaks:  target.All(), Fails: target.All(), Effect: "installers refuse it", Fix: `write "Wheel-Version: 1.0"`,
		}}
	},
}
