package rewrite

import (
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// A writer builds the code that replaces one type.
type writer struct {
	*pass
	t       *staticType
	indent  string
	code    strings.Builder
	slots   []string // lines
	patches []string // statements that fill the first slots at run time
}

// emit makes the edits that convert a type, after those of its base.
func (p *pass) emit(t *staticType, o *Outcome) {
	if t.emitted {
		return
	}
	if t.emitted = true; t.base != nil {
		p.emit(t.base, o)
	}
	t.pointer, t.ready, t.spec = t.name, p.fresh(t.name+"_ready"), p.fresh(t.name+"_spec")
	if p.u.Incomplete {
		// An unseen macro that says &name must then fail to compile, not take the pointer's address.
		t.pointer = p.fresh(t.name + "_ptr")
	}
	w := &writer{pass: p, t: t, indent: p.indentOf(t.definition)}
	w.writeSlots()
	w.writeSpec()
	w.writeReady()
	p.replaceDeclarations(t, w.code.String())
	p.rewriteUses(t)
	o.Changes = append(o.Changes, p.changes(t)...)
}

// fresh returns a name that no file of the unit has.
func (p *pass) fresh(name string) string {
	for p.u.IsMacro(name) || slices.ContainsFunc(append(p.Relatives(), p.Source), func(s *unit.Source) bool { return s.Mentions(name) != nil }) {
		name += "_"
	}
	return name
}

// indentOf returns the indentation of an initializer's last line of entries.
func (p *pass) indentOf(decl *csrc.Decl) string {
	start, _ := p.lineStart(p.Tokens[decl.Init.End-2].Pos)
	line := p.Src[start:]
	if indent := line[:len(line)-len(strings.TrimLeft(line, " \t"))]; indent == "\t" || indent == "  " {
		return indent
	}
	return "    "
}

// printf adds code. A tab in the format stands for one indentation.
func (w *writer) printf(format string, args ...any) {
	fmt.Fprintf(&w.code, strings.ReplaceAll(format, "\t", w.indent), args...)
}

// value returns a value as it was written, less the branches that no build compiles.
func (p *pass) value(s csrc.Span) string {
	if p.isWhole(s) {
		return p.Source.Source(s)
	}
	var words []string
	for i := s.Start; i < s.End; i++ {
		if p.live(i) {
			words = append(words, p.Text(i))
		}
	}
	return strings.Join(words, " ")
}

// operand returns a value that a cast or a | can be put beside.
func (p *pass) operand(s csrc.Span, allowed ...string) string {
	for i := range p.Outer(s) {
		if p.Token(i).Kind == csrc.Punct && !p.Is(i, "(") && !p.Is(i, allowed...) && !p.IsUnary(s) {
			return "(" + p.value(s) + ")"
		}
	}
	return p.value(s)
}

// commented returns a line with a setting's comments around it.
func commented(line string, s *setting) []string {
	lines := slices.Clone(s.above)
	if len(s.beside) == 1 && line != "" {
		return append(lines, line+" "+s.beside[0])
	}
	lines = append(lines, s.beside...)
	if line != "" {
		lines = append(lines, line)
	}
	return lines
}

func (w *writer) addSlot(slot, value string, s *setting) {
	w.slots = append(w.slots, commented("{"+slot+", (void *)"+value+"},", s)...)
}

// addLateSlot adds a slot whose value is no constant.
func (w *writer) addLateSlot(slot, value string) {
	w.slots = append(w.slots, "{"+slot+", NULL}, /* set by "+w.t.ready+" */")
	w.patches = append(w.patches, value)
}

func (w *writer) writeSlots() {
	t := w.t
	if t.base != nil {
		w.addLateSlot("Py_tp_base", t.base.pointer)
	} else if t.builtin != "" {
		w.addLateSlot("Py_tp_base", t.builtin)
	}
	for _, s := range t.settings {
		if call := w.borrowedSlot(s.Setting); call != "" && !s.void {
			w.addLateSlot("Py_"+s.Field, call)
		}
	}
	if t.inheritsTraverse() {
		w.addLateSlot("Py_tp_clear", "PyType_GetSlot("+t.builtin+", Py_tp_clear)")
		w.addSlot("Py_tp_traverse", w.writeTraverse("((traverseproc)PyType_GetSlot("+t.builtin+", Py_tp_traverse))(self, visit, arg)"), &setting{})
	}
	for _, s := range t.settings {
		slot, _ := unit.Slot(s.Field)
		value := w.Bare(s.Value)
		switch {
		case !s.void && isSpecField(s.Field):
		case s.void || !strings.HasPrefix(slot, "Py_") || s.Field == "tp_base" || w.borrowedSlot(s.Setting) != "":
			w.slots = append(w.slots, commented("", s)...)
		case s.Field == "tp_dealloc" && t.wrapDealloc:
			w.addSlot(slot, w.writeDealloc(w.value(value)), s)
		case s.Field == "tp_traverse" && t.wrapTraverse:
			w.addSlot(slot, w.writeTraverse(w.value(value)+"((void *)self, visit, arg)"), s)
		default:
			w.addSlot(slot, w.operand(value), s)
		}
	}
	w.writeOffsets()
	if t.forbidsInstances() && !capi.Has("Py_TPFLAGS_DISALLOW_INSTANTIATION", w.u.Floor) {
		name := w.fresh(t.name + "_no_new")
		w.printf("static PyObject *\n%s(PyTypeObject *type, PyObject *args, PyObject *kwargs)\n{\n\t(void)type, (void)args, (void)kwargs;\n", name)
		w.printf("\treturn PyErr_Format(PyExc_TypeError, \"cannot create '%%s' instances\", %s);\n}\n\n", w.value(t.get("tp_name").Value))
		w.addSlot("Py_tp_new", name, &setting{})
	}
	w.printf("static PyType_Slot %s[] = {\n", w.fresh(t.name+"_slots"))
	w.writeLines(append(w.slots, "{0, NULL}"))
	w.printf("};\n\n")
}

func (w *writer) writeLines(lines []string) {
	for _, line := range lines {
		w.printf("\t%s\n", line)
	}
}

// forbidsInstances reports whether it is a static type that cannot be called: one does not inherit object's tp_new.
func (t *staticType) forbidsInstances() bool {
	return t.get("tp_new") == nil && t.base == nil && t.builtin == ""
}

func (t *staticType) inheritsTraverse() bool {
	return t.hasCollectedBuiltin() && t.get("tp_traverse") == nil
}

func isSpecField(field string) bool {
	return field == "tp_name" || field == "tp_basicsize" || field == "tp_itemsize" || field == "tp_flags"
}

func (w *writer) writeDealloc(inner string) string {
	name := w.fresh(w.t.name + "_heap_dealloc")
	w.printf("/* Each instance owns a reference to its heap type. */\nstatic void\n%s(PyObject *self)\n{\n", name)
	w.printf("\tPyObject *type = (PyObject *)Py_TYPE(self);\n\t%s((void *)self);\n\tPy_DECREF(type);\n}\n\n", inner)
	return name
}

func (w *writer) writeTraverse(call string) string {
	name := w.fresh(w.t.name + "_heap_traverse")
	w.printf("static int\n%s(PyObject *self, visitproc visit, void *arg)\n{\n\tPy_VISIT(Py_TYPE(self));\n\treturn %s;\n}\n\n", name, call)
	return name
}

// writeOffsets lists the offsets as members, in the type's own array if it has one.
func (w *writer) writeOffsets() {
	if len(w.t.offsets()) == 0 {
		return
	}
	table, user := w.arrayOf(w.t.get("tp_members")), w.t.definition
	if table != nil {
		user = table
	}
	format := `{"%s", Py_T_PYSSIZET, %s, Py_READONLY, NULL},`
	if !capi.Has("Py_T_PYSSIZET", w.u.Floor) {
		format = strings.ReplaceAll(format, "Py_", "")
		if w.u.Outer["structmember.h"] != csrc.Live {
			w.need(w.Tokens[user.Statement.Start], "#include <structmember.h>\n")
		}
	}
	var members []string
	for _, s := range w.t.offsets() {
		name, _ := unit.Slot(s.Field)
		members = append(members, fmt.Sprintf(format, name, w.value(s.Value)))
	}
	if table != nil {
		indent := w.indentOf(table)
		w.edits = append(w.edits, w.insertLines(table.Init.Start, indent+strings.Join(members, "\n"+indent)+"\n"))
		return
	}
	name := w.fresh(w.t.name + "_members")
	w.printf("static PyMemberDef %s[] = {\n", name)
	w.writeLines(append(members, "{NULL, 0, 0, 0, NULL}"))
	w.printf("};\n\n")
	w.addSlot("Py_tp_members", name, &setting{})
}

func (w *writer) writeSpec() {
	t := w.t
	name := w.value(t.get("tp_name").Value)
	if !w.hasModule(t) { // which is what a static type's __module__ then says
		name = `"builtins." ` + w.value(w.Bare(t.get("tp_name").Value))
	}
	lines := commented(".name = "+name+",", t.get("tp_name"))
	for _, s := range slices.Concat(t.all("tp_basicsize"), t.all("tp_itemsize")) {
		lines = append(lines, commented("."+strings.TrimPrefix(s.Field, "tp_")+" = "+w.value(s.Value)+",", s)...)
	}
	var flags []string
	comments := &setting{}
	for _, s := range t.all("tp_flags") {
		flags = append(flags, w.operand(s.Value, "|"))
		comments.above, comments.beside = append(comments.above, s.above...), append(comments.beside, s.beside...)
	}
	if flags == nil {
		flags = []string{"Py_TPFLAGS_DEFAULT"}
	}
	add := func(flag string, wanted bool) {
		if wanted && capi.Has(flag, w.u.Floor) && !strings.Contains(strings.Join(flags, " "), flag) {
			flags = append(flags, flag)
		}
	}
	add("Py_TPFLAGS_HAVE_GC", t.inheritsTraverse())
	add("Py_TPFLAGS_IMMUTABLETYPE", true)
	add("Py_TPFLAGS_DISALLOW_INSTANTIATION", t.forbidsInstances())
	separator := " | "
	if len(strings.Join(flags, separator)) > 64 {
		separator = "\n" + w.indent + "         | "
	}
	lines = append(lines, commented(".flags = "+strings.Join(flags, separator)+",", comments)...)
	w.printf("static PyType_Spec %s = {\n", t.spec)
	w.writeLines(append(lines, ".slots = "+w.fresh(t.name+"_slots")+","))
	w.printf("};\n\n")
}

// writeReady writes the stand-in for PyType_Ready. Like it, it may be called again.
func (w *writer) writeReady() {
	t := w.t
	spare := ""
	if w.isGivenAway(t) {
		spare = "Py_XINCREF((PyObject *)" + t.pointer + "); /* for the module to take over */"
	}
	w.printf("static int\n%s(void)\n{\n\tif (%s != NULL) {\n", t.ready, t.pointer)
	if spare != "" {
		w.printf("\t\t%s\n", spare)
	}
	w.printf("\t\treturn 0;\n\t}\n")
	if t.base != nil {
		w.printf("\tif (%s() < 0) {\n\t\treturn -1;\n\t}\n", t.base.ready)
	}
	for n, value := range w.patches {
		w.printf("\t%s[%d].pfunc = %s;\n", w.fresh(t.name+"_slots"), n, value)
	}
	w.printf("\t%s = (PyTypeObject *)PyType_FromSpec(&%s);\n", t.pointer, t.spec)
	if spare != "" {
		w.printf("\t%s\n", spare)
	}
	w.printf("\treturn %s != NULL ? 0 : -1;\n}", t.pointer)
}
