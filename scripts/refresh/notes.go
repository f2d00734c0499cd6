package main

import (
	_ "embed"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/manifest"
)

//go:embed ownership.txt
var ownership string

// annotate adds what C declarations do not say: ownership, and the names of parameters.
func annotate(api decl.API, tree string) error {
	data, err := os.ReadFile(filepath.Join(tree, "Doc", "data", "refcounts.dat"))
	if err != nil {
		return err
	}
	refcounts, err := decl.ParseRefcounts(data)
	if err != nil {
		return fmt.Errorf("refcounts.dat: %w", err)
	}
	documented, err := matches(filepath.Join(tree, "Doc", "c-api", "*.rst"), `(?m)c:function:: [^(\n]*?(\w+)\((.*)\)`)
	if err != nil {
		return err
	}
	for _, match := range documented {
		var t decl.Type
		if d := api[match[1]]; d != nil && d.Kind == manifest.Function && t.UnmarshalText([]byte("int ("+match[2]+")")) == nil {
			nameParams(d.Type, t.Params)
		}
	}
	for name, r := range refcounts {
		if d := api[name]; d != nil && returnsObject(d) {
			d.Returns = r.Returns
		}
	}
	return applyOwnership(api)
}

func nameParams(t *decl.Type, documented []decl.Field) {
	if len(t.Params) != len(documented) {
		return
	}
	for i, p := range documented {
		if p.Name != "" {
			t.Params[i].Name = p.Name
		}
	}
}

func returnsObject(d *decl.Decl) bool {
	objects := []string{"PyObject *", "PyVarObject *", "PyTypeObject *", "PyFrameObject *", "PyCodeObject *"}
	return d.Kind == manifest.Function && slices.Contains(objects, d.Type.Elem.String())
}

func applyOwnership(api decl.API) error {
	for line := range strings.Lines(ownership) {
		words := strings.Fields(line)
		if len(words) == 0 || words[0] == "#" {
			continue
		}
		d := api[words[0]]
		if d == nil {
			return fmt.Errorf("ownership.txt: no function %s", words[0])
		}
		if words[1] != "steals" {
			d.Returns = decl.Ownership(words[1])
			continue
		}
		for _, word := range words[2:] {
			position, err := strconv.Atoi(word)
			if err != nil {
				return fmt.Errorf("ownership.txt: %w", err)
			}
			d.Steals = append(d.Steals, position-1)
		}
	}
	var unknown []error
	for d := range api.All() {
		if returnsObject(d) && d.Returns == "" {
			unknown = append(unknown, fmt.Errorf("ownership.txt must say what %s returns", d.Name))
		}
	}
	return errors.Join(unknown...)
}

// markDeprecated reads Py_DEPRECATED from the text, since the preprocessor drops its version.
func markDeprecated(api decl.API, views []view) error {
	for _, v := range views {
		found, err := matches(filepath.Join(v.headers.Dir, "*.h"), `(?m)^Py_DEPRECATED\((3\.\d+)\)\s*PyAPI_\w+\([^)]*\)\s*(\w+)`)
		if err != nil {
			return err
		}
		for name, d := range api {
			if v.decls[name] != nil {
				d.Deprecated = 0 // a later release can take a deprecation back
			}
		}
		for _, match := range found {
			if d := api[match[2]]; d != nil {
				d.Deprecated, _ = manifest.ParseVersion(match[1])
			}
		}
	}
	return nil
}

func matches(glob, pattern string) ([][]string, error) {
	paths, err := filepath.Glob(glob)
	var all [][]string
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		joined := strings.ReplaceAll(string(data), "\\\n", " ")
		all = append(all, regexp.MustCompile(pattern).FindAllStringSubmatch(joined, -1)...)
	}
	return all, err
}
