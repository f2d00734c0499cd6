package finding

import (
	"github.com/abikit/abikit/internal/cpython/generators"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// A Build says how a binary was made, as far as it shows. Any part may be unknown, and is then zero.
type Build struct {
	Generator        string // the binding generator, such as "PyO3"
	GeneratorVersion string

	API      generators.API // known only by positive evidence, for either
	Evidence string         // for the API, as one clause

	// Pythons holds the builds whose full API it may have been built for. It was built for just one.
	Pythons target.Set
	// Floor is the value that Py_LIMITED_API had or, with AtLeast, the least that it can have had.
	Floor   manifest.Version
	AtLeast bool
}

// String returns a form such as "PyO3 0.30.1, full API of 3.12".
func (b Build) String() string {
	api := ""
	switch members := b.Pythons.Members(); {
	case len(members) == 1:
		api = "full API of " + members[0].String()
	case b.API == generators.Full:
		api = "full API of one of " + b.Pythons.String()
	case b.AtLeast:
		api = "Limited API of " + b.Floor.String() + " or later"
	case b.Floor != 0:
		api = "Limited API of " + b.Floor.String()
	case b.API == generators.Limited:
		api = "Limited API"
	}
	generator := b.Generator
	if b.GeneratorVersion != "" {
		generator += " " + b.GeneratorVersion
	}
	if generator != "" && api != "" {
		return generator + ", " + api
	}
	return generator + api
}
