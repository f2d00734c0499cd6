package rewrite

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// A setting is a field's value, with the comments that go with it.
type setting struct {
	unit.Setting
	void          bool // it is zero or overridden, so only its comments remain
	above, beside []string
}

// all returns the values of a field. Only tp_flags can have several.
func (t *staticType) all(field string) []*setting {
	return slices.DeleteFunc(slices.Clone(t.settings), func(s *setting) bool { return s.void || s.Field != field })
}

func (t *staticType) get(field string) *setting {
	if all := t.all(field); len(all) > 0 {
		return all[0]
	}
	return nil
}

func (t *staticType) set(s *setting, adds bool) {
	for _, earlier := range t.all(s.Field) {
		earlier.void = !adds
	}
	t.settings = append(t.settings, s)
}

// readSettings gathers the fields from the initializer, the statements that assign to them, and the tables.
func (p *pass) readSettings(t *staticType, _ []*staticType) error {
	if err := p.readStruct(t, t.definition, "PyTypeObject"); err != nil {
		return err
	}
	for _, s := range slices.Clone(t.settings) {
		if s.void || !strings.HasPrefix(s.Field, "tp_as_") {
			continue
		}
		if err := p.readTable(t, s); err != nil {
			return err
		}
	}
	return nil
}

func (p *pass) readStruct(t *staticType, decl *csrc.Decl, owner string) error {
	if decl.Init.Len() > 0 {
		if err := p.readInitializer(t, decl, owner); err != nil {
			return err
		}
	}
	for _, i := range p.uses(p.Text(decl.Name)) {
		s, statement, ok := p.assignmentAt(i)
		if !ok {
			continue
		}
		adds := p.Is(s.Value.Start-1, "|=")
		switch {
		case !p.StartsStatement(statement.Start) || !p.Is(statement.End-1, ";") || p.FunctionAt(i) == nil || !p.isWhole(statement) ||
			!p.accompanies(i, t.definition.Name):
			return fmt.Errorf("line %d sets %s only under some condition", p.line(i), s.Field)
		case s.Value.Len() == 0 || adds && s.Field != "tp_flags" || !adds && !p.Is(s.Value.Start-1, "=", ","),
			s.Field != "tp_base" && !p.isConstantValue(s.Value) && p.borrowedSlot(s) == "":
			return fmt.Errorf("line %d computes %s at run time", p.line(i), s.Field)
		}
		t.late = append(t.late, statement)
		t.set(&setting{Setting: s, void: p.u.IsZero(p.Source, s.Value), above: p.Comments(p.Tokens[statement.Start].Pos, p.Tokens[statement.End-1].End)}, adds)
	}
	return nil
}

// assignmentAt reads "T.field = value;", or a statement that sets T's own type.
func (p *pass) assignmentAt(name int) (s unit.Setting, statement csrc.Span, ok bool) {
	target := span(name, name+1)
	if p.Is(name-1, "&") {
		target.Start--
		call, n, isArgument := p.ArgumentOf(target)
		switch {
		case isArgument && n == 0 && call.Name == "Py_SET_TYPE" && len(call.Args) == 2:
			return unit.Setting{Field: "ob_type", Value: call.Args[1]}, span(call.Start, call.End+1), true
		case isArgument && call.Name == "Py_TYPE":
			target, s.Field = call.Span, "ob_type"
		default:
			target = p.Dressed(target)
		}
	}
	for s.Field == "" || s.Field == "ob_base" {
		if !p.Is(target.End, ".", "->") {
			return s, statement, false
		}
		s.Field, target.End = p.Text(target.End+1), target.End+2
	}
	s.Value = p.Rest(target.End + 1)
	return s, span(target.Start, s.Value.End+1), p.IsAssignment(target.End)
}

// borrowedSlot returns the call that stands for a value such as PyBaseObject_Type.tp_new, or "".
func (p *pass) borrowedSlot(s unit.Setting) string {
	value := p.Bare(s.Value)
	owner, field := p.Text(value.Start), p.Text(value.Start+2)
	plain := value.Len() == 3 && p.Is(value.Start+1, ".")
	if call, ok := p.AsCall(value); ok && call.Name == "PyType_GetSlot" && len(call.Args) == 2 {
		owner, field, plain = p.addressed(call.Args[0]), strings.TrimPrefix(p.Spell(call.Args[1]), "Py_"), true
	}
	// Every type has these, and PyType_GetSlot takes a static type from 3.10 on.
	if p.u.Floor < 10 || !plain || !capi.Has(owner, p.u.Floor) || field != s.Field ||
		!slices.Contains([]string{"tp_new", "tp_init", "tp_alloc", "tp_free", "tp_getattro", "tp_setattro", "tp_hash", "tp_repr", "tp_str"}, field) {
		return ""
	}
	return "PyType_GetSlot(&" + owner + ", Py_" + field + ")"
}

