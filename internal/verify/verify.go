// Package verify imports a wheel's extension modules in real interpreters. It runs the wheel's code.
//
// It is a job. It may import audit, and the layers.
package verify

import (
	"cmp"
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/abikit/abikit/internal/audit/input"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/internal/report/finding"
)

// Options say where and how wheels are run.
type Options struct {
	Pythons      Pythons
	Dependencies Dependencies
	Exercise     string        // Python code, or empty
	Timeout      time.Duration // for each subprocess
	Limits       input.Limits
}

// Wheel runs the wheel that was audited.
func Wheel(ctx context.Context, audit *finding.Result, options Options) *Result {
	result := &Result{Audit: audit}
	if result.Err = result.fill(ctx, options); result.Err != nil {
		result.Columns, result.Notes = nil, nil
	}
	return result
}

func (r *Result) fill(ctx context.Context, options Options) error {
	if r.Audit.Err != nil {
		return r.Audit.Err
	}
	if r.Audit.Kind != finding.Wheel {
		return errors.New("not a wheel: only a wheel's tags and layout say how to import its modules")
	}
	modules := moduleNames(r.Audit)
	if len(modules) == 0 && options.Exercise == "" {
		return errors.New("it has no extension module to import: give --run some code that uses it")
	}
	pythons, notes, err := options.Pythons.choose(r.Audit)
	if err != nil {
		return err
	}
	r.Notes = notes
	for _, python := range pythons {
		r.Columns = append(r.Columns, Column{Python: python})
	}

	// Neighbours that take the same dependencies share one unpacked copy.
	for rest := r.Columns; len(rest) > 0; {
		wheels := options.Dependencies.wheelsFor(rest[0].Python, r.Audit.Path)
		n := 1
		for n < len(rest) && slices.Equal(wheels, options.Dependencies.wheelsFor(rest[n].Python, r.Audit.Path)) {
			n++
		}
		s := session{Options: options, audit: r.Audit, modules: modules}
		if err := s.fill(ctx, wheels, rest[:n]); err != nil {
			return err
		}
		rest = rest[n:]
	}
	return nil
}

// moduleNames has each module once, though a wheel may hold a file of it for each version.
// It includes files that the audit takes for modules without their entry point.
func moduleNames(audit *finding.Result) []string {
	var names []string
	for _, binary := range audit.Binaries {
		if binary.Module != "" || slices.ContainsFunc(audit.Findings, func(f finding.Finding) bool {
			return f.File == binary.File && f.Rule == "missing-entry-point" && f.Severity == finding.Error
		}) {
			names = append(names, moduleName(binary))
		}
	}
	slices.Sort(names)
	return slices.Compact(names)
}

func moduleName(binary finding.BinaryInfo) string {
	stem, _ := target.SplitModuleFile(input.ImportPath(binary.File))
	return cmp.Or(binary.Module, strings.ReplaceAll(stem, "/", "."))
}

// A session is one temporary installation of a wheel.
type session struct {
	Options
	audit   *finding.Result
	modules []string
	root    string
}

// fill installs the wheel over its dependencies, and makes every run of the columns.
func (s *session) fill(ctx context.Context, dependencies []string, columns []Column) error {
	temporary, err := os.MkdirTemp("", "abikit-verify-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(temporary)
	// The one spelling that Python's paths can be compared with.
	if temporary, err = filepath.Abs(temporary); err != nil {
		return err
	}
	if s.root, err = filepath.EvalSymlinks(temporary); err != nil {
		return err
	}
	if err := install(ctx, s.root, dependencies, s.audit.Path, s.Limits); err != nil {
		return err
	}

	subjects := s.modules
	if s.Exercise != "" {
		subjects = append(slices.Clip(subjects), "")
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for c := range columns {
		column := &columns[c]
		column.Runs = make([]Run, len(subjects))
		for i, module := range subjects {
			group.Go(func() (err error) {
				column.Runs[i], err = s.run(ctx, column.Python, module)
				return err
			})
		}
	}
	return group.Wait()
}
