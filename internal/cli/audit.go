package cli

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/audit/engine"
	"github.com/abikit/abikit/internal/audit/input"
	"github.com/abikit/abikit/internal/report/finding"
	"github.com/abikit/abikit/internal/support/text"
)

func newAuditCommand() *cobra.Command {
	var flags auditFlags
	cmd := &cobra.Command{
		Use:   "audit [flags] INPUT...",
		Short: "Say on which Pythons a wheel really works, why not, and how to fix it",
		Long: `Audit holds wheels to the Stable ABI that their tags claim. It reads them, for any
platform, and never runs them.

An INPUT is a wheel, a conda package, a binary of any name, a folder, a glob, or a
project on a package index such as "procmaps>=0.5".

Exit status: 0 nothing wrong, 1 an error-level finding, 2 an input could not be read.`,
		Example: `  abikit audit dist/*
  abikit audit --assume-minimum-abi3 3.10 spam-1.0-cp312-cp312-win_amd64.whl
  abikit audit --env .venv --for 3.15t`,
		RunE: func(cmd *cobra.Command, args []string) error { return runAudit(cmd, &flags, args) },
	}
	flags.register(cmd)
	addVersionFlag(cmd)
	return cmd
}

func runAudit(cmd *cobra.Command, flags *auditFlags, args []string) error {
	if len(args)+len(flags.environments) == 0 {
		return errors.New("name a wheel, a binary, a folder or a project to audit, or give --env\nSee \"abikit audit --help\"")
	}
	options, shard, err := flags.parse()
	if err != nil {
		return err
	}
	out, err := flags.openOutput(cmd, options.Manifest)
	if err != nil {
		return err
	}
	defer out.discard()
	flags.index.attach(out)

	start := time.Now()
	debug := func(format string, args ...any) {
		if flags.debug {
			fmt.Fprintf(cmd.ErrOrStderr(), "debug: %6.1f ms  %s\n", time.Since(start).Seconds()*1000, text.Escape(fmt.Sprintf(format, args...)))
		}
	}
	sources := flags.gather(cmd, args, options.Limits)
	onlySdists := !slices.ContainsFunc(sources, func(s input.Source) bool { return !input.NamedLikeSdist(s.Path) })
	sources = slices.DeleteFunc(sources, func(s input.Source) bool { return !shard.Has(s) })
	flags.index.expect(sources)
	debug("%s, manifest through %s, limits %+v", text.Count(len(sources), "input"), options.Manifest.Newest(), options.Limits.WithDefaults())

	for result := range engine.Audit(cmd.Context(), sources, options) {
		debug("%s: %s, %s, %s", result.Path, result.Basis, text.Count(len(result.Binaries), "binary"), text.Count(len(result.Findings), "finding"))
		if result.Kind == finding.Sdist && onlySdists {
			result.Err = errors.New("a source distribution has no binaries to audit: build a wheel from it")
		}
		if err := out.add(result); err != nil {
			return err
		}
	}
	if err := cmd.Context().Err(); err != nil {
		return err
	}
	return out.finish()
}
