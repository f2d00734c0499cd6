package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/report/finding"
)

func newExplainCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "explain [RULE...]",
		Short: "Say why a rule matters and how to fix it, or list the rules",
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			var ids []string
			for _, rule := range allRules() {
				ids = append(ids, cobra.CompletionWithDesc(rule.ID, rule.Summary))
			}
			return ids, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, ids []string) error {
			var parts []string
			for _, id := range ids {
				rule, err := findRule(id)
				if err != nil {
					return err
				}
				parts = append(parts, fmt.Sprintf("%s: %s\n\n%s\n", rule.ID, rule.Summary, strings.TrimSpace(rule.Doc)))
			}
			if len(ids) == 0 {
				parts = append(parts, listRules())
			}
			_, err := fmt.Fprint(cmd.OutOrStdout(), strings.Join(parts, "\n"))
			return err
		},
	}
}

func findRule(id string) (finding.Rule, error) {
	for _, rule := range allRules() {
		if rule.ID == id {
			return rule, nil
		}
	}
	return finding.Rule{}, fmt.Errorf("there is no rule %q: \"abikit explain\" lists them", id)
}

func listRules() string {
	var list strings.Builder
	for _, rule := range allRules() {
		fmt.Fprintf(&list, "%-26s %s\n", rule.ID, rule.Summary)
	}
	return list.String()
}