// isConstantValue reports whether an expression in a function would mean the same in a static initializer.
func (p *pass) isConstantValue(value csrc.Span) bool {
	for i := value.Start; i < value.End; i++ {
		if p.IsShadowed(i) || p.IsAssignment(i) {
			return false
		}
	}
	tokens := p.u.Expand(p.Source, value)
	for i, token := range tokens {
		called, addressed := i+1 < len(tokens) && tokens[i+1].Text == "(", i > 0 && tokens[i-1].Text == "&"
		e := capi.Lookup(token.Text)
		variable := e != nil && e.Kind == capi.Data
		for _, decl := range p.u.Globals(token.Text) {
			variable = !decl.Function && !decl.Array && !decl.Typedef && decl.Type.Name != "enum"
		}
		if token.Text == "." || token.Text == "->" || token.Text == "[" || variable && !addressed ||
			token.Kind == csrc.Ident && called && !p.u.IsMacro(token.Text) && !slices.Contains([]string{"sizeof", "offsetof", "PyDoc_STR"}, token.Text) {
			return false
		}
	}
	return true
}

func (p *pass) readInitializer(t *staticType, decl *csrc.Decl, owner string) error {
	entries, err := p.u.Initializer(p.Source, decl, owner)
	if err != nil {
		return err
	}
	var shaky *unit.Setting // the first entry after which counting is unsure
	from := p.Tokens[decl.Statement.Start].Pos
	for n, entry := range entries {
		s := &setting{Setting: entry, void: p.u.IsZero(p.Source, entry.Value)}
		conditional := false
		for i := entry.Span.Start; i < entry.Span.End; i++ {
			conditional = conditional || p.live(i) && !p.accompanies(i, t.definition.Name)
		}
		if !entry.Positional {
			shaky = nil
		}
		switch {
		case s.void:
		case conditional:
			return fmt.Errorf("%s on line %d depends on a conditional that the floor does not settle", entry.Field, p.line(entry.Span.Start))
		case shaky != nil:
			return fmt.Errorf("the fields after line %d cannot be counted without the preprocessor", p.line(shaky.Span.Start))
		case entry.Field != "ob_type" && p.mayBeSeveral(entry.Value):
			return fmt.Errorf("the macro on line %d may stand for several fields, or for none", p.line(entry.Span.Start))
		}
		if shaky == nil && (conditional || entry.Positional && !s.void && p.isUnseen(entry.Value)) {
			shaky = &entries[n]
		}
		to := p.Tokens[decl.Statement.End-1].End
		if n+1 < len(entries) {
			to = p.Tokens[entries[n+1].Span.Start].Pos
		}
		from = p.takeComments(s, from, to, n+1 == len(entries))
		t.set(s, false)
	}
	return nil
}

// takeComments gives a setting the comments from an offset through the end of its line, or, if it is
// the last, through to. It returns where it stopped.
func (p *pass) takeComments(s *setting, from, to int, last bool) int {
	end := p.Tokens[s.Span.End-1].End
	s.above = p.Comments(from, end)
	if copied := p.Bare(s.Value); !s.void && p.isWhole(s.Value) && s.Field != "ob_type" && s.Field != "tp_base" {
		if isSpecField(s.Field) {
			copied = s.Value
		}
		s.above = append(p.Comments(from, p.Tokens[copied.Start].Pos), p.Comments(p.Tokens[copied.End-1].End, end)...)
	}
	for _, comment := range p.Comments(end, to) {
		gap := strings.Index(p.Src[end:to], comment)
		if !last && strings.ContainsAny(p.Src[end:end+gap], "\r\n") {
			break
		}
		s.beside, end = append(s.beside, comment), end+gap+len(comment)
	}
	s.above, s.beside = slices.DeleteFunc(s.above, isLabel), slices.DeleteFunc(s.beside, isLabel)
	return end
}

