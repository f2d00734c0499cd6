/* A type that embeds the object's header, as most extensions do today.
   It builds as variant A, B, C or F. */
#include <Python.h>
#include <structmember.h>

typedef struct {
    PyObject_HEAD
    double x, y;
} Point;

static int point_init(PyObject *self, PyObject *args, PyObject *keywords) {
    (void)keywords;
    return PyArg_ParseTuple(args, "dd", &((Point *)self)->x, &((Point *)self)->y) ? 0 : -1;
}

static PyObject *point_dot(PyObject *self, PyObject *other) {
    if (!PyObject_TypeCheck(other, Py_TYPE(self))) {
        PyErr_SetString(PyExc_TypeError, "expected a point");
        return NULL;
    }
    const Point *a = (Point *)self, *b = (Point *)other;
    return PyFloat_FromDouble(a->x * b->x + a->y * b->y);
}

static PyMethodDef point_methods[] = {
    {"dot", point_dot, METH_O, "Return the dot product."},
    {NULL, NULL, 0, NULL},
};

static PyMemberDef point_members[] = {
    {"x", T_DOUBLE, offsetof(Point, x), READONLY, NULL},
    {"y", T_DOUBLE, offsetof(Point, y), READONLY, NULL},
    {NULL, 0, 0, 0, NULL},
};

static PyType_Slot point_slots[] = {
    {Py_tp_init, (void *)point_init},
    {Py_tp_methods, point_methods},
    {Py_tp_members, point_members},
    {0, NULL},
};

static PyType_Spec point_spec = {"point.Point", sizeof(Point), 0, Py_TPFLAGS_DEFAULT, point_slots};

static int point_exec(PyObject *module) {
    PyObject *type = PyType_FromSpec(&point_spec);
    int result = type ? PyObject_SetAttrString(module, "Point", type) : -1;
    Py_XDECREF(type);
    return result;
}

static PyModuleDef_Slot module_slots[] = {{Py_mod_exec, (void *)point_exec}, {0, NULL}};

static PyModuleDef module_def = {PyModuleDef_HEAD_INIT, "point", NULL, 0, NULL, module_slots, NULL, NULL, NULL};

PyMODINIT_FUNC PyInit_point(void) { return PyModuleDef_Init(&module_def); }
