package port_test

import (
	"cmp"
	"path/filepath"
	"strings"
	"testing"

	"github.com/abikit/abikit/internal/port"
	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/support/testenv"
)

// rewritten ports one text, and checks that a second run changes nothing.
func rewritten(t *testing.T, floor capi.Floor, source string) *port.File {
	t.Helper()
	path := testenv.Write(t, filepath.Join(t.TempDir(), "m.c"), source)
	file := run(t, floor, true, path).Files[0]
	testenv.Must(t, file.Write())
	if patch := run(t, floor, true, path).Files[0].Patch(); patch != "" {
		t.Errorf("a second run changes more:\n%s", patch)
	}
	return file
}

func TestExpressions(t *testing.T) {
	const before = `#include <Python.h>
typedef struct { PyObject_HEAD PyObject *x; } Own;
#define RESET(v) v = NULL
#define EACH(i) for (int k = 0; k < 2; k++)
void f(PyObject *o, Own *own, PyTypeObject *type, PyObject **all, int n) {
PyObject *l; int i, j;
`
	// An empty result means that the code must stay as it is.
	for code, want := range map[string]string{
		"n = PyTuple_GET_SIZE( /* c */ o);":                    "n = PyTuple_Size( /* c */ o);",
		"n = PyBytes_GET_SIZE(own) + PyList_GET_SIZE(own->x);": "n = PyBytes_Size((PyObject *)own) + PyList_Size(own->x);",
		"n = PyList_GET_SIZE(n ? own : own);":                  "n = PyList_Size((PyObject *)(n ? own : own));",
		"l = PyTuple_GET_ITEM(PyList_GET_ITEM(o, 0), 1);":      "l = PyTuple_GetItem(PyList_GetItem(o, 0), 1);",
		"n = n & PyList_GET_SIZE(o);":                          "n = n & PyList_Size(o);",
		"l = PyObject_CallOneArg(o, o);":                       "l = PyObject_CallFunctionObjArgs(o, o, NULL);",
		"all = &PyTuple_GET_ITEM(o, 0);":                       "",
		"all = (PyObject **)&(PyTuple_GET_ITEM(o, 0));":        "",
		"PyList_GET_ITEM(o, 0) = o;":                           "",
		"Py_CLEAR(PyList_GET_ITEM(o, 0));":                     "",
		"RESET(PyList_GET_ITEM(o, 0));":                        "",
		"\n#define AT(i) PyList_GET_ITEM(o, i)\nAT(0) = o;":    "",
		"Py_SETREF(all[n++], o);":                              "",
		"Py_SETREF(all[n], all[++n]);":                         "",
		"\n#define SET(v) Py_SETREF(v, o)\nSET(*all++);":       "",

		"n = o->ob_refcnt + own->ob_base.ob_refcnt;": "n = Py_REFCNT(o) + Py_REFCNT((PyObject *)own);",
		"if (n) (o)->ob_type->tp_free(o);":           "if (n) ((freefunc)PyType_GetSlot(Py_TYPE(o), Py_tp_free))(o);",
		"o->ob_type = type;":                         "Py_SET_TYPE(o, type);",
		"l = (*type->tp_alloc)(type, 0);":            "l = (*(allocfunc)PyType_GetSlot(type, Py_tp_alloc))(type, 0);",
		"l = type->tp_as_number->nb_add(o, o);":      "l = ((binaryfunc)PyType_GetSlot(type, Py_nb_add))(o, o);",
		"n = (int)type->tp_flags & 1;":               "n = (int)PyType_GetFlags(type) & 1;",
		"type->tp_base->tp_dealloc(o);":              "((destructor)PyType_GetSlot(((PyTypeObject *)PyType_GetSlot(type, Py_tp_base)), Py_tp_dealloc))(o);",
		"o->ob_refcnt++; o->ob_refcnt = 1;":          "",
		"type->tp_free = NULL; type->tp_flags |= 1;": "",
		"n = type->tp_as_number && *type->tp_name;":  "",
		"static freefunc fn = PyList_Type.tp_free;":  "",

		"l = PyList_New(2); PyList_SET_ITEM(l, 0, o); PyList_SET_ITEM(l, 1, own);": "l = PyList_New(2); PyList_SetItem(l, 0, o); PyList_SetItem(l, 1, (PyObject *)own);",
		"l = PyTuple_New(n); for (i = 0; i < n; ++i) PyTuple_SET_ITEM(l, i, o);":   "l = PyTuple_New(n); for (i = 0; i < n; ++i) PyTuple_SetItem(l, i, o);",
		"l = PyList_New(n); i = 0; while (n--) { PyList_SET_ITEM(l, i++, o); }":    "l = PyList_New(n); i = 0; while (n--) { PyList_SetItem(l, i++, o); }",
		"l = PyList_New(1); PyList_SET_ITEM(l, 0, o); PyList_SET_ITEM(l, 0, o);":   "l = PyList_New(1); PyList_SetItem(l, 0, o); PyList_SET_ITEM(l, 0, o);",
		"PyList_SET_ITEM(o, 0, o);":                                                                    "",
		"l = PyList_GetSlice(o, 0, 1); PyList_SET_ITEM(l, 0, o);":                                      "",
		"l = o; if (n) l = PyList_New(1); PyList_SET_ITEM(l, 0, o);":                                   "",
		"l = PyTuple_New(1); Py_INCREF(l); PyTuple_SET_ITEM(l, 0, o);":                                 "",
		"own->x = l = PyTuple_New(1); PyTuple_SET_ITEM(l, 0, o);":                                      "",
		"l = PyTuple_New(1); PyTuple_SET_ITEM(l, 0, l);":                                               "",
		"l = PyList_New(0); PyList_Append(l, o); PyList_SET_ITEM(l, 0, o);":                            "",
		"l = PyList_New(1); while (n--) PyList_SET_ITEM(l, 0, o);":                                     "",
		"l = PyList_New(1); EACH(n) { PyList_SET_ITEM(l, 0, o); }":                                     "",
		"l = PyList_New(1); again: PyList_SET_ITEM(l, 0, o); goto again;":                              "",
		"l = PyList_New(n); for (i = 0; i < n; i++) { PyList_SET_ITEM(l, i, o); i--; }":                "",
		"l = PyList_New(n); for (i = 0; i < n; i++) PyList_SET_ITEM(l, i / 2, o);":                     "",
		"l = PyList_New(n); for (j = 0; j < 2; j++) for (i = 0; i < n; i++) PyList_SET_ITEM(l, i, o);": "",
		"l = PyTuple_New(n); for (i = 0; i < n; i++) { PyTuple_SET_ITEM(l, i, o); Py_INCREF(l); }":     "",
		"l = PyList_New(n); for (i = 0; i < n; i++) { PyList_SET_ITEM(l, i, o); l = o; }":              "",
		"l = PyList_New(n);\n#define SHARE() Py_INCREF(l)\nSHARE(); PyList_SET_ITEM(l, 0, o);":         "",
	} {
		if got := rewritten(t, 12, before+code+"\n}").After; got != before+cmp.Or(want, code)+"\n}" {
			t.Errorf("%s became\n%s", code, strings.TrimPrefix(got, before))
		}
	}
}

