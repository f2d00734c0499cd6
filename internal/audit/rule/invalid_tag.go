package rule

import (
	"fmt"
	"slices"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

var invalidTag = Rule{
	Rule: finding.Rule{
		ID:      "invalid-tag",
		Summary: "no installer accepts the wheel's tag",
		Doc: `An installer compares a wheel's tags with a fixed list. For the Stable ABI that list has
only cp3X-abi3 and cp3X-abi3t, with a platform. These are in no list:

    py3-abi3, py39-abi3, cp3-abi3, pp39-abi3     meant: cp39-abi3, or another floor
    cp313t-abi3                                  meant: cp313-cp313t
    cp39-abi3-any                                meant: a platform such as win_amd64

pip then says that the wheel "is not a supported wheel on this platform". Such a wheel
claims nothing, so the other rules wait until it is retagged, which "abikit fix" does.
Where the tag names no version, the one suggested is the oldest that the imports and
Requires-Python allow.`,
	},
	withoutClaim: true,
	checkPackage: func(p *Package) []finding.Finding {
		if p.Basis != finding.Uninstallable {
			return nil
		}
		meant := p.MeantTags()
		f := finding.Finding{
			Severity: finding.Error, Message: "no installer accepts the tag " + join(tagNames(p.Tags)),
			Effect: "it cannot be installed on any Python", Fix: "tag the wheel " + join(tagNames(meant)),
		}
		if meant[0].Platform == "any" {
			f.Fix = fmt.Sprintf("tag the wheel %s-%s-PLATFORM, with the platform that it is built for", meant[0].Python, meant[0].ABI)
		}
		return []finding.Finding{f}
	},
}

// MeantTags returns what the tags were probably meant to be, if no installer accepts them.
// Call it after Check.
func (p *Package) MeantTags() (meant []target.Tag) {
	if p.Basis != finding.Uninstallable {
		return nil
	}
	floor := p.Oldest
	for _, b := range p.Binaries {
		floor = max(floor, p.Needs(b))
	}
	for _, tag := range p.Tags {
		if tag = tag.Meant(floor); !slices.Contains(meant, tag) {
			meant = append(meant, tag)
		}
	}
	return meant
}
