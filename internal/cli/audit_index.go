package cli

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/input"
)

// indexFlags say how projects are found on a package index.
type indexFlags struct{}

func (*indexFlags) register(*cobra.Command) {}

// isRequirement reports whether an argument names a project on an index, and not a local path.
func isRequirement(string) bool { return false }

// expand returns the Stable ABI wheels that match a requirement.
func (*indexFlags) expand(context.Context, string) ([]input.Source, error) {
	return nil, errors.New("package indexes are not supported")
}