func TestGetSlotNeedsAHeapTypeBefore310(t *testing.T) {
	const source = `#include <Python.h>
static PyObject *make(PyTypeObject *type) { return type->tp_alloc(type, 0); }
static PyObject *own_new(PyTypeObject *type, PyObject *a, PyObject *k) { return make(type); }
static PyType_Slot slots[] = {{Py_tp_new, own_new}, {0}};
`
	for extra, want := range map[string]bool{
		"": true,
		"PyObject *f(void) { return make(&PyList_Type); }":           false,
		"static newfunc escaped = own_new;":                          false,
		"static PyType_Slot more[] = {{Py_nb_power, own_new}, {0}};": false,
	} {
		if got := strings.Contains(rewritten(t, 9, source+extra).After, "PyType_GetSlot"); got != want {
			t.Errorf("with %q, rewritten is %v", extra, got)
		}
	}
}

// typeSource has holes: TOP at file scope, FIELDS in the initializer, FREE in the deallocator,
// LATE after the type, and BEFORE and AFTER around PyType_Ready.
const typeSource = `#include <Python.h>
#include <structmember.h>
static PyTypeObject T;
typedef struct { PyObject_HEAD PyObject *x; } Own;
static PyObject *repr(PyObject *o) { return NULL; }
TOP
static void dealloc(Own *self) { FREE }
static PyTypeObject T = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "m.T", .tp_basicsize = sizeof(Own), .tp_dealloc = (destructor)dealloc,
    FIELDS
};
LATE
PyMODINIT_FUNC PyInit_m(void) {
    BEFORE
    if (PyType_Ready(&T) < 0) return NULL;
    AFTER
    return NULL;
}
`

