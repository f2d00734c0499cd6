package cdecl

import (
	"path/filepath"
	"strings"

	"modernc.org/cc/v4"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/manifest"
)

// A collector turns a syntax tree into declarations. It reads types from the syntax, since the
// checked types have lost the typedef names that make a signature portable.
type collector struct {
	api     decl.API
	records map[string]*decl.Decl // definitions, by "struct tag"
}

func collect(ast *cc.AST) *Unit {
	c := collector{decl.API{}, map[string]*decl.Decl{}}
	for unit := ast.TranslationUnit; unit != nil; unit = unit.TranslationUnit {
		switch external := unit.ExternalDeclaration; {
		case external.FunctionDefinition != nil:
			definition := external.FunctionDefinition
			c.declare(definition.Declarator, c.specifiers(definition.DeclarationSpecifiers))
		case external.Declaration != nil:
			base := c.specifiers(external.Declaration.DeclarationSpecifiers)
			for list := external.Declaration.InitDeclaratorList; list != nil; list = list.InitDeclaratorList {
				c.declare(list.InitDeclarator.Declarator, base)
			}
		}
	}
	c.completeStructs()
	unit := &Unit{API: c.api, Macros: map[string]bool{}}
	for name, macro := range ast.Macros {
		if c.api[name] == nil {
			c.macro(macro)
		}
		unit.Macros[name] = true
	}
	return unit
}

// add records a declaration, unless it is our own stand-in for the system's.
func (c *collector) add(name cc.Token, kind manifest.Kind, t *decl.Type) *decl.Decl {
	d := place(name, &decl.Decl{Name: name.SrcStr(), Kind: kind, Type: t})
	if d.File != "" && !strings.HasPrefix(d.File, "<") {
		c.api[d.Name] = d
	}
	return d
}

func place(token cc.Token, d *decl.Decl) *decl.Decl {
	position := token.Position()
	d.File, d.Line = position.Filename, position.Line
	return d
}

func (c *collector) declare(declarator *cc.Declarator, base *decl.Type) {
	t := c.declarator(declarator, base)
	switch {
	case declarator.IsTypename() && decl.Opaque(t).Form == decl.Struct:
		c.add(declarator.NameTok(), manifest.Struct, decl.Opaque(t))
	case declarator.IsTypename():
		c.add(declarator.NameTok(), manifest.Typedef, t)
		if t.Form == decl.Enum {
			for _, enumerator := range t.Fields {
				if d := c.api[enumerator.Name]; d != nil {
					d.Enum = declarator.Name()
				}
			}
		}
	case declarator.IsStatic():
		c.add(declarator.NameTok(), manifest.Macro, nil)
	case c.api.Resolve(t).Form == decl.Func:
		c.add(declarator.NameTok(), manifest.Function, c.api.Resolve(t))
	default:
		c.add(declarator.NameTok(), manifest.Data, t)
	}
}

// completeStructs gives each typedef of a struct the definition that came before or after it.
func (c *collector) completeStructs() {
	for _, d := range c.api {
		if d.Kind != manifest.Struct {
			continue
		}
		if record := c.records[d.Type.Tag()]; record != nil {
			d.Type, d.File, d.Line = record.Type, record.File, record.Line
		}
	}
}

func (c *collector) macro(macro *cc.Macro) {
	n, ok := integer(macro.Value())
	if macro.IsFnLike || !ok || describesBuild(macro.Name.Position().Filename) {
		c.add(macro.Name, manifest.Macro, nil)
		return
	}
	t := &decl.Type{Name: "int"}
	switch macro.Type().Kind() {
	case cc.Ptr:
		t = &decl.Type{Form: decl.Pointer, Elem: &decl.Type{Name: "void"}}
	case cc.UInt:
		t.Name = "unsigned int"
	case cc.Long:
		t.Name = "long"
	case cc.ULong:
		t.Name = "unsigned long"
	case cc.LongLong:
		t.Name = "long long"
	case cc.ULongLong:
		t.Name = "unsigned long long"
	}
	c.add(macro.Name, manifest.Const, t).Values = []decl.Value{{Int: n}}
}

// describesBuild reports whether a header's constants are about the release or the machine, not the ABI.
func describesBuild(header string) bool {
	switch filepath.Base(header) {
	case "pyconfig.h", "patchlevel.h", "pyport.h", "pymacro.h", "pymath.h", "pyhash.h", "pyabi.h":
		return true
	}
	return false
}

func integer(value cc.Value) (int64, bool) {
	switch n := value.(type) {
	case cc.Int64Value:
		return int64(n), true
	case cc.UInt64Value:
		return int64(n), true
	}
	return 0, false
}
