/* Uses of the full API that the compatibility header stands in for. observe_standins.py says how they behave. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <datetime.h>

static struct PyModuleDef module;

/* Strings */

static PyObject *
layout(PyObject *self, PyObject *s)
{
    int kind = PyUnicode_KIND(s);
    Py_ssize_t n = PyUnicode_GET_LENGTH(s);
    return Py_BuildValue("(iiiy#iN)", kind, PyUnicode_IS_ASCII(s), PyUnicode_MAX_CHAR_VALUE(s), PyUnicode_DATA(s), (n + 1) * kind,
                         PyUnicode_READ_CHAR(s, n), PyUnicode_FromKindAndData(kind, PyUnicode_DATA(s), n));
}

/* The pointer must outlive whatever the callback does with other strings. */
static PyObject *
reverse(PyObject *self, PyObject *args)
{
    PyObject *s = PyTuple_GET_ITEM(args, 0), *result;
    const void *from = PyUnicode_DATA(s);
    Py_ssize_t i, n = PyUnicode_GET_LENGTH(s);
    void *to;
    if ((result = PyUnicode_New(n, PyUnicode_MAX_CHAR_VALUE(s))) == NULL)
        return NULL;
    to = PyUnicode_DATA(result);
    Py_XDECREF(PyObject_CallNoArgs(PyTuple_GET_ITEM(args, 1)));
    for (i = 0; i < n; i++)
        PyUnicode_WRITE(PyUnicode_KIND(result), to, i, PyUnicode_READ(PyUnicode_KIND(s), from, n - 1 - i));
    return Py_BuildValue("[N]", result);
}

static PyObject *
classes(PyObject *self, PyObject *s)
{
    Py_UCS4 c = PyUnicode_READ_CHAR(s, 0);
    return Py_BuildValue("(iiiiiiiii)(iiiiiiiii)", Py_UNICODE_ISSPACE(c), Py_UNICODE_ISALPHA(c), Py_UNICODE_ISALNUM(c), Py_UNICODE_ISDECIMAL(c),
                         Py_UNICODE_ISDIGIT(c), Py_UNICODE_ISNUMERIC(c), Py_UNICODE_ISLOWER(c), Py_UNICODE_ISUPPER(c), Py_UNICODE_ISPRINTABLE(c),
                         !Py_ISSPACE(c), !Py_ISALPHA(c), !Py_ISALNUM(c), !Py_ISDIGIT(c), !Py_ISXDIGIT(c), !Py_ISLOWER(c), !Py_ISUPPER(c),
                         Py_TOLOWER(c), Py_TOUPPER(c));
}

static PyObject *
written(PyObject *self, PyObject *s)
{
    _PyUnicodeWriter writer;
    _PyUnicodeWriter_Init(&writer);
    writer.overallocate = 1;
    if (_PyUnicodeWriter_WriteASCIIString(&writer, "<<", 1) < 0 || _PyUnicodeWriter_WriteStr(&writer, s) < 0 ||
        _PyUnicodeWriter_WriteChar(&writer, 0xD800) < 0 || _PyUnicodeWriter_WriteLatin1String(&writer, "e", 1) < 0) {
        _PyUnicodeWriter_Dealloc(&writer);
        return NULL;
    }
    return _PyUnicodeWriter_Finish(&writer);
}

/* Types */

static PyObject *
fields(PyObject *self, PyObject *o)
{
    PyTypeObject *type = (PyTypeObject *)o;
    const char *name;
    PyObject *dict = PyType_GetDict(type);
    PyErr_SetNone(PyExc_KeyError);
    name = type->tp_name;
    if (!PyErr_ExceptionMatches(PyExc_KeyError))
        Py_RETURN_NONE;
    PyErr_Clear();
    Py_DECREF(dict);
    return Py_BuildValue("(sOOiii)", name, type->tp_mro, type->tp_bases, PyDict_GetItemString(dict, "marker") != NULL,
                         type->tp_as_number && type->tp_as_number->nb_add, type == &PyFunction_Type || type == &PyStaticMethod_Type);
}

static PyObject *
module_of(PyObject *self, PyObject *type)
{
    PyObject *found = PyType_GetModuleByDef((PyTypeObject *)type, &module);
    return found ? PyBool_FromLong(found == self) : NULL;
}

/* Containers and numbers */

static PyObject *
swap(PyObject *self, PyObject *o)
{
    PyObject *a = PySequence_Fast_GET_ITEM(o, 0), *b = PySequence_Fast_GET_ITEM(o, 1);
    if (PyList_Check(o)) {
        PyList_SET_ITEM(o, 0, b);
        PyList_SET_ITEM(o, 1, a);
    }
    else {
        PyTuple_SET_ITEM(o, 0, b);
        PyTuple_SET_ITEM(o, 1, a);
    }
    return Py_NewRef(o);
}

static PyObject *
number(PyObject *self, PyObject *o)
{
    unsigned char bytes[9];
    if (_PyLong_AsByteArray((PyLongObject *)o, bytes, sizeof bytes, 1, 1) < 0)
        return NULL;
    return Py_BuildValue("(NNni)", _PyLong_FromByteArray(bytes, sizeof bytes, 1, 1), _PyLong_FromByteArray(bytes, sizeof bytes, 0, 0),
                         (Py_ssize_t)_PyLong_NumBits(o), _PyLong_Sign(o));
}