func typeWith(holes ...string) string {
	defaults := []string{"TOP", "", "FIELDS", "", "FREE", "Py_TYPE(self)->tp_free(self);", "LATE", "", "BEFORE", "", "AFTER", ""}
	return strings.NewReplacer(append(holes, defaults...)...).Replace(typeSource)
}

func TestTypesThatAreRefused(t *testing.T) {
	for _, c := range []struct {
		floor  capi.Floor
		reason string
		holes  []string
	}{
		{7, "before 3.8", nil},
		{8, "must not on 3.8", []string{"TOP", "static int v(Own *o, visitproc f, void *a) { return 0; }", "FIELDS", ".tp_traverse = v"}},
		{8, "tp_dictoffset needs a floor of 3.9", []string{"FIELDS", ".tp_dictoffset = 8"}},
		{10, "bf_getbuffer needs a floor of 3.11", []string{"TOP", "static PyBufferProcs b = {get};", "FIELDS", ".tp_as_buffer = &b"}},
		{13, "tp_vectorcall needs a floor of 3.14", []string{"FIELDS", ".tp_vectorcall = call"}},
		{12, "other files can use it", []string{"static PyTypeObject", "PyTypeObject"}},
		{12, "metaclass", []string{"(NULL, 0)", "(&Meta, 0)"}},
		{12, "metaclass", []string{"AFTER", "T.ob_base.ob_base.ob_type = &PyType_Type;", "(NULL, 0)", "(&Meta, 0)"}},
		{12, "as a constant", []string{"LATE", "static PyTypeObject *all[] = {&T};"}},
		{12, "as a constant", []string{"LATE", "#define IT &T\nstatic Own one = {PyObject_HEAD_INIT(IT)};"}},
		{12, "as a constant", []string{"AFTER", "static PyTypeObject *t = &T;"}},
		{12, "the struct itself", []string{"AFTER", "PyTypeObject copy = T;"}},
		{12, "with ##", []string{"LATE", "#define GET(a) &a##Type\nvoid *g(void) { return GET(Own); }", "&T)", "&OwnType)", "Object T", "Object OwnType"}},
		{12, "uses its tp_dict", []string{"AFTER", `PyDict_SetItemString(T.tp_dict, "a", Py_None);`}},
		{12, "may not run before", []string{"AFTER", "T.tp_repr = repr;"}},
		{12, "may not run before", []string{"BEFORE", "if (flag) { T.tp_repr = repr; }"}},
		{12, "under some condition", []string{"BEFORE", "if (flag) T.tp_repr = repr;"}},
		{12, "under some condition", []string{"BEFORE", "\n#ifdef X\nT.tp_repr = repr;\n#endif"}},
		{9, "at run time", []string{"BEFORE", "T.tp_new = PyBaseObject_Type.tp_new;"}},
		{12, "at run time", []string{"BEFORE", "reprfunc f = pick(); T.tp_repr = f;"}},
		{12, "before it is made ready", []string{"BEFORE", "Py_INCREF(&T);"}},
		{12, "before it is made ready", []string{"TOP", "static void keep(void) { save(&T); }", "BEFORE", "keep();"}},
		{12, "no function calls PyType_Ready", []string{"PyType_Ready(&T)", "prepare(&T)"}},
		{12, "not always made ready", []string{"PyMODINIT_FUNC PyInit_m", "static PyObject *later"}},
		{12, "depends on a conditional", []string{"FIELDS", "\n#ifdef X\n.tp_repr = repr\n#endif"}},
		{12, "depends on a conditional", []string{"FIELDS", "\n#if PY_VERSION_HEX < 0x030e0000\n.tp_repr = repr\n#endif"}},
		{12, "cannot be counted", []string{"FIELDS", "\n#ifdef X\n0,\n#endif\n0, 0, 0, 0, repr"}},
		{12, "several fields", []string{"TOP", "#define GAP 0, 0, 0", "FIELDS", "GAP, 0, repr"}},
		{12, "several fields", []string{"TOP", "#define COMMON .tp_repr = repr,", "FIELDS", "COMMON .tp_str = repr"}},
		{12, "uses its table", []string{"TOP", "static PyNumberMethods n = {0};", "FIELDS", ".tp_as_number = &n", "AFTER", "use(&n);"}},
		{12, "plain static PyNumberMethods", []string{"TOP", "extern PyNumberMethods n;", "FIELDS", ".tp_as_number = &n"}},
		{12, "on every path", []string{"FREE", "if (PyObject_CallFinalizerFromDealloc(self) < 0) return; PyObject_Del(self);"}},
		{12, "on every path", []string{"FREE", "if (n < 9) pool[n++] = self; else PyObject_Del(self);"}},
		{12, "on every path", []string{"FREE", "if (busy) goto done; PyObject_Del(self); done: ;"}},
		{12, "on every path", []string{"FREE", "PyObject_Free(self->x);"}},
		{12, "on every path", []string{"FREE", "Py_TYPE(self)->tp_base->tp_dealloc(self);"}},
		{12, "trashcan", []string{"FREE", "Py_TRASHCAN_BEGIN(self, dealloc) PyObject_Del(self); Py_TRASHCAN_END"}},
		{12, "already deals with heap types", []string{"FREE", "PyTypeObject *t = Py_TYPE(self); t->tp_free(self); Py_DECREF(t);"}},
		{12, "address compared", []string{"LATE", "int is(PyObject *o) { return Py_TYPE(o)->tp_dealloc == (destructor)dealloc; }"}},
		{12, "by hand", []string{"LATE", "void become(PyObject *o) { Py_SET_TYPE(o, &T); }"}},
		{12, "unknown type", []string{"TOP", "static int up(PyObject *o, visitproc f, void *a) { return Py_TYPE(o)->tp_base->tp_traverse(o, f, a); }\n" +
			"static int mid(PyObject *o, visitproc f, void *a) { return up(o, f, a); }\n" +
			"static int v(PyObject *o, visitproc f, void *a) { return mid(o, f, a); }", "FIELDS", ".tp_traverse = v"}},
		{12, "not known to suit", []string{"BEFORE", "T.tp_base = imported;"}},
		{12, "stays static", []string{"LATE", `PyTypeObject D = {PyVarObject_HEAD_INIT(NULL, 0) "m.D", .tp_base = &T};`}},
		{12, "stays static", []string{"LATE", "extern PyTypeObject D;", "AFTER", "D.tp_base = &T;"}},
		{12, "which derives from it", []string{"LATE", `static PyTypeObject D = {PyVarObject_HEAD_INIT(NULL, 0) "m.D", .tp_base = &T};`, "AFTER", "PyType_Ready(&D);"}},
		{12, "__module__", []string{"TOP", `static PyGetSetDef g[] = {{"__module__"}, {0}};`, "FIELDS", ".tp_getset = g"}},
		{12, "their own GIL", []string{"LATE", "void *v = Py_MOD_PER_INTERPRETER_GIL_SUPPORTED;"}},
	} {
		file := rewritten(t, c.floor, typeWith(c.holes...))
		var fixes []string
		for _, f := range file.Findings {
			if f.Rule == "port-static-type" && f.Symbol != "D" {
				fixes = append(fixes, f.Fix)
			}
		}
		if len(fixes) == 0 || !strings.Contains(fixes[0], c.reason) || strings.Contains(file.After, "PyType_Spec") {
			t.Errorf("%q: got %q, want a refusal with %q", c.holes, fixes, c.reason)
		}
	}
}

