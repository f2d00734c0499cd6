package main

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
)

var (
	lineMarker = regexp.MustCompile(`^# \d+ "(.*)"`)
	public     = regexp.MustCompile(`^(_?Py|_?PY|METH_|CO_)`)
	notAPI     = regexp.MustCompile(`_H_*$|^Py_(LIMITED_API|GIL_DISABLED|TARGET_ABI3T)$`)
	libc       = regexp.MustCompile(`^/usr/include/(ctype|errno|stdio|stdlib|string|unistd)\.h$`)
)

// headers is what one preprocessed copy of the API declares.
type headers struct {
	names  map[string]*declared
	order  []string
	fields map[string]bool // of every complete struct
	config map[string]bool // the macros of pyconfig.h
}

type declared struct {
	kind capi.Kind
	typ  csrc.Type
	uses map[string]bool // the names in its body, and fields as ".name"

	macro, symbol, opaque bool
	included              bool // a header that serves the Limited API
}

func (h *headers) declare(name string, kind capi.Kind) *declared {
	if h.names[name] == nil {
		h.names[name] = &declared{kind: kind, uses: map[string]bool{}}
		h.order = append(h.order, name)
	}
	return h.names[name]
}

func read(include, define string) (*headers, error) {
	h := &headers{names: map[string]*declared{}, fields: map[string]bool{}, config: map[string]bool{}}
	text, err := h.preprocess(include, define)
	if err != nil {
		return nil, err
	}
	f, err := csrc.Parse(text, &csrc.Macros{})
	if err != nil {
		return nil, err
	}
	h.readDeclarations(f)
	h.readMacros(f)
	return h, nil
}

// preprocess returns the lines that come from CPython's own headers, and notes which are included.
func (h *headers) preprocess(include, define string) (string, error) {
	paths, err := filepath.Glob(filepath.Join(include, "*.h"))
	if err != nil {
		return "", err
	}
	source := "#include <Python.h>\n#define END_OF_PYTHON_H\n"
	for _, path := range paths {
		name := filepath.Base(path)
		h.declare(name, capi.Header).included = name == "structmember.h" || name == "pythread.h"
		if slices.Contains([]string{"structmember.h", "pythread.h", "datetime.h", "frameobject.h", "marshal.h"}, name) {
			source += "#include <" + name + ">\n"
		}
	}
	cmd := exec.Command("gcc", "-E", "-dD", "-w", "-DNDEBUG", "-DPY_SSIZE_T_CLEAN", "-D__attribute__(x)=", define, "-I", include, "-")
	cmd.Stdin, cmd.Stderr = strings.NewReader(source), os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("preprocessing %s with %s: %w", include, define, err)
	}
	var own strings.Builder
	keep, inConfig, inPythonH := false, false, true
	for line := range strings.Lines(string(out)) {
		inPythonH = inPythonH && !strings.Contains(line, "END_OF_PYTHON_H")
		marker := lineMarker.FindStringSubmatch(line)
		if marker == nil {
			if words := strings.Fields(line); inConfig && len(words) > 1 {
				h.config[words[1]] = true
			}
			if keep {
				own.WriteString(line)
			}
			continue
		}
		dir, name := filepath.Split(marker[1])
		keep, inConfig = strings.HasPrefix(dir, include), name == "pyconfig.h"
		if inPythonH && libc.MatchString(marker[1]) {
			h.declare("<"+name+">", capi.Libc)
		} else if inPythonH && filepath.Clean(dir) == include {
			h.declare(name, capi.Header).included = true
		}
	}
	return own.String(), nil
}

func (h *headers) readDeclarations(f *csrc.File) {
	typedefs := map[string]string{} // by struct
	for _, decl := range f.Decls {
		if decl.Typedef && decl.Type.Pointers == 0 && strings.HasPrefix(decl.Type.Name, "struct ") && typedefs[decl.Type.Name] == "" {
			typedefs[decl.Type.Name] = f.Text(decl.Name)
		}
	}
	named := func(t csrc.Type) csrc.Type {
		if name := typedefs[t.Name]; name != "" {
			t.Name = name
		}
		return t
	}
	for _, decl := range f.Decls {
		switch name := f.Text(decl.Name); {
		case decl.Typedef:
			h.declare(name, capi.Type).opaque = typedefs[decl.Type.Name] == name &&
				!slices.ContainsFunc(f.Structs, func(s *csrc.Struct) bool { return s.Name == decl.Type.Name })
		case !public.MatchString(name):
		case decl.Type.Name == "enum":
			h.declare(name, capi.Constant)
		default:
			kind := capi.Data
			if decl.Function {
				kind = capi.Function
			}
			d := h.declare(name, kind)
			d.typ, d.symbol = named(decl.Type), !decl.Static
		}
	}
	for _, fn := range f.Functions {
		if name := f.Text(fn.Name); public.MatchString(name) {
			d := h.declare(name, capi.Function)
			d.typ, d.symbol = named(fn.Type), false
			noteUses(d, f, fn.Body, func(i int) bool { return f.Local(i) != nil })
		}
	}
	for _, s := range f.Structs {
		for _, field := range s.Fields {
			h.fields[f.Text(field.Name)] = true
			if owner := typedefs[s.Name]; owner != "" {
				h.declare(owner+"."+f.Text(field.Name), capi.Field).typ = named(field.Type)
			}
		}
	}
}

func (h *headers) readMacros(f *csrc.File) {
	macros := map[string]*csrc.Macro{}
	for _, d := range f.Directives {
		if d.Macro != nil {
			macros[d.Macro.Name.Text] = d.Macro
		} else if d.Name == "undef" {
			delete(macros, d.Args[0].Text)
		}
	}
	for _, macro := range f.Macros {
		if name := macro.Name.Text; macros[name] == macro && public.MatchString(name) && !notAPI.MatchString(name) {
			d := h.declare(name, capi.Macro)
			d.macro = true
			noteUses(d, f, macro.Body, func(i int) bool { return slices.Contains(macro.Params, f.Text(i)) })
		}
	}
}

func noteUses(d *declared, f *csrc.File, body csrc.Span, local func(int) bool) {
	for i := body.Start; i < body.End; i++ {
		switch {
		case !f.IsName(i) || local(i):
		case f.IsMember(i):
			d.uses["."+f.Text(i)] = true
		default:
			d.uses[f.Text(i)] = true
		}
	}
}
