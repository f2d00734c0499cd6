package main

import (
	"fmt"
	"maps"
	"path/filepath"

	"github.com/abikit/abikit/internal/cpython/cdecl"
	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/cpython/interp"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// firstLimitedDebug is the first version whose debug builds have a Limited API.
const firstLimitedDebug manifest.Version = 10

// A view is what one release's headers declare for one version of the Limited API.
type view struct {
	api     target.Python
	headers *cdecl.Headers
	decls   decl.API
}

// views returns each version as its own headers have it, oldest first.
// The oldest headers speak for the versions before them too.
func views(pythons []interp.Interpreter) ([]view, error) {
	var all []view
	next := target.FirstStableABI
	for _, python := range pythons {
		headers, err := cdecl.Open(python.Include)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", python.Include, err)
		}
		versions := target.Between(next, python.Minor)
		for api := range versions.Minus(target.Before(target.FirstABI3T).FreeThreaded()).Through(python.Minor) {
			decls, err := portable(headers, api)
			if err != nil {
				return nil, err
			}
			all = append(all, view{api, headers, decls})
		}
		next = python.Minor + 1
	}
	return all, nil
}

// portable merges what Unix, debug and Windows builds declare.
// A constant on which they differ is no constant of the ABI.
func portable(headers *cdecl.Headers, api target.Python) (decl.API, error) {
	release, err := headers.Limited(api)
	if err != nil {
		return nil, err
	}
	windows, err := headers.As32BitWindows().Limited(api)
	if err != nil {
		return nil, err
	}
	merged := maps.Clone(windows.API)
	if api.Version >= firstLimitedDebug {
		debug, err := headers.Limited(api, "Py_REF_DEBUG")
		if err != nil {
			return nil, err
		}
		maps.Copy(merged, debug.API)
	}
	maps.Copy(merged, release.API)
	for name, d := range merged {
		other := windows.API[name]
		switch {
		case filepath.Base(d.File) == "pyconfig.h":
			delete(merged, name)
		case d.Kind != manifest.Const:
		case other == nil || other.ValueAt(0) != d.ValueAt(0):
			merged[name] = &decl.Decl{Name: name, Kind: manifest.Macro, File: d.File}
		}
	}
	return merged, nil
}

// unlimited returns everything that a release's public headers declare without Py_LIMITED_API.
// Only there are some ABI-only items to be found.
func unlimited(headers *cdecl.Headers) (decl.API, error) {
	all := decl.API{}
	for _, defines := range [][]string{{"PY_SSIZE_T_CLEAN"}, {"Py_REF_DEBUG"}} {
		unit, err := headers.Read("", defines, "Python.h", "marshal.h", "pythread.h", "frameobject.h")
		if err != nil {
			return nil, err
		}
		maps.Copy(all, unit.API)
	}
	return all, nil
}
