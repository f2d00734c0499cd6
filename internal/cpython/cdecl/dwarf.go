package cdecl

import (
	"debug/dwarf"
	"errors"
	"strings"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/manifest"
)

// Bounds on the work that damaged DWARF can cause. libpython needs a small part of each.
const (
	maxTypeDepth = 200
	maxTypes     = 500_000
)

// ReadDWARF adds to api the external functions and variables, and the typedefs, whose names are
// wanted, with the typedefs that they mention. Of two definitions the first stands.
func ReadDWARF(api decl.API, data *dwarf.Data, wanted func(name string) bool) error {
	d := dwarfReader{api: api, data: data}
	entries := data.Reader()
	for d.err == nil {
		entry, err := entries.Next()
		if entry == nil || err != nil {
			return err
		}
		if entry.Tag == dwarf.TagCompileUnit || entry.Tag == dwarf.TagPartialUnit {
			continue
		}
		if name := nameOf(entry); wanted(name) {
			d.declare(name, entry)
		}
		entries.SkipChildren()
	}
	return d.err
}

type dwarfReader struct {
	api   decl.API
	data  *dwarf.Data
	depth int
	types int
	err   error
}

func nameOf(entry *dwarf.Entry) string {
	name, _ := entry.Val(dwarf.AttrName).(string)
	return name
}

func number(entry *dwarf.Entry, attribute dwarf.Attr) int64 {
	n, _ := entry.Val(attribute).(int64)
	return n
}

func (d *dwarfReader) declare(name string, entry *dwarf.Entry) {
	known, external := d.api[name], entry.Val(dwarf.AttrExternal) != nil
	switch {
	case entry.Tag == dwarf.TagTypedef && (known == nil || known.Kind == manifest.Struct && known.Type.Fields == nil):
		d.typedef(name, entry)
	case known != nil || !external:
	// With -g1, or for assembly, a symbol has a name and nothing else.
	case entry.Tag == dwarf.TagVariable && entry.Val(dwarf.AttrType) != nil:
		d.api[name] = &decl.Decl{Name: name, Kind: manifest.Data, Type: d.typeOf(entry)}
	case entry.Tag == dwarf.TagSubprogram && entry.Val(dwarf.AttrDeclaration) == nil && entry.Val(dwarf.AttrPrototyped) != nil:
		d.api[name] = &decl.Decl{Name: name, Kind: manifest.Function, Type: d.function(entry)}
	}
}

func (d *dwarfReader) typedef(name string, entry *dwarf.Entry) {
	typedef := &decl.Decl{Name: name, Kind: manifest.Typedef, Type: &decl.Type{Name: name}}
	d.api[name] = typedef // first, since a struct's members can mention it
	if target := d.referent(entry); target != nil && target.Tag == dwarf.TagStructType {
		typedef.Kind, typedef.Type = manifest.Struct, d.record(target)
	} else {
		typedef.Type = d.typeOf(entry)
	}
}

// referent returns the entry of an entry's type, or nil for void.
func (d *dwarfReader) referent(entry *dwarf.Entry) *dwarf.Entry {
	offset, ok := entry.Val(dwarf.AttrType).(dwarf.Offset)
	if !ok && entry.Val(dwarf.AttrType) != nil {
		d.err = errors.New("its types are in type units or in a separate file")
	}
	if !ok || d.err != nil {
		return nil
	}
	entries := d.data.Reader()
	entries.Seek(offset)
	entry, d.err = entries.Next()
	return entry
}

func (d *dwarfReader) children(parent *dwarf.Entry) (children []*dwarf.Entry) {
	if !parent.Children || d.err != nil {
		return nil
	}
	entries := d.data.Reader()
	entries.Seek(parent.Offset)
	for _, d.err = entries.Next(); d.err == nil; entries.SkipChildren() {
		var child *dwarf.Entry
		if child, d.err = entries.Next(); child == nil || child.Tag == 0 {
			break
		}
		children = append(children, child)
	}
	return children
}

func (d *dwarfReader) typeOf(user *dwarf.Entry) *decl.Type {
	if d.depth, d.types = d.depth+1, d.types+1; d.depth > maxTypeDepth || d.types > maxTypes {
		d.err = errors.New("a type contains itself")
	}
	defer func() { d.depth-- }()
	entry := d.referent(user)
	if entry == nil {
		return &decl.Type{Name: "void"}
	}
	switch name := nameOf(entry); entry.Tag {
	case dwarf.TagBaseType:
		return &decl.Type{Name: decl.BasicName(strings.Fields(name))}
	case dwarf.TagTypedef:
		if d.api[name] == nil && !decl.IsStandard(name) {
			d.typedef(name, entry)
		}
		return &decl.Type{Name: name}
	case dwarf.TagPointerType:
		pointee := d.typeOf(entry)
		if strings.Contains(pointee.Name, "__va_list") { // where va_list is an array, a parameter is a pointer
			return &decl.Type{Name: "va_list"}
		}
		return &decl.Type{Form: decl.Pointer, Elem: pointee}
	case dwarf.TagArrayType:
		return d.array(entry)
	case dwarf.TagSubroutineType:
		return d.function(entry)
	case dwarf.TagStructType, dwarf.TagUnionType, dwarf.TagEnumerationType:
		if name != "" && entry.Tag == dwarf.TagStructType {
			return &decl.Type{Name: "struct " + name}
		}
		return d.record(entry)
	}
	t := d.typeOf(entry) // a qualifier
	t.Const = t.Const || entry.Tag == dwarf.TagConstType
	return t
}

func (d *dwarfReader) array(entry *dwarf.Entry) *decl.Type {
	t := &decl.Type{Form: decl.Array, Elem: d.typeOf(entry)}
	for _, bounds := range d.children(entry) {
		if t.Len = number(bounds, dwarf.AttrCount); bounds.Val(dwarf.AttrUpperBound) != nil {
			t.Len = number(bounds, dwarf.AttrUpperBound) + 1
		}
	}
	return t
}

func (d *dwarfReader) function(entry *dwarf.Entry) *decl.Type {
	t := &decl.Type{Form: decl.Func, Elem: d.typeOf(entry)}
	for _, child := range d.children(entry) {
		switch child.Tag {
		case dwarf.TagFormalParameter:
			t.Params = append(t.Params, decl.Field{Name: nameOf(child), Type: d.typeOf(child)})
		case dwarf.TagUnspecifiedParameters:
			t.Variadic = true
		}
	}
	return t
}

func (d *dwarfReader) record(entry *dwarf.Entry) *decl.Type {
	forms := map[dwarf.Tag]decl.Form{dwarf.TagStructType: decl.Struct, dwarf.TagUnionType: decl.Union, dwarf.TagEnumerationType: decl.Enum}
	t := &decl.Type{Form: forms[entry.Tag], Name: nameOf(entry), Size: number(entry, dwarf.AttrByteSize)}
	for _, child := range d.children(entry) {
		switch child.Tag {
		case dwarf.TagEnumerator:
			t.Fields = append(t.Fields, decl.Field{Name: nameOf(child), Value: number(child, dwarf.AttrConstValue)})
		case dwarf.TagMember:
			if _, isExpression := child.Val(dwarf.AttrDataMemberLoc).([]byte); isExpression {
				t.Size = 0 // DWARF 2; the offsets then follow from the types
			}
			t.Fields = append(t.Fields, decl.Field{
				Name: nameOf(child), Type: d.typeOf(child),
				Value: number(child, dwarf.AttrBitSize), Offset: number(child, dwarf.AttrDataMemberLoc),
			})
		}
	}
	return t
}
