package target

import "strings"

// OS is a family of systems that share how extension modules are named and linked.
type OS string

// The systems that wheel tags name. The zero value is any other Unix, or an unknown system.
const (
	Linux      OS = "linux"
	MacOS      OS = "macos"
	Windows    OS = "windows"
	Android    OS = "android"
	IOS        OS = "ios"
	Emscripten OS = "emscripten"
	WASI       OS = "wasi"
)

// A Platform is what a wheel's platform tag says.
type Platform struct {
	OS   OS
	Arch string // as the tag spells it: x86_64, amd64, aarch64, arm64, universal2...
	Musl bool
}

// ParsePlatform reads a platform tag such as "manylinux_2_28_x86_64" or "win_amd64".
// It returns the zero Platform for "any" and for systems it does not know.
func ParsePlatform(tag string) Platform {
	family, rest, _ := strings.Cut(strings.ToLower(tag), "_")
	arch := strings.TrimLeft(rest, "0123456789_")
	switch {
	case family == "linux", strings.HasPrefix(family, "manylinux"):
		return Platform{OS: Linux, Arch: arch}
	case family == "musllinux":
		return Platform{OS: Linux, Arch: arch, Musl: true}
	case family == "macosx":
		return Platform{OS: MacOS, Arch: arch}
	case family == "win32":
		return Platform{OS: Windows, Arch: "x86"}
	case family == "win":
		return Platform{OS: Windows, Arch: arch}
	case family == "android":
		return Platform{OS: Android, Arch: arch}
	case family == "ios":
		return Platform{OS: IOS, Arch: arch}
	case family == "emscripten", family == "pyodide", family == "pyemscripten":
		return Platform{OS: Emscripten, Arch: arch}
	case family == "wasi":
		return Platform{OS: WASI, Arch: arch}
	}
	return Platform{}
}

// Triplet returns the platform's part of extension file names, or "" if it is not known.
func (p Platform) Triplet() string {
	switch p.OS {
	case MacOS:
		return "darwin"
	case Windows:
		switch p.Arch {
		case "":
			return ""
		case "x86":
			return "win32"
		}
		return "win_" + p.Arch
	case Emscripten, WASI:
		return "wasm32-" + string(p.OS)
	case IOS:
		return p.Arch[strings.LastIndex(p.Arch, "_")+1:] // iphoneos or iphonesimulator
	case Android:
		return androidTriplet(p.Arch)
	case Linux:
		return linuxTriplet(p.Arch, p.Musl)
	}
	return ""
}

func androidTriplet(arch string) string {
	switch arch {
	case "arm64_v8a":
		return "aarch64-linux-android"
	case "x86_64":
		return "x86_64-linux-android"
	}
	return ""
}

func linuxTriplet(arch string, musl bool) string {
	libc := "gnu"
	if musl {
		libc = "musl"
	}
	switch arch {
	case "x86_64", "aarch64", "s390x", "riscv64", "loongarch64":
		return arch + "-linux-" + libc
	case "i686":
		return "i386-linux-" + libc
	case "ppc64le":
		return "powerpc64le-linux-" + libc
	case "ppc64":
		return "powerpc64-linux-" + libc
	case "armv6l", "armv7l":
		return "arm-linux-" + libc + "eabihf"
	}
	return ""
}
