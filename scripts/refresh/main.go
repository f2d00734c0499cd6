// Refresh rewrites the built-in tables from CPython's manifest and from installed interpreters.
// Run it at the top of the checkout; docs/manifest-data.md has the command.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/atomicfile"
	"github.com/abikit/abikit/internal/interp"
	"github.com/abikit/abikit/manifest"
)

func main() {
	path := flag.String("manifest", "", "CPython's Misc/stable_abi.toml")
	source := flag.String("source", "", "which version of that file it is, for the credit")
	flag.Parse()
	if err := refresh(*path, *source, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "refresh:", err)
		os.Exit(1)
	}
}

func refresh(path, source string, paths []string) error {
	if path == "" || source == "" || len(paths) == 0 {
		return errors.New("give -manifest, -source and the interpreters")
	}
	upstream, err := manifest.ReadFile(path)
	if err != nil {
		return err
	}
	var pythons []interp.Interpreter
	for _, path := range paths {
		python, err := interp.Probe(context.Background(), path)
		if err != nil {
			return err
		}
		pythons = append(pythons, python)
	}
	slices.SortFunc(pythons, func(a, b interp.Interpreter) int {
		return cmp.Or(cmp.Compare(a.Minor, b.Minor), cmp.Compare(a.Python().String(), b.Python().String()))
	})
	newest := pythons[len(pythons)-1].Minor
	items := slices.DeleteFunc(slices.Collect(upstream.Items()), func(item manifest.Item) bool { return item.Added > newest })
	exports, err := exportsTable(items, pythons)
	if err != nil {
		return err
	}
	return errors.Join(
		atomicfile.WriteFile("manifest/table.go", itemsTable(items, newest, source), 0o666),
		atomicfile.WriteFile("internal/exports/table.go", exports, 0o666))
}

func releases(pythons []interp.Interpreter) string {
	var names []string
	for _, python := range pythons {
		name := python.Release
		if python.FreeThreaded {
			name += "t"
		}
		names = append(names, name)
	}
	return strings.Join(names, ", ")
}
