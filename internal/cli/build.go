package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/audit/engine"
	"github.com/abikit/abikit/internal/gobuild"
	"github.com/abikit/abikit/internal/support/text"
	"github.com/abikit/abikit/manifest"
)

func newBuildCommand() *cobra.Command {
	var options gobuild.Options
	var sdist bool
	cmd := &cobra.Command{
		Use:   "build [flags] [PACKAGE]",
		Short: "Build a Go package into one wheel for every Python",
		Long: `Build turns a Go package that calls extension.Register into a wheel for CPython 3.9
and later, with type stubs, and audits it. It needs Go and a C compiler, but no Python.
It runs the package's init functions, to learn what the module holds.

PACKAGE is a folder or an import path, and the current folder by default. The wheel's
metadata comes from the pyproject.toml there.

Exit status: 0 built, 1 built but the audit found an error, 2 could not build.`,
		Example: `  abikit build ./examples/hello -o dist
  abikit build --target windows/amd64`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			options.Package = append(args, ".")[0]
			options.Generator, options.Log = "abikit "+release, cmd.ErrOrStderr()
			if !sdist {
				return buildWheel(cmd, options)
			}
			path, err := gobuild.Sdist(cmd.Context(), options)
			if err == nil {
				_, err = fmt.Fprintln(cmd.OutOrStdout(), text.Escape(path))
			}
			return err
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&options.Output, "output", "o", "dist", "write to this `folder`")
	flags.StringVar(&options.Target, "target", "", "build for `OS/ARCH`: "+strings.Join(gobuild.Targets(), ", "))
	flags.BoolVar(&sdist, "sdist", false, "write a source distribution, not a wheel")
	cmd.MarkFlagsMutuallyExclusive("sdist", "target")
	_ = cmd.MarkFlagDirname("output")
	_ = cmd.RegisterFlagCompletionFunc("target", cobra.FixedCompletions(gobuild.Targets(), cobra.ShellCompDirectiveNoFileComp))
	return cmd
}

func buildWheel(cmd *cobra.Command, options gobuild.Options) error {
	path, err := gobuild.Wheel(cmd.Context(), options)
	if err != nil {
		return err
	}
	out, err := (&outputFlags{format: "text"}).open(cmd, manifest.Builtin())
	if err != nil {
		return err
	}
	defer out.discard()
	if err := out.add(engine.AuditFile(cmd.Context(), path, engine.Options{})); err != nil {
		return err
	}
	return out.finish()
}