// isLabel reports whether a comment only names a field, as those of a positional initializer do.
func isLabel(comment string) bool {
	words := strings.Fields(strings.Trim(comment, "/* \t;"))
	if len(words) == 2 && capi.Lookup(words[0]) != nil { // its type comes first
		words = words[1:]
	}
	if len(words) != 1 {
		return false
	}
	prefix, _, _ := strings.Cut(words[0], "_")
	return slices.Contains([]string{"tp", "nb", "sq", "mp", "am", "bf", "ob", "was"}, prefix)
}

// mayBeSeveral reports whether a value hides a comma, or nothing, or a choice between zero and not, in a macro.
func (p *pass) mayBeSeveral(value csrc.Span) bool {
	for i, token := range p.u.Expand(p.Source, value) {
		zero := false
		for file, macro := range p.u.Macros(token.Text) {
			zero = zero || p.u.IsZero(file, macro.Body)
			if macro.Body.Len() == 0 || file.Find(macro.Body, ",") < macro.Body.End || file.Is(macro.Body.Start, ".") {
				return true
			}
		}
		if zero && i+value.Start == p.BareName(value) {
			return true
		}
	}
	// Without a comma between them, the first of two words is a macro that brings its own.
	for i := range p.Outer(value) {
		if next := max(i, p.Partner(i)) + 1; next < value.End && p.live(i) && p.live(next) && !p.IsCast(i) && (p.IsName(i) || p.Is(i, "(")) &&
			(p.Is(next, ".") || p.Token(next).Kind == csrc.Number || p.IsName(next) && !p.u.IsMacro(p.Text(next))) {
			return true
		}
	}
	return false
}

// isUnseen reports whether a value is an upper-case name from a header that was not found.
func (p *pass) isUnseen(value csrc.Span) bool {
	name := p.Text(value.Start)
	return p.u.Incomplete && p.IsName(value.Start) && name == strings.ToUpper(name) && !p.u.Owns(name) && capi.Lookup(name) == nil
}

// readTable adds the fields of the table that a setting such as tp_as_number points to.
func (p *pass) readTable(t *staticType, pointer *setting) error {
	name, owner := p.addressed(pointer.Value), capi.Lookup("PyTypeObject."+pointer.Field).Type.Name
	var table *csrc.Decl
	for file, decl := range p.u.Globals(name) {
		if file != p.Source || decl.Type != (csrc.Type{Name: owner}) || !p.isAlone(decl) || !p.isCertain(decl.Statement) ||
			!p.accompanies(decl.Name, t.definition.Name) || table != nil && table.Init.Len() > 0 {
			table = nil
			break
		}
		table = decl
	}
	if table == nil || !p.isPrivate(name) {
		return fmt.Errorf("%s does not point to one plain static %s of this file", pointer.Field, owner)
	}
	before := len(t.late)
	if err := p.readStruct(t, table, owner); err != nil {
		return fmt.Errorf("in %s, %w", name, err)
	}
	// A table that is only pointed to may serve several types.
	assigned := len(t.late) - before
	for _, i := range p.uses(name) {
		if !pointer.Value.Has(i) && !slices.ContainsFunc(t.late, func(s csrc.Span) bool { return s.Start == i }) && (assigned > 0 || !p.isTablePointer(i)) {
			return fmt.Errorf("line %d uses its table %s", p.line(i), name)
		}
	}
	pointer.void = true
	t.tables = append(t.tables, name)
	return nil
}

// isTablePointer reports whether a mention of a table is the value of a field of some static type.
func (p *pass) isTablePointer(i int) bool {
	s := p.Dressed(span(i-1, i+1))
	decl := p.DeclAt(i)
	return p.Is(i-1, "&") && (decl != nil && decl.Type.Name == "PyTypeObject" || p.Is(s.Start-1, "=") && strings.HasPrefix(p.Text(s.Start-2), "tp_as_"))
}

