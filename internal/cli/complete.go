package cli

import (
	"strings"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/manifest"
)

const inOrder = cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder

// completeWith has the shell offer values for a flag.
func completeWith(cmd *cobra.Command, flag string, values ...string) {
	_ = cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(values, inOrder))
}

// completePython has the shell offer versions for flags that name a Python, and files for what is no version.
func completePython(cmd *cobra.Command, flags ...string) {
	for _, flag := range flags {
		_ = cmd.RegisterFlagCompletionFunc(flag, pythonCompletions)
	}
}

func pythonCompletions(_ *cobra.Command, _ []string, typed string) (names []string, _ cobra.ShellCompDirective) {
	const oldestOffered = 7
	offer := func(name string) {
		if strings.HasPrefix(name, typed) {
			names = append(names, name)
		}
	}
	for _, python := range target.Between(oldestOffered, manifest.Builtin().Newest()).Members() {
		offer(python.String())
	}
	if offer("abi3t"); names == nil {
		return nil, cobra.ShellCompDirectiveDefault
	}
	return names, inOrder
}

func ruleCompletions(rules []finding.Rule) (ids []string, _ cobra.ShellCompDirective) {
	for _, rule := range rules {
		ids = append(ids, cobra.CompletionWithDesc(rule.ID, rule.Summary))
	}
	return ids, cobra.ShellCompDirectiveNoFileComp
}
