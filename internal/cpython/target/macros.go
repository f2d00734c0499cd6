package target

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// A Macro is a preprocessor definition.
type Macro struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

// String returns NAME=VALUE.
func (m Macro) String() string { return m.Name + "=" + m.Value }

func versionMacro(name string, v manifest.Version) Macro {
	return Macro{name, fmt.Sprintf("0x%08x", v.Hex())}
}

// Macros returns the definitions that select the build.
func (b Build) Macros(platform Platform) []Macro {
	macros := []Macro{}
	add := func(wanted bool, macro Macro) {
		if wanted {
			macros = append(macros, macro)
		}
	}
	add(b.Core, Macro{"Py_BUILD_CORE", "1"})
	add(b.Draft, versionMacro("Py_STABLE_ABI", b.Floor))
	add(b.Stable && (b.GIL || b.Draft), versionMacro("Py_LIMITED_API", b.API))
	add(b.Opaque && !b.Draft, versionMacro("Py_TARGET_ABI3T", b.Floor))
	add(b.Draft && !b.Opaque && (b.API >= DraftVersion || b.FreeThreaded), Macro{"Py_EXPOSE_PYOBJECT", "1"})
	// Both threading builds share one pyconfig.h on Windows, so it cannot say which is meant.
	add(b.FreeThreaded && !b.Opaque && (b.Stable || platform.OS == Windows), Macro{"Py_GIL_DISABLED", "1"})
	return macros
}

// definitions holds the value of each macro that bears on the ABI.
type definitions map[string]uint32

func (d definitions) has(name string) bool {
	_, ok := d[name]
	return ok
}

// FromMacros is the reverse of [Build.Macros]. It takes NAME or NAME=VALUE, as -D does, and skips
// names that do not bear on the ABI. headers is the interpreter compiled against, or the zero value.
func FromMacros(macros []string, headers Python) (Build, error) {
	defined, err := parseDefinitions(macros)
	if err != nil {
		return Build{}, err
	}
	headers.FreeThreaded = headers.FreeThreaded || defined.has("Py_GIL_DISABLED")
	stable, hasStable := defined["Py_STABLE_ABI"]
	if hasStable && stable == 0 || !hasStable && !defined.has("Py_LIMITED_API") && !defined.has("Py_TARGET_ABI3T") {
		if Of(headers).Empty() {
			return Build{}, errors.New("these macros select a build for one interpreter: name it with --python")
		}
		b := versionSpecific(headers)
		b.Core = defined.has("Py_BUILD_CORE")
		return b, nil
	}
	b, err := defined.stableBuild(headers.FreeThreaded)
	if err == nil && headers.Version != 0 && !b.NeedsSDK() && headers.Version < b.Floor {
		return Build{}, fmt.Errorf("the headers of %s cannot build for %s", headers, b.Floor)
	}
	return b, err
}

func (d definitions) stableBuild(freeThreaded bool) (Build, error) {
	if value, ok := d["Py_LIMITED_API"]; ok && value <= 3 {
		d["Py_LIMITED_API"] = FirstStableABI.Hex()
	}
	var versions [3]manifest.Version
	for i, name := range []string{"Py_STABLE_ABI", "Py_LIMITED_API", "Py_TARGET_ABI3T"} {
		value, ok := d[name]
		if versions[i] = manifest.Version(value >> 16 & 0xff); ok && (value>>24 != 3 || versions[i] < FirstStableABI) {
			return Build{}, fmt.Errorf("%s=%#x is not a version such as 0x03090000", name, value)
		}
	}
	floor, api, abi3t := versions[0], versions[1], versions[2]
	expose := d.has("Py_EXPOSE_PYOBJECT")
	draft := floor != 0 || expose
	if freeThreaded && abi3t == 0 && !draft {
		abi3t = api
	}
	b := Build{Stable: true, Draft: draft, Floor: cmp.Or(floor, api, abi3t), API: cmp.Or(api, floor, abi3t)}
	b.Opaque = abi3t != 0 || floor != 0 && b.API >= DraftVersion && !expose
	b.GIL = b.Opaque && (api != 0 || floor != 0) || !b.Opaque && !freeThreaded
	b.FreeThreaded = b.Opaque || freeThreaded
	switch {
	case abi3t != 0 && abi3t < FirstABI3T:
		return Build{}, fmt.Errorf("CPython has no Stable ABI for free-threaded builds before %s", FirstABI3T)
	case abi3t != 0 && expose:
		return Build{}, errors.New("Py_TARGET_ABI3T hides what Py_EXPOSE_PYOBJECT asks for")
	case abi3t != 0:
		b.API = min(b.API, abi3t)
		b.Floor = cmp.Or(floor, max(b.API, FirstABI3T))
	case freeThreaded && !b.Opaque && (!expose || b.Floor < FirstFreeThreaded):
		return Build{}, fmt.Errorf("a visible PyObject on a free-threaded build needs Py_EXPOSE_PYOBJECT and %s or later", FirstFreeThreaded)
	}
	if floor > b.API {
		return Build{}, errors.New("Py_LIMITED_API must not be lower than Py_STABLE_ABI")
	}
	return b, nil
}

func parseDefinitions(macros []string) (definitions, error) {
	defined := definitions{}
	for _, macro := range macros {
		name, text, hasValue := strings.Cut(macro, "=")
		switch name = strings.TrimSpace(name); name {
		case "Py_EXPOSE_PYOBJECT", "Py_GIL_DISABLED", "Py_BUILD_CORE":
			defined[name] = 1
		case "Py_BUILD_CORE_MODULE", "Py_BUILD_CORE_BUILTIN":
			defined["Py_BUILD_CORE"] = 1
		case "Py_STABLE_ABI", "Py_LIMITED_API", "Py_TARGET_ABI3T":
			value, ok := parseMacroValue(text)
			if !hasValue || text == "" && name == "Py_LIMITED_API" {
				value, ok = 1, true
			}
			if !ok {
				return nil, fmt.Errorf("%s: %q is not a number such as 0x03090000, or Py_PACK_VERSION(3, 9)", name, text)
			}
			defined[name] = value
		}
	}
	return defined, nil
}

func parseMacroValue(text string) (uint32, bool) {
	text = strings.ReplaceAll(text, " ", "")
	var major, minor uint8
	if _, err := fmt.Sscanf(text, "Py_PACK_VERSION(%d,%d)", &major, &minor); err == nil {
		return uint32(major)<<24 | uint32(minor)<<16, strings.HasSuffix(text, ")")
	}
	value, err := strconv.ParseUint(strings.TrimRight(text, "uUlL"), 0, 32)
	return uint32(value), err == nil
}
