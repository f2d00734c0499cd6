/* Built without Py_LIMITED_API. Each function named bad_KIND_* reaches into that kind of object,
 * and none named ok_* reaches into any of CPython's. */
#include "module.h"

#define ONE(name) {#name, name, METH_O, NULL}
#define NUMBER(n) PyLong_FromSsize_t((Py_ssize_t)(n))

FUNCTION(bad_type_check) { return PyBool_FromLong(PyLong_Check(args)); }
FUNCTION(bad_type_name) { return PyUnicode_FromString(Py_TYPE(args)->tp_name); }
FUNCTION(bad_type_of_result) {
    PyObject *o = PyObject_GetAttrString(args, "x");
    return o ? NUMBER(Py_TYPE(o)->tp_basicsize) : NULL;
}
FUNCTION(bad_type_builtin) { return NUMBER(PyFloat_Type.tp_basicsize); }
static PyObject *kept;
FUNCTION(bad_type_of_variable) {
    PyObject *o = kept;
    kept = args;
    if (!o)
        return NULL;
    return NUMBER(o->ob_type->tp_itemsize + PyObject_Size(o));
}

FUNCTION(bad_tuple_argument) { return PyObject_Repr(PyTuple_GET_ITEM(args, 1)); }
FUNCTION(bad_tuple_loop) {
    Py_ssize_t sum = 0, n = PyObject_Size(args);
    for (Py_ssize_t i = 0; i < n; i++)
        sum += PyLong_AsSsize_t(PyTuple_GET_ITEM(args, i));
    return NUMBER(sum);
}
static OUTLINE PyObject *third(PyObject *tuple) { return PyObject_Repr(PyTuple_GET_ITEM(tuple, 2)); }
FUNCTION(bad_tuple_helper) { return third(args); }
FUNCTION(bad_tuple_made) {
    PyObject *tuple = PyTuple_New(1);
    if (tuple)
        PyTuple_SET_ITEM(tuple, 0, NUMBER(1));
    return tuple;
}
FUNCTION(bad_tuple_parsed) {
    int a, b, c, d;
    PyObject *tuple;
    if (!PyArg_ParseTuple(args, "i(ii)iO!:f", &a, &b, &c, &d, &PyTuple_Type, &tuple))
        return NULL;
    return PyObject_Repr(((PyTupleObject *)tuple)->ob_item[0]);
}
FUNCTION(bad_list_checked) {
    if (args->ob_type != &PyList_Type)
        return NULL;
    return PyObject_Repr(PyList_GET_ITEM(args, 0));
}
FUNCTION(bad_list_made) {
    PyObject *list = PyList_New(1);
    if (list)
        PyList_SET_ITEM(list, 0, NUMBER(1));
    return list;
}
FUNCTION(bad_string_checked) {
    if (!(args->ob_type->tp_flags & Py_TPFLAGS_UNICODE_SUBCLASS))
        return NULL;
    return NUMBER(PyUnicode_READ_CHAR(args, 0));
}
FUNCTION(bad_string_parsed) {
    PyObject *text;
    return PyArg_ParseTuple(args, "U", &text) ? NUMBER(((PyUnicodeObject *)text)->data.any) : NULL;
}
FUNCTION(bad_bytes_made) {
    PyObject *bytes = PyBytes_FromStringAndSize(NULL, 1);
    if (bytes)
        PyBytes_AS_STRING(bytes)[0] = 'a';
    return bytes;
}
FUNCTION(bad_int_digit) {
    PyObject *index = PyNumber_Index(args);
    return index ? NUMBER(((unsigned *)index)[6]) : NULL;
}
FUNCTION(bad_float_checked) {
    if (args->ob_type != &PyFloat_Type && !PyType_IsSubtype(args->ob_type, &PyFloat_Type))
        return NULL;
    return PyFloat_FromDouble(PyFloat_AS_DOUBLE(args));
}

