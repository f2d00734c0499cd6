// Package cdecl reads declarations from CPython's headers and from DWARF. It needs no compiler
// and no system headers.
package cdecl

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"

	"modernc.org/cc/v4"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/cpython/target"
	"github.com/abikit/abikit/manifest"
)

// expansionLimit ends runaway macros and includes. The full C API needs less than 300,000.
const expansionLimit = 500_000

// Headers is one CPython's include folder. It is safe for concurrent use.
type Headers struct {
	Dir          string
	Release      manifest.Version
	FreeThreaded bool
	Model        decl.Model
	// Configured is false if there is no pyconfig.h, as in a source tree. 64-bit Linux is then assumed.
	Configured bool

	files headerFS
	cache *cc.SourceCache
}

// Open finds Python.h in the first of dirs, or in its Include folder.
// The other dirs are searched for pyconfig.h, which may be in a build folder.
func Open(dirs ...string) (*Headers, error) {
	dir := dirs[0]
	if _, err := os.Stat(dir); err != nil {
		return nil, errors.Unwrap(err)
	}
	if !isFile(filepath.Join(dir, "Python.h")) {
		if dir = filepath.Join(dir, "Include"); !isFile(filepath.Join(dir, "Python.h")) {
			return nil, errors.New("it is not a folder with Python.h in it (are the development files installed?)")
		}
	}
	h := &Headers{Dir: dir, Model: decl.LP64, cache: &cc.SourceCache{}}
	// The parent holds pyconfig.h in a built source tree, and the multiarch folders on Debian.
	h.files.configDirs = slices.Concat([]string{dir}, dirs[1:], []string{filepath.Join(dir, "..")})
	for _, dir := range h.files.configDirs {
		if config, err := os.ReadFile(filepath.Join(dir, "pyconfig.h")); err == nil {
			h.Configured = true
			if regexp.MustCompile(`(?m)^\s*#\s*define\s+MS_WINDOWS\b`).Match(config) {
				h.Model = decl.LLP64
			}
			break
		}
	}
	if !h.Configured {
		h.files.config = unixConfig
	}
	return h, h.readConfig()
}

func (h *Headers) readConfig() error {
	ast, err := h.translate("#include <patchlevel.h>\n#include <pyconfig.h>\n")
	if err != nil {
		return err
	}
	number := func(name string) int {
		if macro := ast.Macros[name]; macro != nil && len(macro.ReplacementList()) == 1 {
			n, _ := strconv.ParseUint(macro.ReplacementList()[0].SrcStr(), 10, 8)
			return int(n)
		}
		return 0
	}
	h.Release, h.FreeThreaded = manifest.Version(number("PY_MINOR_VERSION")), ast.Macros["Py_GIL_DISABLED"] != nil
	if number("PY_MAJOR_VERSION") != 3 || h.Release < target.FirstStableABI {
		return errors.New("its patchlevel.h is not that of Python 3.2 or later")
	}
	if number("SIZEOF_VOID_P") == 4 && h.Model == decl.LP64 {
		h.Model = decl.ILP32
	}
	return nil
}

// As32BitWindows returns the same headers as they would be configured for 32-bit Windows.
func (h *Headers) As32BitWindows() *Headers {
	windows := *h
	windows.Model, windows.files.config = decl.Win32, windowsConfig
	return &windows
}

// A Unit is what one compilation sees.
type Unit struct {
	// API has one declaration for each name. A function hides a macro of the same name.
	API decl.API
	// Macros has the name of every macro, pyconfig.h's included.
	Macros map[string]bool
}

// Limited reads Python.h and structmember.h for one version of the Limited API; a free-threaded
// version means abi3t. Each of defines is a macro's name, defined as 1.
func (h *Headers) Limited(api target.Python, defines ...string) (*Unit, error) {
	source := fmt.Sprintf("#define Py_LIMITED_API %#x\n", api.Version.Hex())
	if api.FreeThreaded {
		source = fmt.Sprintf("#define Py_TARGET_ABI3T %#x\n", api.Version.Hex())
	}
	return h.Read(source, defines, "Python.h", "structmember.h")
}

// Features returns the names of the macros that the build has. It is nil if there is no
// pyconfig.h, or if the headers that define feature macros do not compile.
func (h *Headers) Features() map[string]bool {
	unit, err := h.Limited(target.Python{Version: h.Release})
	if err != nil || !h.Configured {
		return nil
	}
	return unit.Macros
}

// Read reads the named headers, after a preamble and the definition of some macros as 1.
func (h *Headers) Read(preamble string, defines []string, names ...string) (*Unit, error) {
	for _, name := range defines {
		preamble += "#define " + name + " 1\n"
	}
	for _, name := range names {
		preamble += "#include <" + name + ">\n"
	}
	ast, err := h.translate(preamble)
	if err != nil {
		return nil, err
	}
	return collect(ast), nil
}

func (h *Headers) translate(source string) (ast *cc.AST, err error) {
	defer func() {
		if fault := recover(); fault != nil { // the front end panics on C that it has no case for
			err = fmt.Errorf("the C front end gave up (is there a header that includes itself?): %v", fault)
		}
	}()
	system, arch := h.platform()
	abi, err := cc.NewABI(system, arch)
	if err != nil {
		return nil, err
	}
	ast, err = cc.Translate(&cc.Config{
		ABI: abi, ABILayout: true, FS: h.files, FSOnly: true, SourceCache: h.cache,
		IncludePaths: []string{"", h.Dir, configDir}, SysIncludePaths: []string{h.Dir, configDir, systemDir},
		Header: true, EvalAllMacros: true, ExpansionLimit: expansionLimit,
	}, []cc.Source{
		{Name: "<predefined>", Value: predefined(h.Model, arch)},
		{Name: "<builtin>", Value: standardLibrary},
		{Name: "<abikit>", Value: source},
	})
	if err != nil {
		first, _, _ := strings.Cut(err.Error(), "\n")
		return nil, errors.New(regexp.MustCompile(` \(\w+\.go:\d+:.*`).ReplaceAllString(first, ""))
	}
	return ast, nil
}

func (h *Headers) platform() (system, arch string) {
	switch {
	case h.Model == decl.LLP64:
		return "windows", "amd64"
	case h.Model == decl.Win32:
		return "windows", "386"
	case h.Model == decl.ILP32:
		return "linux", "386"
	case runtime.GOARCH == "arm64": // Debian's pyconfig.h picks a file by the compiler's architecture
		return "linux", "arm64"
	}
	return "linux", "amd64"
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
