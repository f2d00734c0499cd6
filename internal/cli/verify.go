package cli

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/audit/engine"
	"github.com/abikit/abikit/internal/audit/input"
	"github.com/abikit/abikit/internal/report"
	"github.com/abikit/abikit/internal/support/atomicfile"
	"github.com/abikit/abikit/internal/support/text"
	"github.com/abikit/abikit/internal/verify"
	"github.com/abikit/abikit/manifest"
)

type verifyFlags struct {
	outputFlags
	pythons, with []string
	exercise      string
	timeout       string
	limits        input.Limits
}

func newVerifyCommand() *cobra.Command {
	var f verifyFlags
	cmd := &cobra.Command{
		Use:   "verify [flags] WHEEL...",
		Short: "Import a wheel's modules in real interpreters (this runs the wheel's code)",
		Long: `Verify imports each extension module of a wheel in each interpreter that its tags admit,
and shows what happened beside the audit's prediction.

This runs the wheel's code, with your rights and no sandbox. Verify only what you would install.

It finds the interpreters on PATH, and those of pyenv, uv and the Windows launcher. The wheel
is unpacked to a temporary folder; nothing is installed or downloaded.

Exit status: 0 every run passed, 1 a run failed, 2 could not tell (no interpreter fits, or a
dependency is missing).`,
		Example: `  abikit verify dist/spam-1.0-cp39-abi3-linux_x86_64.whl
  abikit verify dist/*.whl --run 'for _ in range(100_000): spam.reset()'
  abikit verify dist/*.whl --python 3.9-3.11 --python .venv --with wheelhouse`,
		RunE: func(cmd *cobra.Command, args []string) error { return runVerify(cmd, &f, args) },
	}
	flags := cmd.Flags()
	flags.StringArrayVar(&f.pythons, "python", nil, "use only this `interpreter`: a path, a command, an environment, or versions such as 3.9-3.12 (repeatable)")
	flags.StringArrayVar(&f.with, "with", nil, "a dependency's `path`: a wheel, a folder of wheels, or a folder to import from (repeatable)")
	flags.StringVar(&f.exercise, "run", "", "also run this Python `code` in each interpreter")
	flags.StringVar(&f.timeout, "timeout", "60", "the time limit of each run, in `seconds` or as in 5m")
	flags.StringVar(&f.format, "format", "text", "the report's `format`: text, json")
	flags.StringVarP(&f.path, "output", "o", "", "write the report to `file`, not to standard output")
	flags.BoolVarP(&f.verbose, "verbose", "v", false, "also show what failed runs printed, and the interpreters' paths")
	registerLimits(cmd, &f.limits)
	return cmd
}

func (f *verifyFlags) parse(cmd *cobra.Command) (options verify.Options, err error) {
	if f.format != "text" && f.format != "json" {
		return options, fmt.Errorf("unknown format %q: choose from text, json", f.format)
	}
	if cmd.Flags().Changed("run") && strings.TrimSpace(f.exercise) == "" {
		return options, errors.New("--run needs some Python code")
	}
	options.Exercise, options.Limits = f.exercise, f.limits
	if options.Timeout, err = time.ParseDuration(f.timeout); err != nil {
		options.Timeout, err = time.ParseDuration(f.timeout + "s")
	}
	if err != nil || options.Timeout <= 0 {
		return options, fmt.Errorf("--timeout: %q is not a time such as 30, 1.5s or 5m", f.timeout)
	}
	if options.Dependencies, err = verify.FindDependencies(f.with); err != nil {
		return options, err
	}
	options.Pythons, err = verify.FindPythons(cmd.Context(), f.pythons)
	return options, err
}

func runVerify(cmd *cobra.Command, f *verifyFlags, args []string) error {
	if len(args) == 0 {
		return errors.New("name a wheel to verify\nSee \"abikit verify --help\"")
	}
	options, err := f.parse(cmd)
	if err != nil {
		return err
	}
	w, file := cmd.OutOrStdout(), (*atomicfile.File)(nil)
	if f.path != "" && f.path != "-" {
		if file, err = atomicfile.Create(f.path, 0o666); err != nil {
			return err
		}
		defer file.Discard()
		w = file
	}
	out := verify.NewReport(w, f.format == "json", report.Options{
		Release: release, Newest: manifest.Builtin().Newest(), Color: wantsColor(w), Verbose: f.verbose,
	})
	worst, err := verifyAll(cmd, args, options, out)
	if err == nil {
		err = out.Close()
	}
	if err == nil && file != nil {
		err = file.Commit()
	}
	if err == nil && worst != 0 {
		return worst
	}
	return err
}

func verifyAll(cmd *cobra.Command, args []string, options verify.Options, out *verify.Report) (worst exitStatus, err error) {
	ctx := cmd.Context()
	var sources []input.Source
	for _, arg := range args {
		sources = append(sources, input.Expand(ctx, arg, options.Limits)...)
	}
	// "verify dist/*" also names the sdist.
	if rest := slices.DeleteFunc(slices.Clone(sources), func(s input.Source) bool { return input.NamedLikeSdist(s.Path) }); len(rest) > 0 {
		sources = rest
	}
	for audit := range engine.Audit(ctx, sources, engine.Options{Limits: options.Limits}) {
		result := verify.Wheel(ctx, audit, options)
		if ctx.Err() != nil {
			break
		}
		if result.Err != nil {
			fmt.Fprintf(cmd.ErrOrStderr(), "abikit: %s: %s\n", text.Escape(audit.Path), text.Escape(result.Err.Error()))
		}
		switch result.Status() {
		case verify.Broken:
			worst = max(worst, statusFindings)
		case verify.Incomplete, verify.Failed:
			worst = statusFailed
		}
		if err := out.Add(result); err != nil {
			return worst, err
		}
	}
	return worst, ctx.Err()
}
