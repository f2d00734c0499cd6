package cdecl

import (
	"bytes"
	_ "embed"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing/fstest"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/internal/support/text"
)

// standardLibrary declares the little of the C library that CPython's headers use.
//
//go:embed libc.h
var standardLibrary string

// Folders that exist only in a headerFS.
const (
	systemDir = "<system>" // every header is there, and is empty
	configDir = "<config>" // only files named pyconfig.h are there
)

const (
	anyConfig = `#define SIZEOF_INT 4
#define SIZEOF_LONG __SIZEOF_LONG__
#define SIZEOF_LONG_LONG 8
#define SIZEOF_VOID_P __SIZEOF_POINTER__
#define SIZEOF_SIZE_T __SIZEOF_POINTER__
#define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__
#define ALIGNOF_SIZE_T __SIZEOF_POINTER__
#define HAVE_SSIZE_T 1
#define HAVE_WCHAR_H 1
#define WITH_THREAD 1
`
	unixConfig    = anyConfig + "#define HAVE_FORK 1\n#define HAVE_PTHREAD_H 1\n"
	windowsConfig = anyConfig + "#define MS_WINDOWS 1\n#define NT_THREADS 1\n#define USE_STACKCHECK 1\n#define PY_FORMAT_SIZE_T \"z\"\n"
)

// predefined returns the macros of a gcc for the platform.
func predefined(m decl.Model, arch string) string {
	word, wchar, system := "long", "int", "__linux__ __unix__ _POSIX_THREADS"
	if m.Wchar == 2 {
		wchar, system = "unsigned short", "_WIN32 __MINGW32__"
	}
	switch m {
	case decl.LP64:
		system += " __LP64__"
	case decl.LLP64:
		word, system = "long long", system+" _WIN64"
	}
	cpu := map[string]string{"amd64": "__x86_64__", "386": "__i386__", "arm64": "__aarch64__ __AARCH64EL__"}[arch]
	macros := fmt.Sprintf(`#define __SIZEOF_POINTER__ %d
#define __SIZEOF_LONG__ %d
#define __SIZEOF_WCHAR_T__ %d
#define __PTRDIFF_TYPE__ %s
#define __SIZE_TYPE__ unsigned %[4]s
#define __WCHAR_TYPE__ %s
#define __STDC_VERSION__ 201112L
#define __GNUC__ 12
#define __GNUC_MINOR__ 0
`, m.Pointer, m.Long, m.Wchar, word, wchar)
	for name := range strings.FieldsSeq("__STDC__ __STDC_HOSTED__ " + system + " " + cpu) {
		macros += "#define " + name + " 1\n"
	}
	return macros
}

// headerFS serves the real file system, and the folders above.
// Its names are the operating system's, since the front end only passes them through.
type headerFS struct {
	config     string   // stands in for pyconfig.h, if set
	configDirs []string // what configDir stands for
}

func (h headerFS) Open(name string) (fs.File, error) {
	if rest, ok := strings.CutPrefix(name, configDir); ok && path.Base(name) == "pyconfig.h" {
		for _, dir := range slices.Backward(h.configDirs) {
			if isFile(dir + rest) {
				name = filepath.ToSlash(dir + rest)
			}
		}
	}
	switch {
	case h.config != "" && path.Base(name) == "pyconfig.h":
		return newMemoryFile([]byte(h.config))
	case strings.HasPrefix(name, systemDir) && path.Base(name) != "pyconfig.h":
		return newMemoryFile(nil)
	case !isFile(filepath.FromSlash(name)):
		return nil, fs.ErrNotExist
	}
	data, err := os.ReadFile(filepath.FromSlash(name))
	if err != nil {
		return nil, err
	}
	// A compiler takes a comment in any 8-bit encoding, so a failure to decode is none here.
	if decoded, err := text.Decode(data); err == nil {
		data = decoded
	}
	return newMemoryFile(bytes.ToValidUTF8(data, []byte("?")))
}

func newMemoryFile(data []byte) (fs.File, error) {
	return fstest.MapFS{"h": {Data: append(data, '\n')}}.Open("h")
}
