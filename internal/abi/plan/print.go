package plan

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/support/text"
	"github.com/abikit/abikit/manifest"
)

// Print writes the answer as "text", or a line for each build with its "flags", "cflags" or "ldflags".
func (a Answer) Print(w io.Writer, format string) error {
	var out bytes.Buffer
	switch format {
	case "text":
		a.printText(&out)
	case "flags", "cflags", "ldflags":
		for _, build := range a.Builds {
			flags := map[string][]string{"flags": slices.Concat(build.CFlags, build.LDFlags), "cflags": build.CFlags, "ldflags": build.LDFlags}
			fmt.Fprintln(&out, strings.Join(flags[format], " "))
		}
	}
	_, err := out.WriteTo(w)
	return err
}

func (a Answer) printText(out *bytes.Buffer) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	if a.Scheme == target.Draft {
		fmt.Fprint(w, "The version 4 draft's scheme. It never shipped: no CPython or installer knows its new names.\n\n")
	}
	if a.Covers != "" {
		verb := "builds cover"
		if len(a.Builds) == 1 {
			verb = "build covers"
		}
		fmt.Fprintf(w, "%d %s %s\n\n", len(a.Builds), verb, a.Covers)
	}
	for _, file := range a.Files {
		fmt.Fprintf(w, "%s\tis picked by %s\n", text.Escape(file.Name), file.PickedBy)
	}
	if len(a.Files) > 0 {
		fmt.Fprintln(w)
	}
	if a.tables {
		a.printTable(w, "Builds on", func(d target.Description) string { return d.BuildsOn })
		a.printTable(w, "Runs on", func(d target.Description) string { return d.RunsOn })
	} else {
		for _, build := range a.Builds {
			printDescription(w, build)
		}
	}
	_ = w.Flush() // into memory
	out.Truncate(out.Len() - len("\n"))
}

func printDescription(w io.Writer, d target.Description) {
	title := d.Target + " on " + d.Platform
	if d.Variant != "" {
		title += " (the draft's variant " + d.Variant + ")"
	}
	fmt.Fprintln(w, title)
	row := func(label, value string) { fmt.Fprintf(w, "  %s\t%s\n", label, text.Escape(cmp.Or(value, "none"))) }
	row("macros", strings.Join(d.CFlags, " "))
	row("file name", d.File)
	row("wheel tag", d.WheelTag)
	row("link library", linkLibraryFile(d))
	if len(d.LDFlags) > 0 {
		row("link flags", strings.Join(d.LDFlags, " "))
	}
	switch {
	case d.NeedsSDK && d.BuildsOn == "none":
		row("builds on", `no CPython's headers: use "abikit sdk"`)
	case d.NeedsSDK:
		row("builds on", d.BuildsOn+`, says the draft; in fact only with "abikit sdk"`)
	default:
		row("builds on", d.BuildsOn)
	}
	row("runs on", d.RunsOn)
	if d.SupportedThrough != "" {
		row("supported", "through "+d.SupportedThrough+" at least (the ten-year window)")
	}
	for _, note := range d.Notes {
		row("note", note)
	}
	fmt.Fprintln(w)
}

func linkLibraryFile(d target.Description) string {
	switch target.ParsePlatform(d.Platform).OS {
	case target.Windows:
		return d.Library + ".lib"
	case target.IOS:
		return d.Library + ".framework"
	case target.Android:
		return "lib" + d.Library + ".so"
	}
	return ""
}

// printTable prints a row for each build and a column for each interpreter.
func (a Answer) printTable(w io.Writer, title string, field func(target.Description) string) {
	first, last := manifest.Version(10), manifest.Builtin().Newest()
	for _, build := range a.Builds {
		runsOn, _ := target.ParseSet(build.RunsOn) // its own String form
		first, last = min(first, runsOn.Floor()), max(last, runsOn.Floor())
	}
	pythons := target.Between(first, last).Members()
	slices.SortStableFunc(pythons, func(a, b target.Python) int { return cmp.Compare(a.Version, b.Version) })
	fmt.Fprint(w, title)
	for _, python := range pythons {
		fmt.Fprint(w, "\t", python)
	}
	for _, build := range a.Builds {
		fmt.Fprint(w, "\n", build.Target)
		if a.Scheme == target.Draft && build.Variant != "" {
			fmt.Fprintf(w, " (%s)", build.Variant)
		}
		set, _ := target.ParseSet(field(build))
		for _, python := range pythons {
			mark := "-"
			if set.Has(python) {
				mark = "yes"
			}
			fmt.Fprint(w, "\t", mark)
		}
	}
	fmt.Fprint(w, "\n\n")
}
