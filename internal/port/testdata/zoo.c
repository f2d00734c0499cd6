/* Static types of every shape that port converts. observe_zoo.py says how they behave. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <stddef.h>
#include <structmember.h>

#define PREFIX "zoo."

static PyTypeObject VectorType, CursorType;
static long alive;

#define Vector_Check(o) PyObject_TypeCheck(o, &VectorType)

/* Vector: positional, with tables, a dictionary, weak references and the collector. */

typedef struct {
    PyObject_HEAD
    PyObject *items;
    PyObject *dict;
    PyObject *weaklist;
} Vector;

typedef struct {
    PyObject_HEAD
    Vector *vector;
    Py_ssize_t next;
} Cursor;

static PyObject *
vector_new(PyTypeObject *type, PyObject *args, PyObject *kwargs)
{
    Py_ssize_t i, n = PyTuple_GET_SIZE(args);
    PyObject *items = PyList_New(n);
    Vector *self;
    if (items == NULL)
        return NULL;
    for (i = 0; i < n; i++) {
        Py_INCREF(PyTuple_GET_ITEM(args, i));
        PyList_SET_ITEM(items, i, PyTuple_GET_ITEM(args, i));
    }
    self = (Vector *)type->tp_alloc(type, 0);
    if (self == NULL) {
        Py_DECREF(items);
        return NULL;
    }
    alive++;
    self->items = items;
    return (PyObject *)self;
}

static int
vector_traverse(Vector *self, visitproc visit, void *arg)
{
    Py_VISIT(self->items);
    Py_VISIT(self->dict);
    return 0;
}

static int
vector_clear(Vector *self)
{
    Py_CLEAR(self->items);
    Py_CLEAR(self->dict);
    return 0;
}

static void
vector_dealloc(Vector *self)
{
    PyObject_GC_UnTrack(self);
    if (self->weaklist != NULL)
        PyObject_ClearWeakRefs((PyObject *)self);
    vector_clear(self);
    alive--;
    ((PyObject *)self)->ob_type->tp_free(self);
}

static PyObject *
vector_add(PyObject *a, PyObject *b)
{
    PyObject *pair;
    if (!Vector_Check(a) || !Vector_Check(b))
        Py_RETURN_NOTIMPLEMENTED;
    if (!(pair = PyTuple_New(2)))
        return NULL;
    Py_INCREF(a);
    Py_INCREF(b);
    PyTuple_SET_ITEM(pair, 0, a);
    PyTuple_SET_ITEM(pair, 1, b);
    return pair;
}

static Py_ssize_t vector_length(Vector *self) { return PyList_GET_SIZE(self->items); }
static int vector_bool(Vector *self) { return vector_length(self) > 1; }
static PyObject *vector_item(Vector *self, Py_ssize_t i) { return PySequence_GetItem(self->items, i); }
static PyObject *vector_await(Vector *self) { return PyObject_GetIter(self->items); }

static int
vector_assign(Vector *self, PyObject *key, PyObject *value)
{
    PyObject *fast = PySequence_Fast(value, "not a sequence");
    if (fast == NULL)
        return -1;
    if (PySequence_Fast_GET_SIZE(fast) > 0)
        Py_SETREF(self->items, Py_BuildValue("[OO]", key, PySequence_Fast_GET_ITEM(fast, 0)));
    Py_DECREF(fast);
    return 0;
}

static PyObject *
vector_iter(Vector *self)
{
    Cursor *cursor = PyObject_New(Cursor, &CursorType);
    if (cursor != NULL) {
        Py_INCREF(self);
        cursor->vector = self;
        cursor->next = 0;
    }
    return (PyObject *)cursor;
}

static PyObject *
vector_repr(PyObject *self)
{
    char *name = malloc(strlen(VectorType.tp_name) + 1);
    PyObject *repr = PyUnicode_FromFormat("<%s %R>", strcpy(name, VectorType.tp_name), ((Vector *)self)->items);
    free(name);
    return repr;
}

static PyNumberMethods vector_as_number = {
    vector_add,                 /* nb_add */
    0, 0, 0, 0, 0, 0, 0, 0,
    (inquiry)vector_bool,       /* true from two items on */
};

static PySequenceMethods vector_as_sequence = {
    .sq_length = (lenfunc)vector_length,
    .sq_item = (ssizeargfunc)vector_item,
};

static PyMappingMethods vector_as_mapping = {0, 0, (objobjargproc)vector_assign};
static PyAsyncMethods vector_as_async = {(unaryfunc)vector_await};

static PyMemberDef vector_members[] = {
    {"items", T_OBJECT, offsetof(Vector, items), READONLY},
    {NULL}
};

PyDoc_STRVAR(vector_doc, "A vector.");

static PyTypeObject VectorType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    PREFIX "Vector",            /* tp_name */
    sizeof(Vector),             /* tp_basicsize */
    0,                          /* tp_itemsize */
    (destructor)vector_dealloc, /* tp_dealloc */
    0, 0, 0,
#if PY_MAJOR_VERSION >= 3
    &vector_as_async,
#else
    0,
#endif
    vector_repr,
    &vector_as_number, &vector_as_sequence, &vector_as_mapping,
    PyObject_HashNotImplemented,
    0, 0, 0, 0, 0,
    Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE
#if PY_MAJOR_VERSION < 3
        | Py_TPFLAGS_CHECKTYPES
