package decl

import (
	"strconv"
	"strings"
)

// A Model gives the sizes of C's types on a family of platforms.
type Model struct {
	Name                 string
	Pointer, Long, Wchar int64
	Align64              int64 // of 64-bit members
}

// The data models of the platforms that CPython supports.
var (
	LP64  = Model{"lp64", 8, 8, 4, 8}  // 64-bit Unix
	LLP64 = Model{"llp64", 8, 4, 2, 8} // 64-bit Windows
	ILP32 = Model{"ilp32", 4, 4, 4, 4} // 32-bit x86 Unix
	Win32 = Model{"win32", 4, 4, 2, 8} // 32-bit Windows
)

// Models returns every data model.
func Models() []Model { return []Model{LP64, LLP64, ILP32, Win32} }

// A scalar is an arithmetic type as the machine sees it.
type scalar struct {
	class byte // 'i', 'u', 'f', 'b', or 'c' for characters, whose sign is the platform's choice
	size  int64
}

// scalar knows standard C's arithmetic types, and Py_ssize_t, which each platform defines its own way.
func (m Model) scalar(name string) (scalar, bool) {
	if signed, ok := strings.CutPrefix(name, "unsigned "); ok {
		s, ok := m.scalar(signed)
		return scalar{'u', s.size}, ok
	}
	switch name {
	case "char":
		return scalar{'c', 1}, true
	case "wchar_t":
		return scalar{'c', m.Wchar}, true
	case "_Bool", "bool":
		return scalar{'b', 1}, true
	case "signed char":
		return scalar{'i', 1}, true
	case "short":
		return scalar{'i', 2}, true
	case "int":
		return scalar{'i', 4}, true
	case "long":
		return scalar{'i', m.Long}, true
	case "long long", "intmax_t":
		return scalar{'i', 8}, true
	case "uintmax_t":
		return scalar{'u', 8}, true
	case "Py_ssize_t", "ssize_t", "intptr_t", "ptrdiff_t":
		return scalar{'i', m.Pointer}, true
	case "size_t", "uintptr_t":
		return scalar{'u', m.Pointer}, true
	case "float":
		return scalar{'f', 4}, true
	case "double":
		return scalar{'f', 8}, true
	case "int8_t", "int16_t", "int32_t", "int64_t", "uint8_t", "uint16_t", "uint32_t", "uint64_t":
		bits, _ := strconv.ParseInt(strings.Trim(name, "uint_"), 10, 64)
		return scalar{name[0], bits / 8}, true
	}
	return scalar{}, false
}

// IsStandard reports whether name is a type of standard C.
func IsStandard(name string) bool {
	switch name {
	case "void", "va_list", "FILE", "time_t", "long double", "struct tm", "struct timespec":
		return true
	case "Py_ssize_t", "ssize_t":
		return false
	}
	_, ok := LP64.scalar(name)
	return ok
}

// maxDepth stops at types that contain themselves, which only a damaged input has.
const maxDepth = 32

// Resolve expands typedefs at the top of t, as far as a standard type or the name of a struct.
func (api API) Resolve(t *Type) *Type {
	for range maxDepth {
		d := api[t.Name]
		if _, isScalar := LP64.scalar(t.Name); t.Form != Named || isScalar || IsStandard(t.Name) ||
			d == nil || d.Type == nil || d.Type.Form == Struct || d.Type.Form == Union {
			break
		}
		t = d.Type
	}
	return t
}

// A Layout says where a record's members lie.
type Layout struct {
	Size    int64
	Offsets []int64 // one for each of the type's Fields
	Sizes   []int64
}

// Layout returns a struct's or union's layout. It fails if the size of a member is unknown.
// Offsets that were measured stand, so that packing and alignment attributes count.
func (api API) Layout(t *Type, m Model) (Layout, bool) {
	layout, align := sizer{api, m, map[*Type]extent{}}.layout(t)
	return layout, align > 0
}

type extent struct{ size, align int64 } // align is zero if the size is unknown

type sizer struct {
	api   API
	model Model
	known map[*Type]extent
}

func (s sizer) layout(t *Type) (layout Layout, align int64) {
	roundUp := func(n, to int64) int64 { return (n + to - 1) / to * to }
	for _, f := range t.Fields {
		member := s.extent(f.Type)
		if member.align == 0 || f.Value != 0 && t.Size == 0 {
			return Layout{}, 0
		}
		offset := roundUp(layout.Size, member.align)
		if t.Size != 0 || t.Form == Union {
			offset = f.Offset
		}
		layout.Offsets, layout.Sizes = append(layout.Offsets, offset), append(layout.Sizes, member.size)
		layout.Size, align = max(layout.Size, offset+member.size), max(align, member.align)
	}
	if layout.Size = roundUp(layout.Size, max(align, 1)); t.Size != 0 {
		layout.Size = t.Size
	}
	return layout, align
}

func (s sizer) extent(t *Type) (e extent) {
	if e, seen := s.known[t]; seen || t == nil {
		return e
	}
	s.known[t] = extent{}
	defer func() { s.known[t] = e }()
	switch t.Form {
	case Pointer:
		return extent{s.model.Pointer, s.model.Pointer}
	case Enum:
		return extent{4, 4}
	case Array:
		e = s.extent(t.Elem)
		return extent{e.size * t.Len, e.align}
	case Struct, Union:
		layout, align := s.layout(t)
		return extent{layout.Size, align}
	}
	if number, ok := s.model.scalar(t.Name); ok {
		return extent{number.size, min(number.size, s.model.Align64)}
	}
	if d := s.api[t.Name]; d != nil {
		return s.extent(d.Type)
	}
	return extent{}
}
