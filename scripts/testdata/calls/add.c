// add() as a Stable ABI extension, and as a plain C function for ctypes and cffi.
#define Py_LIMITED_API 0x030a0000
#include <Python.h>

long plain_add(long a, long b) { return a + b; }

static PyObject *add(PyObject *self, PyObject *const *args, Py_ssize_t count) {
    if (count != 2)
        return PyErr_Format(PyExc_TypeError, "add() takes 2 arguments");
    long a = PyLong_AsLong(args[0]), b = PyLong_AsLong(args[1]);
    if ((a == -1 || b == -1) && PyErr_Occurred())
        return NULL;
    return PyLong_FromLong(a + b);
}

static PyMethodDef methods[] = {{"add", (PyCFunction)add, METH_FASTCALL}, {0}};
static PyModuleDef module = {PyModuleDef_HEAD_INIT, .m_name = "in_c", .m_methods = methods};

PyMODINIT_FUNC PyInit_in_c(void) { return PyModuleDef_Init(&module); }