// checkSettings refuses what a PyType_Spec cannot say at the floor.
func (p *pass) checkSettings(t *staticType, _ []*staticType) error {
	for _, s := range t.settings {
		_, floors := unit.Slot(s.Field)
		switch {
		case s.Field == "ob_type" && !p.isAddressOf(s.Value, "PyType_Type") && !p.u.IsZero(p.Source, s.Value):
			return fmt.Errorf("it has a metaclass, %s", p.Spell(s.Value))
		case s.void:
		case s.Field == "tp_flags" && p.expands(s.Value, "Py_TPFLAGS_HEAPTYPE", "Py_TPFLAGS_READY"):
			return errors.New("it sets flags that are the interpreter's")
		case s.Field == "tp_bases":
			return errors.New("it has several bases")
		case floors.Has(p.u.Floor):
		case floors.After(p.u.Floor) != 0:
			return fmt.Errorf("%s needs a floor of %s", s.Field, floors.After(p.u.Floor))
		default:
			return fmt.Errorf("%s has no slot", s.Field)
		}
	}
	if t.get("tp_name") == nil || !p.hasModule(t) && p.Token(p.Bare(t.get("tp_name").Value).Start).Kind != csrc.Literal {
		return errors.New("its name is not a string that can be read here")
	}
	if size := t.get("tp_basicsize"); size != nil {
		if hidden := p.hiddenStruct(size.Value); hidden != "" {
			return fmt.Errorf("its instances embed %s, whose layout the Limited API hides", hidden)
		}
	}
	for _, field := range []string{"tp_getset", "tp_members", "tp_methods"} {
		if table := p.arrayOf(t.get(field)); table != nil &&
			(p.expands(table.Init, `"__module__"`) || t.get("tp_doc") != nil && p.expands(table.Init, `"__doc__"`)) {
			return fmt.Errorf("%s defines __module__ or __doc__, which a heap type keeps in the same dictionary", p.Text(table.Name))
		}
	}
	return p.checkMembers(t)
}

// hasModule reports whether the type's name has a dot.
func (p *pass) hasModule(t *staticType) bool {
	return slices.ContainsFunc(p.u.Expand(p.Source, t.get("tp_name").Value), func(token csrc.Token) bool {
		return token.Kind == csrc.Literal && strings.Contains(token.Text, ".")
	})
}

// hiddenStruct returns the struct of CPython, outside the Limited API, that a size depends on.
func (p *pass) hiddenStruct(size csrc.Span) string {
	for _, token := range p.u.Expand(p.Source, size) {
		t := p.u.Canonical(csrc.Type{Name: token.Text})
		if _, def := p.u.Struct("struct " + token.Text); def != nil {
			t.Name = def.Name
		}
		for range 8 {
			if _, def := p.u.Struct(t.Name); def != nil && len(def.Fields) > 0 && t.Pointers == 0 {
				t = p.u.Canonical(def.Fields[0].Type)
			}
		}
		floor := min(p.u.Floor, capi.Newest)
		if e := capi.Lookup(t.Name); e != nil && t.Pointers == 0 && strings.HasSuffix(e.Name, "Object") && (!e.Limited.Has(floor) || e.Opaque.Has(floor)) {
			return e.Name
		}
	}
	return ""
}

// arrayOf returns this file's definition of the array that a setting names, or nil.
func (p *pass) arrayOf(s *setting) *csrc.Decl {
	if s == nil {
		return nil
	}
	for file, decl := range p.u.Globals(p.Text(p.BareName(s.Value))) {
		if file == p.Source && decl.Array && p.Is(decl.Init.Start, "{") {
			return decl
		}
	}
	return nil
}

// offsets returns the settings that become members.
func (t *staticType) offsets() []*setting {
	return slices.Concat(t.all("tp_dictoffset"), t.all("tp_weaklistoffset"), t.all("tp_vectorcall_offset"))
}

// checkMembers makes sure that the offsets can join the type's members.
func (p *pass) checkMembers(t *staticType) error {
	if len(t.offsets()) == 0 {
		return nil
	}
	if p.u.Floor < 12 && p.u.Outer["structmember.h"] == csrc.Dead && slices.ContainsFunc(p.Tokens, func(token csrc.Token) bool {
		return token.Text == "READONLY" || strings.HasPrefix(token.Text, "T_")
	}) && !p.u.Incomplete {
		return errors.New("its offsets need <structmember.h>, whose names may clash with this file's")
	}
	if t.get("tp_members") == nil {
		return nil
	}
	table := p.arrayOf(t.get("tp_members"))
	if table == nil || !p.Is(table.Name+2, "]") || len(p.mentions(p.Text(table.Name))) != 2 || !p.isPrivate(p.Text(table.Name)) {
		return errors.New("its offsets must join its members, which are not an array for it alone")
	}
	for _, offset := range t.offsets() {
		if p.declaredBy(offset.Value) > p.Tokens[table.Name].Pos {
			return fmt.Errorf("%s must join %s, which comes before its declarations", offset.Field, p.Text(table.Name))
		}
	}
	return nil
}
