// Package rule judges packages and binaries against their claim: one file a rule.
// Rules read no files and know no container format.
package rule

import (
	"github.com/abikit/abikit/internal/finding"
	"github.com/abikit/abikit/internal/object"
	"github.com/abikit/abikit/internal/target"
	"github.com/abikit/abikit/manifest"
)

// A Rule is a documented check. Exactly one of its functions is set.
//
// A check says everything that a finding Breaks. The caller fills in the rule id and the
// place, narrows Breaks to the claim, and drops a finding that breaks nothing claimed.
type Rule struct {
	finding.Rule
	checkPackage func(*Package) []finding.Finding
	checkBinary  func(*Package, *Binary) []finding.Finding
}

// A Package is one input: a wheel, an installed distribution, or a bare binary.
type Package struct {
	Manifest *manifest.Manifest
	Claim    target.Set
	Binaries []*Binary
}

// A Binary is one library, or one slice of a fat one. Its content is no longer in memory.
type Binary struct {
	*object.File
	Path     string // slash-separated, within the package
	Platform target.Platform
	// Claim holds the claimed interpreters that would load this very file.
	Claim target.Set
}
