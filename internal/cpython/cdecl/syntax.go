package cdecl

import (
	"modernc.org/cc/v4"

	"github.com/abikit/abikit/internal/cpython/decl"
	"github.com/abikit/abikit/manifest"
)

func (c *collector) specifiers(list *cc.DeclarationSpecifiers) *decl.Type {
	var specifiers []*cc.TypeSpecifier
	constant := false
	for ; list != nil; list = list.DeclarationSpecifiers {
		specifiers, constant = append(specifiers, list.TypeSpecifier), constant || isConst(list.TypeQualifier)
	}
	return c.baseType(specifiers, constant)
}

func (c *collector) memberSpecifiers(list *cc.SpecifierQualifierList) *decl.Type {
	var specifiers []*cc.TypeSpecifier
	constant := false
	for ; list != nil; list = list.SpecifierQualifierList {
		specifiers, constant = append(specifiers, list.TypeSpecifier), constant || isConst(list.TypeQualifier)
	}
	return c.baseType(specifiers, constant)
}

func isConst(q *cc.TypeQualifier) bool { return q != nil && q.Case == cc.TypeQualifierConst }

func (c *collector) baseType(specifiers []*cc.TypeSpecifier, constant bool) *decl.Type {
	var words []string
	for _, s := range specifiers {
		switch {
		case s == nil:
		case s.StructOrUnionSpecifier != nil:
			t := c.record(s.StructOrUnionSpecifier)
			t.Const = constant
			return t
		case s.EnumSpecifier != nil:
			return c.enum(s.EnumSpecifier)
		default:
			words = append(words, s.Token.SrcStr())
		}
	}
	return &decl.Type{Name: decl.BasicName(words), Const: constant}
}

func (c *collector) record(s *cc.StructOrUnionSpecifier) *decl.Type {
	t := &decl.Type{Form: decl.Struct, Fields: []decl.Field{}}
	if s.StructOrUnion.Case == cc.StructOrUnionUnion {
		t.Form = decl.Union
	}
	if s.Token.Ch != '{' {
		t.Name = s.Token.SrcStr()
	}
	if s.Case == cc.StructOrUnionSpecifierTag {
		return &decl.Type{Name: t.Tag()}
	}
	for list := s.StructDeclarationList; list != nil; list = list.StructDeclarationList {
		if list.StructDeclaration.SpecifierQualifierList != nil {
			t.Fields = append(t.Fields, c.members(list.StructDeclaration)...)
		}
	}
	if checked, ok := s.Type().(*cc.StructType); ok && checked.NumFields() == len(t.Fields) {
		t.Size = checked.Size()
		for i := range t.Fields {
			t.Fields[i].Offset = checked.FieldByIndex(i).Offset()
		}
	}
	if t.Name != "" {
		c.records[t.Tag()] = place(s.Token, &decl.Decl{Type: t})
	}
	return t
}

func (c *collector) members(declaration *cc.StructDeclaration) []decl.Field {
	base := c.memberSpecifiers(declaration.SpecifierQualifierList)
	var fields []decl.Field
	for list := declaration.StructDeclaratorList; list != nil; list = list.StructDeclaratorList {
		member := list.StructDeclarator
		f := decl.Field{Type: c.declarator(member.Declarator, base), Value: constant(member.ConstantExpression)}
		if member.Declarator != nil {
			f.Name = member.Declarator.Name()
		}
		fields = append(fields, f)
	}
	if fields == nil {
		return []decl.Field{{Type: base}}
	}
	return fields
}

func (c *collector) enum(s *cc.EnumSpecifier) *decl.Type {
	t := &decl.Type{Form: decl.Enum, Fields: []decl.Field{}}
	for list := s.EnumeratorList; list != nil; list = list.EnumeratorList {
		n, _ := integer(list.Enumerator.Value())
		d := c.add(list.Enumerator.Token, manifest.Const, &decl.Type{Name: "int"})
		d.Values = []decl.Value{{Int: n}}
		t.Fields = append(t.Fields, decl.Field{Name: d.Name, Value: n})
	}
	return t
}

func constant(e cc.ExpressionNode) int64 {
	if e == nil {
		return 0
	}
	n, _ := integer(e.Value())
	return n
}

func pointers(p *cc.Pointer, t *decl.Type) *decl.Type {
	for ; p != nil; p = p.Pointer {
		t = &decl.Type{Form: decl.Pointer, Elem: t}
		for q := p.TypeQualifiers; q != nil; q = q.TypeQualifiers {
			t.Const = t.Const || isConst(q.TypeQualifier)
		}
	}
	return t
}

func (c *collector) declarator(d *cc.Declarator, t *decl.Type) *decl.Type {
	if d == nil {
		return t
	}
	t = pointers(d.Pointer, t)
	for direct := d.DirectDeclarator; direct != nil; direct = direct.DirectDeclarator {
		switch direct.Case {
		case cc.DirectDeclaratorIdent:
		case cc.DirectDeclaratorDecl:
			return c.declarator(direct.Declarator, t)
		case cc.DirectDeclaratorFuncParam, cc.DirectDeclaratorFuncIdent:
			t = c.function(direct.ParameterTypeList, t)
		default:
			t = &decl.Type{Form: decl.Array, Elem: t, Len: constant(direct.AssignmentExpression)}
		}
	}
	return t
}

func (c *collector) abstractDeclarator(d *cc.AbstractDeclarator, t *decl.Type) *decl.Type {
	if d == nil {
		return t
	}
	t = pointers(d.Pointer, t)
	for direct := d.DirectAbstractDeclarator; direct != nil; direct = direct.DirectAbstractDeclarator {
		switch direct.Case {
		case cc.DirectAbstractDeclaratorDecl:
			return c.abstractDeclarator(direct.AbstractDeclarator, t)
		case cc.DirectAbstractDeclaratorFunc:
			t = c.function(direct.ParameterTypeList, t)
		default:
			t = &decl.Type{Form: decl.Array, Elem: t, Len: constant(direct.AssignmentExpression)}
		}
	}
	return t
}

func (c *collector) function(params *cc.ParameterTypeList, result *decl.Type) *decl.Type {
	t := &decl.Type{Form: decl.Func, Elem: result}
	if params == nil {
		return t
	}
	t.Variadic = params.Case == cc.ParameterTypeListVar
	for list := params.ParameterList; list != nil; list = list.ParameterList {
		p := list.ParameterDeclaration
		f := decl.Field{Type: c.abstractDeclarator(p.AbstractDeclarator, c.declarator(p.Declarator, c.specifiers(p.DeclarationSpecifiers)))}
		if p.Declarator != nil {
			f.Name = p.Declarator.Name()
		}
		if f.Type.Name != "void" {
			t.Params = append(t.Params, f)
		}
	}
	return t
}
