package cli

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/report/finding"
)

func newExplainCommand() *cobra.Command {
	var out destination
	cmd := &cobra.Command{
		Use:   "explain [RULE...]",
		Short: "Say why a rule matters and how to fix it, or list the rules",
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return ruleCompletions(allRules())
		},
		RunE: func(cmd *cobra.Command, ids []string) error {
			rules, err := findRules(ids)
			if err != nil {
				return err
			}
			return out.write(cmd, func(w io.Writer) error {
				if out.format == "json" {
					return writeRulesJSON(w, rules)
				}
				_, err := io.WriteString(w, rulesText(rules, len(ids) > 0))
				return err
			})
		},
	}
	out.register(cmd, "text", "json")
	return cmd
}

// findRules returns the rules with these ids, or all if there are none.
func findRules(ids []string) (found []finding.Rule, _ error) {
	all := allRules()
	if len(ids) == 0 {
		return all, nil
	}
	for _, id := range ids {
		i := slices.IndexFunc(all, func(rule finding.Rule) bool { return rule.ID == id })
		if i < 0 {
			return nil, fmt.Errorf("there is no rule %q: \"abikit explain\" lists them", id)
		}
		found = append(found, all[i])
	}
	return found, nil
}

func rulesText(rules []finding.Rule, inFull bool) string {
	var text strings.Builder
	for _, rule := range rules {
		if inFull {
			fmt.Fprintf(&text, "\n%s: %s\n\n%s\n", rule.ID, rule.Summary, strings.TrimSpace(rule.Doc))
		} else {
			fmt.Fprintf(&text, "%-26s %s\n", rule.ID, rule.Summary)
		}
	}
	return strings.TrimPrefix(text.String(), "\n")
}

func writeRulesJSON(w io.Writer, rules []finding.Rule) error {
	type entry struct {
		ID          string `json:"id"`
		Summary     string `json:"summary"`
		Explanation string `json:"explanation"`
	}
	var entries []entry
	for _, rule := range rules {
		entries = append(entries, entry{rule.ID, rule.Summary, strings.TrimSpace(rule.Doc)})
	}
	return writeJSON(w, struct {
		Schema int     `json:"schema_version"`
		Rules  []entry `json:"rules"`
	}{1, entries})
}
