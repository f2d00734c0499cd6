package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/manifest"
)

const manifestFlagUsage = "use this stable_abi.toml `file`, not the built-in manifest"

func newManifestCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "manifest",
		Short: "Generate files from the Stable ABI manifest, and hold interpreters to it",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return fmt.Errorf("choose from check, diff and generate\nSee %q", cmd.CommandPath()+" --help")
		},
	}
	cmd.AddCommand(newManifestCheckCommand(), newManifestDiffCommand(), newManifestGenerateCommand())
	return cmd
}

func manifestOrBuiltin(path string) (*manifest.Manifest, error) {
	if path == "" {
		return manifest.Builtin(), nil
	}
	return manifest.ReadFile(path)
}
