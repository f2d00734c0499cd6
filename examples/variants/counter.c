/* Variant D: one file for 3.12 and later, with or without the GIL.
   PyObject is opaque, so the type keeps its state as PEP 697 describes. */
#include <Python.h>

typedef struct {
    PyThread_type_lock lock;
    long long value;
} Counter;

/* An instance of a subclass has its Counter where the base class put it. */
static Counter *counter_of(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self), *base;
    while ((base = (PyTypeObject *)PyType_GetSlot(type, Py_tp_base)) != &PyBaseObject_Type) type = base;
    return (Counter *)PyObject_GetTypeData(self, type);
}

static PyObject *counter_new(PyTypeObject *type, PyObject *args, PyObject *keywords) {
    long long start = 0;
    if (!PyArg_ParseTuple(args, "|L", &start)) return NULL;
    PyObject *self = PyType_GenericNew(type, args, keywords);
    if (!self) return NULL;
    Counter *counter = counter_of(self);
    counter->value = start;
    if (!(counter->lock = PyThread_allocate_lock())) {
        Py_DECREF(self);
        return PyErr_NoMemory();
    }
    return self;
}

static void counter_dealloc(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self);
    Counter *counter = counter_of(self);
    if (counter->lock) PyThread_free_lock(counter->lock);
    ((freefunc)PyType_GetSlot(type, Py_tp_free))(self);
    Py_DECREF(type);
}

static PyObject *counter_increment(PyObject *self, PyObject *Py_UNUSED(args)) {
    Counter *counter = counter_of(self);
    PyThread_acquire_lock(counter->lock, WAIT_LOCK);
    long long value = ++counter->value;
    PyThread_release_lock(counter->lock);
    return PyLong_FromLongLong(value);
}

static PyMethodDef counter_methods[] = {
    {"increment", counter_increment, METH_NOARGS, "Add one, and return the new value."},
    {NULL, NULL, 0, NULL},
};

static PyType_Slot counter_slots[] = {
    {Py_tp_new, (void *)counter_new},
    {Py_tp_dealloc, (void *)counter_dealloc},
    {Py_tp_methods, counter_methods},
    {0, NULL},
};

/* A negative size asks for that much room after whatever the base class needs. */
static PyType_Spec counter_spec = {
    "counter.Counter", -(int)sizeof(Counter), 0, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_BASETYPE, counter_slots,
};

static int counter_exec(PyObject *module) {
    PyObject *type = PyType_FromModuleAndSpec(module, &counter_spec, NULL);
    int result = PyModule_AddObjectRef(module, "Counter", type);
    Py_XDECREF(type);
    return result;
}

/* 3.12 does not know Py_mod_gil. PyModuleDef_Init leaves it out there. */
static PyModuleDef_Slot module_slots[] = {
    {Py_mod_exec, (void *)counter_exec},
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},
    {0, NULL},
};

static PyModuleDef module_def = {PyModuleDef_HEAD_INIT, "counter", NULL, 0, NULL, module_slots, NULL, NULL, NULL};

PyMODINIT_FUNC PyInit_counter(void) { return PyModuleDef_Init(&module_def); }