func TestTypesThatAreConverted(t *testing.T) {
	for want, holes := range map[string][]string{
		"if (T_ready() < 0)":     nil,
		"if (T_ready_() < 0)":    {"TOP", "int T_ready;"},
		"(void *)T_heap_dealloc": {"FREE", "if (self->x) goto out; Py_XDECREF(self->x); out: if (self->x) PyObject_Del(self); else { PyObject_Free(self); }"},
		"{Py_tp_repr, (void *)repr}, /* why */\n    // above\n    {Py_tp_str,": {"FIELDS", ".tp_repr = repr, /* why */\n// above\n.tp_str = repr /* tp_str */"},
		"/* kept */":                            {"FIELDS", ".tp_repr = (reprfunc)repr, .tp_str = (reprfunc)(repr /* kept */)"},
		"{Py_nb_negative, (void *)repr}":        {"TOP", "static PyNumberMethods n;", "BEFORE", "n.nb_negative = repr; T.tp_as_number = &n;"},
		"static int T_ready(void);":             {"TOP", "static int setup(void) { return PyType_Ready(&T); }", "PyType_Ready(&T)", "setup()"},
		"Py_tp_str, (void *)later":              {"LATE", "static PyObject *later(PyObject *o) { return o; }", "BEFORE", "T.tp_str = later;"},
		"return T;":                             {"LATE", "PyTypeObject *get(void) { return&T; }"},
		"s->T = (PyObject *)T;":                 {"TOP", "struct { PyObject *T; } *s;", "AFTER", "s->T = (PyObject *)&T;"},
		"PyType_GetSlot(T, Py_tp_alloc))(T, 0)": {"AFTER", "T.tp_alloc(&T, 0);"},
	} {
		file := rewritten(t, 12, typeWith(holes...))
		if !strings.Contains(file.After, want) || len(file.Findings) > 0 {
			t.Errorf("%q: want %q, got %v in\n%s", holes, want, file.Findings, file.After)
			continue
		}
		testenv.Run(t, "", "gcc", "-fsyntax-only", "-Werror", limited(12), "-I", headersOf(t, 12).Include, file.Path)
	}
}

