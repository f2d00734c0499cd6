package compat

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
)

const (
	// Name is the header's file name.
	Name = "abi3_compat.h"
	// Prefix starts the names that a rewrite puts into sources.
	Prefix = "ABI3_"
	// TypeObject is the struct that a static type is declared as.
	TypeObject = Prefix + "TypeObject"

	opening = `/* Written by "abikit port" for a floor of `
	closing = "#endif /* ABI3_COMPAT_H */\n"
)

// FloorOf returns the floor that a header was written for. It reports false for any other text.
func FloorOf(text string) (capi.Floor, bool) {
	rest, ok := strings.CutPrefix(strings.TrimPrefix(text, "\ufeff"), opening)
	name, _, _ := strings.Cut(rest, ":")
	floor, err := capi.ParseFloor(name)
	return floor, ok && err == nil
}

// Header returns a header that provides some names. An existing header keeps every byte, since it may
// have been edited, and gains what it does not define yet.
func (l *Library) Header(existing string, defines func(name string) bool, names []string) string {
	chosen := map[*piece]bool{}
	var choose func(name string)
	choose = func(name string) {
		if p := l.byName[name]; p != nil && !chosen[p] && !defines(name) {
			chosen[p] = true
			for _, used := range p.uses {
				if !capi.Has(used, l.floor) {
					choose(used)
				}
			}
		}
	}
	for _, name := range names {
		choose(name)
	}
	if len(chosen) == 0 && existing != "" {
		return existing
	}
	section := l.section(slices.DeleteFunc(slices.Clone(l.pieces), func(p *piece) bool { return !chosen[p] }))
	if existing == "" {
		return fmt.Sprintf(`%s%s: the parts of CPython's full C API that this
   project uses, on top of the Limited API. Include it straight after Python.h. Without Py_LIMITED_API,
   everything compiles to what it did before. A later run only adds to this file. */

#ifndef ABI3_COMPAT_H
#define ABI3_COMPAT_H

%s%s`, opening, l.floor, section, closing)
	}
	if strings.Contains(existing, "\r\n") {
		section = strings.ReplaceAll(section, "\n", "\r\n")
	}
	end := max(0, strings.LastIndex(existing, "#endif"))
	return existing[:end] + section + existing[end:]
}

func (l *Library) section(pieces []*piece) string {
	var limited, full strings.Builder
	previous := &piece{}
	for _, p := range pieces {
		wraps := slices.ContainsFunc(p.uses, func(name string) bool { return slices.Contains(previous.provides, name) })
		if !p.isAlias() || !previous.isAlias() && !wraps || previous.isAlias() && previous.cost != p.cost {
			limited.WriteString("\n")
		}
		previous = p
		limited.WriteString(p.text)
		full.WriteString(p.full)
	}
	text := fmt.Sprintf(`#ifdef Py_LIMITED_API
#if Py_LIMITED_API + 0 < 0x%08X
#error "this header needs a floor of %s"
#endif
%s#ifdef __cplusplus
extern "C" {
#endif
%s
#ifdef __cplusplus
}
#endif
`, l.floor.Version().Hex(), l.floor.Version(), l.includes(limited.String()), limited.String())
	if full.Len() > 0 {
		text += "#else /* the full API */\n\n" + full.String() + "\n"
	}
	return text + "#endif\n"
}

func (p *piece) isAlias() bool {
	return (strings.HasPrefix(p.text, "#define") || strings.HasPrefix(p.text, "#undef")) && strings.Count(p.text, "\n") <= 2
}

// includes returns the #include lines that some code needs.
func (l *Library) includes(code string) (lines string) {
	for _, header := range [][2]string{
		{"stdio.h", `fwrite`},
		{"stdlib.h", `malloc|calloc|realloc|free`},
		{"string.h", `memcpy|memset|strlen|strcmp|strchr|strrchr`},
		{"structmember.h", `PyMemberDef`},
	} {
		if regexp.MustCompile(`\b(`+header[1]+`)\b`).MatchString(code) && (header[0] != "structmember.h" || l.floor < 12) {
			lines += "#include <" + header[0] + ">\n"
		}
	}
	return lines
}
