package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/audit/input"
	"github.com/abikit/abikit/internal/audit/inspect"
	"github.com/abikit/abikit/internal/audit/rule"
	"github.com/abikit/abikit/internal/binary/object"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/internal/support/text"
)

// An inspection is what was recovered from one input.
type inspection struct {
	Path     string            `json:"path"`
	Error    string            `json:"error,omitempty"`
	Binaries []inspectedBinary `json:"binaries"`
}

type inspectedBinary struct {
	File   string        `json:"file,omitempty"` // within a package
	Format object.Format `json:"format"`
	Arch   string        `json:"arch"`
	*inspect.Facts
}

func newInspectCommand() *cobra.Command {
	var format string
	cmd := &cobra.Command{
		Use:   "inspect FILE...",
		Short: "Show the module definitions, types and calls that a binary hands to Python",
		Long: `Shows what the audit recovers from a binary's code and data: module definitions, PyABIInfo,
type specs, static types, method tables, format strings, and functions that return None
without a new reference. It judges nothing, and runs nothing.

A FILE is a binary, a wheel, a conda package or a folder of them. Addresses are those that
a disassembler shows.`,
		Example: `  abikit inspect spam/_core.abi3.so
  abikit inspect dist/*.whl --format json`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if format != "text" && format != "json" {
				return fmt.Errorf("--format is text or json, not %q", format)
			}
			return runInspect(cmd, args, format == "json")
		},
	}
	cmd.Flags().StringVar(&format, "format", "text", "the output's `format`: text, json")
	_ = cmd.RegisterFlagCompletionFunc("format", cobra.FixedCompletions([]string{"text", "json"}, cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func runInspect(cmd *cobra.Command, args []string, asJSON bool) (status error) {
	ctx, reader := cmd.Context(), input.NewReader(0)
	defer reader.Close()
	var results []inspection
	for _, arg := range args {
		for _, source := range input.Expand(ctx, arg, input.Limits{}.WithDefaults()) {
			binaries, err := inspectSource(ctx, reader, source)
			result := inspection{Path: source.Path, Binaries: append([]inspectedBinary{}, binaries...)}
			switch {
			case ctx.Err() != nil:
				return ctx.Err()
			case err != nil:
				result.Error, status = err.Error(), statusFailed
				fmt.Fprintf(cmd.ErrOrStderr(), "abikit: %s: %s\n", text.Escape(source.Path), text.Escape(result.Error))
			case !asJSON:
				if err := printInspection(cmd.OutOrStdout(), result); err != nil {
					return err
				}
			}
			if asJSON {
				results = append(results, result)
			}
		}
	}
	if !asJSON {
		return status
	}
	encoder := json.NewEncoder(cmd.OutOrStdout())
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return cmp.Or(encoder.Encode(struct {
		Schema  int          `json:"schema_version"`
		Results []inspection `json:"results"`
	}{1, results}), status)
}

// inspectSource returns the binaries of a package that use Python, or the one binary that source is.
func inspectSource(ctx context.Context, reader *input.Reader, source input.Source) ([]inspectedBinary, error) {
	if source.Err != nil {
		return nil, source.Err
	}
	pkg, err := input.Open(source.Path, input.Limits{}.WithDefaults())
	if err != nil {
		return nil, err
	}
	defer pkg.Close()
	var (
		mu       sync.Mutex
		binaries []inspectedBinary
	)
	bare := pkg.Kind == finding.Binary
	err = reader.Read(ctx, pkg, func(name string, data []byte) error {
		files, err := object.Parse(data)
		if err != nil && (bare || input.NamedLikeLibrary(name) && !errors.Is(err, object.ErrNotBinary)) {
			return err
		}
		if bare {
			name = ""
		}
		for _, f := range files {
			if !bare && !rule.UsesPython(f) {
				continue
			}
			facts, err := inspect.RecoverAll(f)
			if err != nil {
				return err
			}
			mu.Lock()
			binaries = append(binaries, inspectedBinary{name, f.Format, f.Arch, facts})
			mu.Unlock()
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.SortStableFunc(binaries, func(a, b inspectedBinary) int { return cmp.Compare(a.File, b.File) })
	return binaries, nil
}
