package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/abi/lookup"
	"github.com/abikit/abikit/internal/support/text"
	"github.com/abikit/abikit/manifest"
)

func newLookupCommand() *cobra.Command {
	var path, format string
	cmd := &cobra.Command{
		Use:   "lookup NAME...",
		Short: "Say whether a C name is stable, since when, and how it is declared",
		Long: `Say whether a C name is stable, since when, on which platforms, and how it is declared.
For a name that is not, say what replaces it, or what may have been meant.

Exit status: 0 if a Stable ABI extension may use every name, 1 if not.`,
		Example: "  abikit lookup PyList_SetItem Py_mod_exec PyTuple_GET_SIZE",
		Args:    cobra.MinimumNArgs(1),
		ValidArgsFunction: func(_ *cobra.Command, _ []string, prefix string) (names []string, _ cobra.ShellCompDirective) {
			for item := range manifest.Builtin().Items() {
				if strings.HasPrefix(item.Name, prefix) {
					names = append(names, item.Name)
				}
			}
			return names, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(cmd *cobra.Command, names []string) error {
			m, err := manifestOrBuiltin(path)
			if err != nil {
				return err
			}
			var answers []lookup.Answer
			var status error
			for _, name := range names {
				answer := lookup.Find(m, strings.TrimSuffix(strings.TrimSpace(name), "()"))
				if answers = append(answers, answer); !answer.Usable() {
					status = statusFindings
				}
			}
			return cmp.Or(printAnswers(cmd.OutOrStdout(), answers, format), status)
		},
	}
	cmd.Flags().StringVar(&path, "manifest", "", manifestFlagUsage)
	cmd.Flags().StringVar(&format, "format", "text", "the answer's `format`: text, json")
	return cmd
}

func printAnswers(w io.Writer, answers []lookup.Answer, format string) error {
	switch format {
	case "json":
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(answers)
	case "text":
		var paragraphs []string
		for _, answer := range answers {
			paragraphs = append(paragraphs, answerText(answer))
		}
		_, err := fmt.Fprintln(w, strings.Join(paragraphs, "\n\n"))
		return err
	}
	return fmt.Errorf("unknown format %q: choose from text, json", format)
}

func answerText(a lookup.Answer) string {
	lines := []string{a.Name}
	if a.Kind != "" {
		lines[0] += "  (" + strings.ReplaceAll(string(a.Kind), "_", " ") + ")"
	}
	if a.Declaration != "" {
		lines = append(lines, strings.Split(a.Declaration, "\n")...)
	}
	lines = append(append(lines, a.Summary), a.Notes...)
	switch {
	case a.Replacement != "":
		lines = append(lines, "Instead: "+a.Replacement+".")
	case len(a.Similar) > 0:
		lines = append(lines, "Did you mean: "+strings.Join(a.Similar, ", ")+"?")
	}
	for i, line := range lines {
		lines[i] = text.Escape(line)
	}
	return strings.Join(lines, "\n  ")
}
