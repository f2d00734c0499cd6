package interp

import (
	"debug/elf"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/binary/arch"
	"github.com/abikit/abikit/internal/cpython/target"
)

// Accepts reports whether a wheel with one of these tags is meant for the interpreter.
// It leaves the least version of the C library, or of macOS, for the loader to judge.
func (i Interpreter) Accepts(tags []target.Tag) bool {
	return slices.ContainsFunc(tags, func(tag target.Tag) bool {
		return tag.Admits().Has(i.Python()) && i.RunsPlatform(tag.Platform)
	})
}

// RunsPlatform reports whether a platform tag names the interpreter's system and architecture.
func (i Interpreter) RunsPlatform(tag string) bool {
	own, wanted := target.ParsePlatform(i.Platform), target.ParsePlatform(tag)
	switch {
	case tag == "any":
		return true
	case own.OS != wanted.OS:
		return false
	case own.OS == target.MacOS:
		return slices.Contains(arch.Slices(wanted.Arch), macArch(own.Arch))
	case own.OS == target.Linux:
		// A plain linux_ tag names no C library.
		return wanted.Arch == i.linuxArch(own.Arch) && (strings.HasPrefix(tag, "linux_") || wanted.Musl == i.usesMusl())
	}
	return tag == strings.ToLower(i.Platform)
}

// macArch returns the slice that runs. A universal interpreter starts as its parent's architecture.
func macArch(built string) string {
	archs := arch.Slices(built)
	if len(archs) == 0 || slices.Contains(archs, arch.Name(runtime.GOARCH)) {
		return arch.Name(runtime.GOARCH)
	}
	return archs[0]
}

// linuxArch corrects the kernel's architecture, which Python reports, for a 32-bit interpreter.
func (i Interpreter) linuxArch(kernel string) string {
	switch {
	case i.hasSuffixWith("-i386-"):
		return "i686"
	case i.hasSuffixWith("-arm-") && kernel != "armv6l":
		return "armv7l"
	}
	return kernel
}

func (i Interpreter) hasSuffixWith(part string) bool {
	return len(i.Suffixes) > 0 && strings.Contains(i.Suffixes[0], part)
}

// usesMusl also looks at the program's loader, because older CPythons say "gnu" on musl too.
func (i Interpreter) usesMusl() bool {
	if i.hasSuffixWith("-musl") {
		return true
	}
	file, err := elf.Open(i.Executable)
	if err != nil {
		return false
	}
	defer file.Close()
	for _, segment := range file.Progs {
		if segment.Type == elf.PT_INTERP {
			loader, _ := io.ReadAll(segment.Open())
			return strings.Contains(string(loader), "ld-musl")
		}
	}
	return false
}