#endif
        | Py_TPFLAGS_HAVE_GC,
    vector_doc,
    (traverseproc)vector_traverse,
    (inquiry)vector_clear,
    0,
    offsetof(Vector, weaklist),
    (getiterfunc)vector_iter,
    0, 0,
    vector_members,
    0, 0, 0, 0, 0,
    offsetof(Vector, dict),
    0, 0,
    vector_new,
#if PY_VERSION_HEX >= 0x030D0000
    0,                          /* tp_free */
#endif
};

/* Cursor: cannot be called, has no module in its name, and is filled in late. */

static PyTypeObject CursorType = {PyVarObject_HEAD_INIT(&PyType_Type, 0) "Cursor"};

static void
cursor_dealloc(PyObject *op)
{
    Cursor *self = (Cursor *)op;
    if (self->vector == NULL) {
        PyObject_Del(self);
        return;
    }
    Py_DECREF((PyObject *)self->vector);
    PyObject_Del(self);
}

static PyObject *
cursor_next(Cursor *self)
{
    assert(Vector_Check(self->vector));
    return self->next < vector_length(self->vector) ? vector_item(self->vector, self->next++) : NULL;
}

/* Three that derive from Vector: by inheriting, through its slots, and through its functions. */

static PyTypeObject HeirType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "zoo.Heir",
    .tp_base = &VectorType,
};

static void chained_dealloc(PyObject *self) { VectorType.tp_dealloc(self); }
static int chained_traverse(PyObject *self, visitproc visit, void *arg) { return VectorType.tp_traverse(self, visit, arg); }

static PyTypeObject ChainedType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "zoo.Chained",
    .tp_flags = Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC | Py_TPFLAGS_BASETYPE,
    .tp_dealloc = chained_dealloc,
    .tp_traverse = chained_traverse,
    .tp_clear = (inquiry)vector_clear,
};

static void direct_dealloc(PyObject *self) { vector_dealloc((Vector *)self); }

static PyTypeObject DirectType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "zoo.Direct",
    .tp_dealloc = direct_dealloc,
    .tp_base = &VectorType,
};

/* Plain: no deallocator, and offsets but no members. */

typedef struct {
    PyObject_HEAD
    PyObject *weaklist;
} Plain;

static PyTypeObject PlainType = {
    .ob_base = PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "zoo.Plain",
    .tp_basicsize = sizeof(Plain),
    .tp_weaklistoffset = offsetof(Plain, weaklist),
};

#if FLOOR >= 11
static int plain_buffer(PyObject *self, Py_buffer *view, int flags) { return PyBuffer_FillInfo(view, self, "abc", 3, 1, flags); }
static PyBufferProcs plain_as_buffer = {(getbufferproc)plain_buffer, NULL};

static PyTypeObject BlobType = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "zoo.Blob",
    .tp_as_buffer = &plain_as_buffer,
};

static PyTypeObject ErrorType = {PyVarObject_HEAD_INIT(NULL, 0) .tp_name = "zoo.Error", .tp_flags = Py_TPFLAGS_BASETYPE};
static PyTypeObject TableType = {PyVarObject_HEAD_INIT(NULL, 0) .tp_name = "zoo.Table", .tp_flags = Py_TPFLAGS_BASETYPE};
#endif

static PyObject *count_alive(PyObject *module, PyObject *unused) { return PyLong_FromLong(alive); }

static PyMethodDef functions[] = {{"alive", count_alive, METH_NOARGS}, {NULL}};
static struct PyModuleDef module = {PyModuleDef_HEAD_INIT, "zoo", NULL, -1, functions};

static int
add(PyObject *m, const char *name, PyTypeObject *type)
{
    if (PyType_Ready(type) < 0)
        return -1;
    Py_INCREF(type);
    return PyModule_AddObject(m, name, (PyObject *)type);
}

PyMODINIT_FUNC
PyInit_zoo(void)
{
    PyObject *m = PyModule_Create(&module);
    if (m == NULL)
        return NULL;

    CursorType.tp_basicsize = sizeof(Cursor);
    CursorType.tp_dealloc = cursor_dealloc;
    CursorType.tp_iter = PyObject_SelfIter;
    CursorType.tp_iternext = (iternextfunc)cursor_next;
    ChainedType.tp_base = &VectorType;
    PlainType.tp_new = PyType_GenericNew;
    PlainType.tp_flags |= Py_TPFLAGS_BASETYPE;
    Py_SET_TYPE(&PlainType, &PyType_Type);
#if FLOOR >= 11
    ErrorType.tp_base = (PyTypeObject *)PyExc_ValueError;
    TableType.tp_base = &PyDict_Type;
    BlobType.tp_new = PyBaseObject_Type.tp_new;
#endif

    if (PyType_Ready(&HeirType) < 0 || PyType_Ready(&CursorType) < 0 || PyType_Ready(&PlainType) < 0)
        return NULL;
    Py_INCREF(&HeirType);
    PyModule_AddObject(m, "Heir", (PyObject *)&HeirType);
    PyModule_AddObject(m, "Plain", (PyObject *)&PlainType);
    if (add(m, "Vector", &VectorType) || add(m, "Chained", &ChainedType) || add(m, "Direct", &DirectType))
        return NULL;
#if FLOOR >= 11
    if (PyModule_AddType(m, &BlobType) || PyModule_AddType(m, &ErrorType) || PyModule_AddType(m, &TableType))
        return NULL;
#endif
    return m;
}
