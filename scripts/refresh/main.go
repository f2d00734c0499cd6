// Refresh rewrites the built-in tables from a CPython source tree and from installed interpreters.
// Run it at the top of the checkout; docs/manifest-data.md has the command.
package main

import (
	"cmp"
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/cpython/cdecl"
	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/cpython/interp"
	"github.com/abikit/abikit/internal/support/atomicfile"
	"github.com/abikit/abikit/manifest"
)

type inputs struct {
	tree, manifest, source string
	pythons                []string
}

func main() {
	var in inputs
	flag.StringVar(&in.tree, "cpython", "", "a CPython source `tree`, for the manifest, refcounts.dat and the names of parameters")
	flag.StringVar(&in.manifest, "manifest", "", "a newer stable_abi.toml than the tree's")
	flag.StringVar(&in.source, "source", "", "which version of it -manifest is, for the credit")
	flag.Parse()
	in.pythons = flag.Args()
	files, err := tables(in)
	for path, content := range files {
		err = errors.Join(err, atomicfile.WriteFile(path, content, 0o666))
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "refresh:", err)
		os.Exit(1)
	}
}

// tables returns the content of each table, by its path in the checkout.
func tables(in inputs) (map[string][]byte, error) {
	if in.tree == "" || len(in.pythons) == 0 || (in.manifest == "") != (in.source == "") {
		return nil, errors.New("usage: refresh -cpython TREE [-manifest FILE -source TEXT] PYTHON [PYTHON ...]")
	}
	tree, err := cdecl.Open(in.tree)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", in.tree, err)
	}
	upstream, err := manifest.ReadFile(cmp.Or(in.manifest, filepath.Join(in.tree, "Misc", "stable_abi.toml")))
	if err != nil {
		return nil, err
	}
	pythons, err := probe(in.pythons)
	if err != nil {
		return nil, err
	}
	newest := pythons[len(pythons)-1].Minor
	if upstream.Newest() < newest {
		return nil, fmt.Errorf("the manifest ends at %s, before the newest interpreter", upstream.Newest())
	}
	items := slices.DeleteFunc(slices.Collect(upstream.Items()), func(item manifest.Item) bool { return item.Added > newest })
	exports, err := exportsTable(items, pythons)
	if err != nil {
		return nil, err
	}
	withGIL := slices.DeleteFunc(pythons, func(python interp.Interpreter) bool { return python.FreeThreaded })
	api, err := describe(upstream, items, withGIL, in.tree)
	if err != nil {
		return nil, err
	}
	decls, err := declsTable(api, fmt.Sprintf("the headers of CPython %s, and from %s's refcounts.dat and C API manual", releases(withGIL), tree.Release))
	if err != nil {
		return nil, err
	}
	if upstream.Newest() > newest {
		undoLaterRetirements(items, api, newest)
	}
	return map[string][]byte{
		"manifest/table.go":                 itemsTable(items, newest, cmp.Or(in.source, tree.Release.String())),
		"internal/cpython/exports/table.go": exports,
		"internal/cpython/decl/table.jsonl": decls,
	}, nil
}

// probe returns the interpreters, oldest first.
func probe(paths []string) ([]interp.Interpreter, error) {
	var pythons []interp.Interpreter
	for _, path := range paths {
		python, err := interp.Probe(context.Background(), path)
		if err != nil {
			return nil, err
		}
		pythons = append(pythons, python)
	}
	slices.SortFunc(pythons, func(a, b interp.Interpreter) int {
		return cmp.Or(cmp.Compare(a.Minor, b.Minor), cmp.Compare(a.Python().String(), b.Python().String()))
	})
	return pythons, nil
}

func describe(upstream *manifest.Manifest, items []manifest.Item, pythons []interp.Interpreter, tree string) (decl.API, error) {
	views, err := views(pythons)
	if err != nil {
		return nil, err
	}
	api, err := declarations(upstream, items, views)
	if err != nil {
		return nil, err
	}
	return api, errors.Join(annotate(api, tree), markDeprecated(api, views))
}

// undoLaterRetirements serves a manifest from a later branch, which may have made ABI-only what
// the newest release still declares.
func undoLaterRetirements(items []manifest.Item, api decl.API, newest manifest.Version) {
	for i, item := range items {
		if item.ABIOnly && !decl.IsPrivate(item.Name) && api[item.Name].In(newest) {
			items[i].ABIOnly = false
		}
	}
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