static PyObject *
head(PyObject *self, PyObject *memory)
{
    Py_buffer *view = PyMemoryView_GET_BUFFER(memory);
    PyObject *bytes = PyBytes_FromStringAndSize(view->buf, view->len);
    if (bytes != NULL)
        _PyBytes_Resize(&bytes, 2);
    return bytes;
}

static PyObject *
moment(PyObject *self, PyObject *t)
{
    if (!PyDateTime_Check(t))
        return PyDate_Check(t) ? PyDate_FromDate(PyDateTime_GET_YEAR(t) + 1, 2, 29) : PyDelta_FromDSU(0, -1, PyDateTime_DELTA_GET_DAYS(t));
    return PyDateTimeAPI->DateTime_FromDateAndTimeAndFold(
        PyDateTime_GET_YEAR(t), PyDateTime_GET_MONTH(t), PyDateTime_GET_DAY(t), PyDateTime_DATE_GET_HOUR(t), 0, 0, PyDateTime_DATE_GET_MICROSECOND(t),
        ((PyDateTime_DateTime *)t)->hastzinfo ? PyDateTime_DATE_GET_TZINFO(t) : PyDateTime_TimeZone_UTC, PyDateTime_DATE_GET_FOLD(t), PyDateTimeAPI->DateTimeType);
}

/* Link: a static type that nests deeply, frees itself when tp_new fails, and asks whether a type is a heap type. */

typedef struct {
    PyObject_HEAD
    PyObject *next;
} Link;

static int
link_traverse(Link *self, visitproc visit, void *arg)
{
    Py_VISIT(self->next);
    return 0;
}

static void
link_dealloc(Link *self)
{
    PyObject_GC_UnTrack(self);
    Py_TRASHCAN_BEGIN(self, link_dealloc)
    Py_XDECREF(self->next);
    Py_TYPE(self)->tp_free(self);
    Py_TRASHCAN_END
}

static PyObject *
link_new(PyTypeObject *type, PyObject *args, PyObject *kwargs)
{
    Link *self = (Link *)type->tp_alloc(type, 0);
    PyObject *next = Py_None;
    if (self != NULL && !PyArg_ParseTuple(args, "|O", &next)) {
        link_dealloc(self);
        return NULL;
    }
    if (self != NULL)
        Py_XSETREF(self->next, Py_NewRef(next));
    return (PyObject *)self;
}

static PyObject *is_heap(PyObject *self, PyObject *o) { return PyBool_FromLong(PyType_HasFeature(Py_TYPE(o), Py_TPFLAGS_HEAPTYPE)); }

#define COLLECTED .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC, .tp_traverse = (traverseproc)link_traverse,

static PyTypeObject LinkType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    "link", sizeof(Link), 0, (destructor)link_dealloc,
    COLLECTED
    .tp_new = link_new,
};

/* Its base was static, so this heap type releases and visits its own type. */
static void
heir_dealloc(PyObject *self)
{
    PyTypeObject *type = Py_TYPE(self);
    ((destructor)PyType_GetSlot(&LinkType, Py_tp_dealloc))(self);
    Py_DECREF(type);
}

static int
heir_traverse(PyObject *self, visitproc visit, void *arg)
{
    Py_VISIT(Py_TYPE(self));
    return LinkType.tp_traverse(self, visit, arg);
}

static PyType_Slot heir_slots[] = {{Py_tp_dealloc, heir_dealloc}, {Py_tp_traverse, heir_traverse}, {0}};
static PyType_Spec heir_spec = {"standins.Heir", sizeof(Link), 0, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE | Py_TPFLAGS_HAVE_GC, heir_slots};

static PyTypeObject PairType;
static PyStructSequence_Field pair_fields[] = {{"left"}, {"right"}, {NULL}};
static PyStructSequence_Desc pair_description = {"standins.Pair", NULL, pair_fields, 2};

static PyObject *
pair(PyObject *self, PyObject *o)
{
    PyObject *result = PyStructSequence_New(&PairType);
    if (result != NULL) {
        PyStructSequence_SET_ITEM(result, 0, Py_NewRef(o));
        PyTuple_SET_ITEM(result, 1, PyFloat_FromDouble(((PyFloatObject *)o)->ob_fval));
    }
    return result;
}

#define FUNCTION(name) {#name, name, METH_O}
static PyMethodDef functions[] = {
    FUNCTION(layout), FUNCTION(classes), FUNCTION(written), FUNCTION(fields), FUNCTION(module_of), FUNCTION(swap), FUNCTION(number),
    FUNCTION(head), FUNCTION(pair), FUNCTION(moment), FUNCTION(is_heap), {"reverse", reverse, METH_VARARGS}, {NULL}
};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "standins", NULL, -1, functions};

#define ADD(m, type) (PyType_Ready(&type) < 0 || PyModule_AddObjectRef(m, #type, (PyObject *)&type) < 0)

PyMODINIT_FUNC
PyInit_standins(void)
{
    PyObject *m = PyModule_Create(&module);
    PyDateTime_IMPORT;
    if (PairType.tp_name == NULL && PyStructSequence_InitType2(&PairType, &pair_description) < 0)
        return NULL;
    if (m == NULL || PyDateTimeAPI == NULL || ADD(m, LinkType) || PyDict_SetItemString(LinkType.tp_dict, "marker", Py_True) < 0 ||
        PyModule_AddObject(m, "Heir", PyType_FromModuleAndSpec(m, &heir_spec, (PyObject *)&LinkType)) < 0)
        return NULL;
    return m;
}
