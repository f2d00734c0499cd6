package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// declarations merges the views into one declaration for each listed item, and for each other
// public constant, type and macro.
func declarations(upstream *manifest.Manifest, items []manifest.Item, views []view) (decl.API, error) {
	newest := views[len(views)-1]
	api := decl.API{}
	for _, v := range views {
		for d := range v.decls.All() {
			item, listed := upstream.Lookup(d.Name)
			// A listed function counts only where it is one: Py_TYPE was a macro first.
			if listed && item.Kind != manifest.FeatureMacro && (!item.IsSymbol() || item.Kind == d.Kind) || !listed && isPublic(d) {
				merge(api, d, v, newest.api.Version)
			}
		}
	}
	if err := addUndeclared(api, items, views); err != nil {
		return nil, err
	}
	for _, item := range items {
		if d := api[item.Name]; d != nil {
			applyItem(d, item, views)
		}
	}
	addNeededTypes(api, views)
	nameStructs(api)
	return api, compareOlderAPIs(api, items, views)
}

func isPublic(d *decl.Decl) bool {
	if d.Kind == manifest.Function || d.Kind == manifest.Data || decl.IsPrivate(d.Name) || strings.HasSuffix(d.Name, "_H") {
		return false
	}
	return d.Kind == manifest.Typedef || d.Kind == manifest.Struct || filepath.Base(d.File) == "structmember.h" ||
		slices.ContainsFunc([]string{"Py", "PY", "METH_"}, func(prefix string) bool { return strings.HasPrefix(d.Name, prefix) })
}

func merge(api decl.API, d *decl.Decl, v view, newest manifest.Version) {
	merged := api[d.Name]
	if merged == nil {
		merged = &decl.Decl{Name: d.Name}
		api[d.Name] = merged
	}
	versions := target.Of(v.api)
	if v.api.Version == newest {
		versions = target.Since(newest).GIL()
		if v.api.FreeThreaded {
			versions = target.Since(newest).FreeThreaded()
		}
	}
	merged.Declared = merged.Declared.Union(versions)
	if v.api.FreeThreaded && merged.Kind != "" {
		return
	}
	if hasSignature(d) && merged.Type != nil && !(decl.Comparison{A: api, B: v.decls, Models: decl.Models()}).Same(merged.Type, d.Type) {
		merged.Earlier = append(merged.Earlier, decl.EarlierType{Through: v.api.Version - 1, Type: merged.Type})
	}
	merged.Kind, merged.Type, merged.Enum, merged.Header = d.Kind, d.Type, d.Enum, ""
	if filepath.Base(d.File) == "structmember.h" {
		merged.Header = "structmember.h"
	}
	if d.Kind != manifest.Const {
		merged.Values = nil
	} else if merged.Values == nil || merged.ValueAt(v.api.Version) != d.ValueAt(0) {
		merged.Values = append(merged.Values, decl.Value{Since: v.api.Version, Int: d.ValueAt(0)})
	}
}

func hasSignature(d *decl.Decl) bool {
	return d.Kind == manifest.Function || d.Kind == manifest.Data || d.Kind == manifest.Typedef
}

// addUndeclared looks outside the Limited API, newest release first, for the items that it never declared.
func addUndeclared(api decl.API, items []manifest.Item, views []view) error {
	missing := slices.DeleteFunc(slices.Clone(items), func(item manifest.Item) bool {
		return api[item.Name] != nil || item.Kind == manifest.FeatureMacro
	})
	for _, v := range slices.Backward(views) {
		if len(missing) == 0 || v.api.Version != v.headers.Release || v.api.FreeThreaded {
			continue
		}
		all, err := unlimited(v.headers)
		if err != nil {
			return err
		}
		missing = slices.DeleteFunc(missing, func(item manifest.Item) bool {
			if d := all[item.Name]; d != nil && d.Kind == item.Kind {
				api[d.Name] = &decl.Decl{Name: d.Name, Kind: d.Kind, Type: d.Type, Values: d.Values}
			}
			return api[item.Name] != nil
		})
	}
	for _, item := range missing {
		if item.StructABI != "opaque" {
			return fmt.Errorf("no header declares %s", item.Name)
		}
		api[item.Name] = &decl.Decl{Name: item.Name, Kind: item.Kind, Type: &decl.Type{Form: decl.Struct, Name: item.Name}}
	}
	return nil
}

// applyItem fits a declaration to what the manifest promises.
func applyItem(d *decl.Decl, item manifest.Item, views []view) {
	switch {
	case item.Kind == manifest.Function:
		for _, v := range views {
			if then := v.decls[d.Name]; then != nil && then.Kind == manifest.Macro && !v.api.FreeThreaded {
				d.AsMacro = d.AsMacro.Union(target.Of(v.api))
			}
		}
	case item.Kind == manifest.Macro:
		d.Kind, d.Type, d.Values = manifest.Macro, nil, nil
	case item.StructABI == "opaque" && d.Kind == manifest.Struct:
		d.Type = &decl.Type{Form: decl.Struct, Name: d.Type.Name}
	case item.StructABI == "members":
		// The first definition is the plain one. Later ones wrap the members in unions.
		d.Type = views[slices.IndexFunc(views, func(v view) bool { return v.decls[d.Name] != nil })].decls[d.Name].Type
	}
}

// addNeededTypes adds the private typedefs that public declarations mention.
func addNeededTypes(api decl.API, views []view) {
	for d := range api.All() {
		for named := range d.Type.Names() {
			if api[named.Name] != nil {
				continue
			}
			for _, v := range views {
				if needed := v.decls[named.Name]; needed != nil {
					merge(api, needed, v, views[len(views)-1].api.Version)
				}
			}
		}
	}
}

// nameStructs writes PyTypeObject for "struct _typeobject".
func nameStructs(api decl.API) {
	names := map[string]string{}
	for d := range api.All() {
		if d.Kind == manifest.Struct {
			names[d.Type.Tag()] = d.Name
		}
	}
	for d := range api.All() {
		for named := range d.Type.Names() {
			if name := names[named.Name]; name != "" {
				named.Name = name
			}
		}
	}
}

// declsTable returns the content of internal/cpython/decl/table.jsonl.
func declsTable(api decl.API, credit string) ([]byte, error) {
	var out bytes.Buffer
	fmt.Fprintf(&out, "// Code generated by scripts/refresh from %s. DO NOT EDIT.\n", credit)
	for d := range api.All() {
		if err := json.NewEncoder(&out).Encode(d.Record()); err != nil {
			return nil, err
		}
	}
	return out.Bytes(), nil
}