/* Its fields are where those of tuples, strings and types are. */
typedef struct Own {
    PyObject_VAR_HEAD
    Py_ssize_t words[40];
} Own;
typedef struct Node {
    const char *name;
    struct Node *next;
    Py_ssize_t words[40];
} Node;
static PyTypeObject *own_type;

FUNCTION(ok_self) { return NUMBER(((Own *)self)->words[0] + ((Own *)self)->words[18]); }
FUNCTION(ok_size) { return NUMBER(Py_SIZE(args)); }
FUNCTION(ok_own_type) {
    if (args->ob_type == &PyTuple_Type)
        return PyTuple_GetItem(args, 0);
    return NUMBER(((Own *)args)->words[0]);
}
FUNCTION(ok_either_type) {
    if (args->ob_type != &PyList_Type && args->ob_type != own_type)
        return NULL;
    return NUMBER(args->ob_type == own_type ? ((Own *)args)->words[1] : 0);
}
FUNCTION(ok_not_a_tuple) {
    if (PyType_IsSubtype(args->ob_type, &PyTuple_Type) == 1)
        return PyTuple_GetItem(args, 0);
    return NUMBER(((Own *)args)->words[2]);
}
FUNCTION(ok_capsule) {
    Node *node = PyCapsule_GetPointer(args, NULL);
    return node ? NUMBER(node->next->words[19] & 1 << 28) : NULL;
}
FUNCTION(ok_state) { return NUMBER(((Node *)PyModule_GetState(self))->next->words[1]); }
FUNCTION(ok_table_of_types) {
    struct { const char *name; PyTypeObject *type; Py_ssize_t a, b; } *entry = PyModule_GetState(self);
    return NUMBER(entry->type == &PyTuple_Type ? entry->b : 0);
}
FUNCTION(ok_union) {
    struct { Py_ssize_t tag; void *payload; } *value = PyModule_GetState(self);
    void *payload = value->payload;
    return value->tag ? PyObject_Repr(payload) : NUMBER(((Node *)payload)->next->words[1]);
}
static int to_node(PyObject *o, void *out) { return (*(void **)out = PyCapsule_GetPointer(o, NULL)) != NULL; }
FUNCTION(ok_converted) {
    Node *node;
    PyObject *text;
    return PyArg_ParseTuple(args, "O&U", to_node, &node, &text) ? NUMBER(node->next->words[1] + node->words[1]) : NULL;
}
static OUTLINE void replace(PyObject **o) { *o = kept; }
FUNCTION(ok_replaced) {
    PyObject *o = args;
    replace(&o);
    return NUMBER(((Own *)o)->words[0]);
}
FUNCTION(ok_by_version) {
    if (minor_version() < 14)
        return PyObject_Repr(PyTuple_GET_ITEM(args, 3));
    return PyObject_Repr(PyTuple_GetItem(args, 3));
}

static PyMethodDef methods[] = {
    ONE(bad_type_check), ONE(bad_type_name), ONE(bad_type_of_result), ONE(bad_type_builtin), ONE(bad_type_of_variable),
    METHOD(bad_tuple_argument), METHOD(bad_tuple_loop), METHOD(bad_tuple_helper), ONE(bad_tuple_made), METHOD(bad_tuple_parsed),
    ONE(bad_list_checked), ONE(bad_list_made), ONE(bad_string_checked), METHOD(bad_string_parsed), ONE(bad_bytes_made),
    ONE(bad_int_digit), ONE(bad_float_checked),
    ONE(ok_self), METHOD(ok_size), ONE(ok_own_type), ONE(ok_either_type), ONE(ok_capsule), ONE(ok_state), ONE(ok_table_of_types),
    ONE(ok_not_a_tuple), ONE(ok_union), METHOD(ok_converted), METHOD(ok_replaced), METHOD(ok_by_version), {NULL},
};
MODULE(methods, NULL)