func TestAnUnseenHeaderCannotMisuseThePointer(t *testing.T) {
	after := rewritten(t, 12, typeWith("TOP", `#include "gone.h"`)).After
	if !strings.Contains(after, "static PyTypeObject *T_ptr;") || strings.Contains(after, "*T;") {
		t.Errorf("got\n%s", after)
	}
}

func TestUntouchedBytesStay(t *testing.T) {
	source := "/* caf\xe9 \t*/\n" + string(testenv.Read(t, "testdata/zoo.c")) + "/* no line end */"
	source = strings.ReplaceAll(source, "FLOOR", "12")
	plain := rewritten(t, 12, source).After
	if !strings.HasPrefix(plain, "/* caf\xe9 \t*/\n") || !strings.HasSuffix(plain, "*/") || !strings.Contains(plain, "/* true from two items on */") {
		t.Errorf("bytes were lost:\n%s", plain)
	}
	for _, newline := range []string{"\r\n", "\r"} {
		resave := func(s string) string { return "\ufeff" + strings.ReplaceAll(s, "\n", newline) }
		if got := rewritten(t, 12, resave(source)).After; got != resave(plain) {
			t.Errorf("with %q:\n%s", newline, (&port.File{Before: resave(plain), After: got}).Patch())
		}
	}
}

func TestWriteRefusesAFileThatChanged(t *testing.T) {
	path := testenv.Write(t, filepath.Join(t.TempDir(), "m.c"), typeWith())
	file := run(t, 12, true, path).Files[0]
	testenv.Write(t, path, "edited")
	if err := file.Write(); err == nil || string(testenv.Read(t, path)) != "edited" {
		t.Errorf("Write returned %v, and left %q", err, testenv.Read(t, path))
	}
}
