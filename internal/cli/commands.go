package cli

import (
	"slices"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/abi/conform"
	"github.com/abikit/abikit/internal/audit/rule"
	"github.com/abikit/abikit/internal/port"
	"github.com/abikit/abikit/internal/report/finding"
)

func commands() []*cobra.Command {
	return []*cobra.Command{
		newAuditCommand(),
		newFixCommand(),
		newBuildCommand(),
		newNewCommand(),
		newExplainCommand(),
		newInspectCommand(),
		newLookupCommand(),
		newManifestCommand(),
		newVerifyCommand(),
		newTargetCommand(),
		newSDKCommand(),
		newPortCommand(),
	}
}

// allRules returns every rule that some command can report.
func allRules() []finding.Rule {
	return slices.Concat(
		rule.Docs(),
		conform.Rules(),
		port.Rules(),
	)
}
