// Package arch knows the many names of each processor architecture.
package arch

import (
	"slices"
	"strings"
)

// The project's own names for the architectures, which are those that reports show.
const (
	AMD64       = "x86_64"
	ARM64       = "arm64"
	I386        = "x86"
	ARM         = "arm"
	PPC64LE     = "ppc64le"
	S390X       = "s390x"
	RISCV64     = "riscv64"
	LoongArch64 = "loongarch64"
)

var table = []struct {
	name   string
	linux  string   // as uname, GNU tools and Linux platform tags have it
	others []string // Go's, Microsoft's and Apple's
}{
	{AMD64, "x86_64", []string{"amd64", "x64", "x86-64"}},
	{ARM64, "aarch64", nil},
	{I386, "i686", []string{"i386", "386", "win32"}},
	{ARM, "armv7l", nil},
	{PPC64LE, "ppc64le", nil},
	{S390X, "s390x", nil},
	{RISCV64, "riscv64", nil},
	{LoongArch64, "loongarch64", []string{"loong64"}},
}

func find(spelling string) int {
	spelling = strings.ToLower(spelling)
	for i, row := range table {
		if spelling == row.name || spelling == row.linux || slices.Contains(row.others, spelling) {
			return i
		}
	}
	return -1
}

// Name returns the project's name for an architecture, however it is spelled, or "" if it is unknown.
func Name(spelling string) string {
	if i := find(spelling); i >= 0 {
		return table[i].name
	}
	return ""
}

// Linux returns an architecture's name on Linux, such as aarch64 for arm64. An unknown one keeps its spelling.
func Linux(spelling string) string {
	if i := find(spelling); i >= 0 {
		return table[i].linux
	}
	return spelling
}

// Slices returns the architectures that the end of a platform tag promises: several for Apple's
// fat binaries, of which only the 64-bit ones count, and none if it is unknown.
func Slices(spelling string) []string {
	switch spelling {
	case "universal2":
		return []string{AMD64, ARM64}
	case "intel", "fat3", "fat64", "universal":
		return []string{AMD64}
	}
	if name := Name(spelling); name != "" {
		return []string{name}
	}
	return nil
}
