package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/abikit/abikit/internal/audit/input"
	"github.com/abikit/abikit/internal/port"
	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
	"github.com/abikit/abikit/internal/support/atomicfile"
	"github.com/abikit/abikit/internal/support/text"
	"github.com/abikit/abikit/manifest"
)

type portFlags struct {
	output             outputFlags
	to                 string
	defines, undefines []string
	printDiff, rewrite bool
}

func newPortCommand() *cobra.Command {
	var f portFlags
	cmd := &cobra.Command{
		Use:   "port --to VERSION PATH...",
		Short: "Move a C extension to the Limited API",
		Long: `Port lists every place where C or C++ sources leave the Limited API of a version, each
with its replacement, and ends with what each choice of floor would leave to do.
A PATH is a file or a folder. No build is needed.

--diff and --write make the changes that are provably safe: static types become heap
types, and macros and fields become function calls. The rest is left, and reported.`,
		Example: `  abikit port --to 3.11 src/
  abikit port --to 3.11 --diff src/ > port.patch
  abikit port --to abi3t --write spam.c`,
		RunE: func(cmd *cobra.Command, paths []string) error { return f.run(cmd, paths) },
	}
	flags := cmd.Flags()
	flags.StringVar(&f.to, "to", "", "the oldest Python to support: a `version` such as 3.11, or abi3t")
	flags.BoolVar(&f.printDiff, "diff", false, "print the safe changes as a patch, and report what it leaves on standard error")
	flags.BoolVar(&f.rewrite, "write", false, "make the safe changes, and report what is left")
	flags.StringArrayVarP(&f.defines, "define", "D", nil, "take a macro as defined: `NAME[=VALUE]`")
	flags.StringArrayVarP(&f.undefines, "undefine", "U", nil, "take the macro `NAME` as undefined")
	_ = cmd.RegisterFlagCompletionFunc("to", func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		var floors []string
		for floor := capi.Floor(7); floor <= capi.Abi3t; floor++ {
			floors = append(floors, floor.String())
		}
		return floors, cobra.ShellCompDirectiveNoFileComp | cobra.ShellCompDirectiveKeepOrder
	})
	f.output.register(cmd)
	return cmd
}

func (f *portFlags) target() (unit.Target, error) {
	if f.to == "" {
		return unit.Target{}, errors.New("name the oldest Python to support, as in --to 3.11")
	}
	floor, err := capi.ParseFloor(f.to)
	if err != nil {
		return unit.Target{}, fmt.Errorf("--to: %w", err)
	}
	target := unit.Target{Floor: floor, Defines: map[string]csrc.Symbol{}}
	for i, option := range append(f.defines, f.undefines...) {
		name, symbol, ok := csrc.Define(option)
		undefine := i >= len(f.defines)
		switch {
		case !ok || undefine && name != option:
			return target, fmt.Errorf("%q is no macro: write -D NAME, -D NAME=VALUE or -U NAME", option)
		case name == "Py_LIMITED_API" || name == "Py_TARGET_ABI3T":
			return target, fmt.Errorf("%s follows from --to", name)
		case name == "PY_VERSION_HEX" && (undefine || symbol.Value.Min>>16 < int64(floor.Version().Hex()>>16) || symbol.Value.Max>>24 != 3):
			return target, fmt.Errorf("PY_VERSION_HEX must be that of %s or later, such as %#08x", floor.Version(), unit.VersionHex(floor).Value.Min)
		case undefine:
			symbol = csrc.Symbol{}
		}
		target.Defines[name] = symbol
	}
	return target, nil
}

func (f *portFlags) run(cmd *cobra.Command, paths []string) error {
	target, err := f.target()
	if err != nil {
		return err
	}
	if len(paths) == 0 {
		return errors.New("name the C sources, or their folder")
	}
	if paths, err = input.ExpandGlobs(paths); err != nil {
		return err
	}
	stdout, patchPath := cmd.OutOrStdout(), f.output.path
	if f.printDiff { // the patch takes the report's place
		f.output.path = ""
		cmd.SetOut(cmd.ErrOrStderr())
	}
	out, err := f.output.open(cmd, manifest.Builtin())
	if err != nil {
		return err
	}
	defer out.discard()
	report, err := port.Run(cmd.Context(), paths, target, f.printDiff || f.rewrite)
	if err != nil {
		return err
	}
	if f.printDiff {
		if err := writePatch(report, stdout, patchPath); err != nil {
			return err
		}
	}
	changed := 0
	for _, file := range report.Files {
		if file.Before != file.After && f.rewrite {
			if file.Err = file.Write(); file.Err != nil {
				file.Findings = nil
			}
		}
		if file.Before != file.After && file.Err == nil {
			changed++
		}
		if err := out.add(&file.Result); err != nil {
			return err
		}
	}
	for _, note := range report.Notes {
		out.note(note)
	}
	if f.rewrite {
		out.note("Rewrote " + text.Count(changed, "file") + ".")
	} else if f.printDiff {
		out.note("The patch changes " + text.Count(changed, "file") + ". This report is about the patched text.")
	}
	if err := out.finish(); err != nil || f.rewrite || !f.printDiff || changed == 0 {
		return err
	}
	return statusFindings // the patch is still to be applied
}

func writePatch(report *port.Report, stdout io.Writer, path string) error {
	var patch strings.Builder
	for _, file := range report.Files {
		patch.WriteString(file.Patch())
	}
	if path != "" && path != "-" {
		return atomicfile.WriteFile(path, []byte(patch.String()), 0o666)
	}
	if !isTerminal(stdout) {
		_, err := io.WriteString(stdout, patch.String())
		return err
	}
	for line := range strings.Lines(patch.String()) {
		cells := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		for i := range cells {
			cells[i] = text.Escape(cells[i])
		}
		if _, err := fmt.Fprintln(stdout, strings.Join(cells, "\t")); err != nil {
			return err
		}
	}
	return nil
}
