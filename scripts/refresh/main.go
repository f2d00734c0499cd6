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
	"github.com/abikit/abikit/internal/cdecl"
	"github.com/abikit/abikit/internal/decl"
	"github.com/abikit/abikit/internal/interp"
	"github.com/abikit/abikit/manifest"
)

func main() {
	path := flag.String("manifest", "", "CPython's Misc/stable_abi.toml")
	source := flag.String("source", "", "which version of that file it is, for the credit")
	tree := flag.String("cpython", "", "a CPython source tree, for refcounts.dat and the names of parameters")
	flag.Parse()
	if err := refresh(*path, *source, *tree, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "refresh:", err)
		os.Exit(1)
	}
}

func refresh(path, source, tree string, paths []string) error {
	if path == "" || source == "" || tree == "" || len(paths) == 0 {
		return errors.New("give -manifest, -source, -cpython and the interpreters")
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
	api, credit, err := describe(upstream, items, pythons, tree)
	if err != nil {
		return err
	}
	decls, err := declsTable(api, credit)
	if err != nil {
		return err
	}
	if upstream.Newest() > newest {
		// The file is from a later branch, which may have retired what this release still declares.
		for i, item := range items {
			if item.ABIOnly && !decl.IsPrivate(item.Name) && api[item.Name].In(newest) {
				items[i].ABIOnly = false
			}
		}
	}
	return errors.Join(
		atomicfile.WriteFile("internal/decl/table.jsonl", decls, 0o666),
		atomicfile.WriteFile("manifest/table.go", itemsTable(items, newest, source), 0o666),
		atomicfile.WriteFile("internal/exports/table.go", exports, 0o666))
}

func describe(upstream *manifest.Manifest, items []manifest.Item, pythons []interp.Interpreter, tree string) (api decl.API, credit string, err error) {
	source, err := cdecl.Open(tree)
	if err != nil {
		return nil, "", fmt.Errorf("%s: %w", tree, err)
	}
	pythons = slices.DeleteFunc(slices.Clone(pythons), func(python interp.Interpreter) bool { return python.FreeThreaded })
	views, err := views(pythons)
	if err != nil {
		return nil, "", err
	}
	api, err = declarations(upstream, items, views)
	if err != nil {
		return nil, "", err
	}
	if err := errors.Join(annotate(api, tree), markDeprecated(api, views)); err != nil {
		return nil, "", err
	}
	return api, fmt.Sprintf("the headers of CPython %s, and from %s's refcounts.dat and C API manual", releases(pythons), source.Release), nil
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
