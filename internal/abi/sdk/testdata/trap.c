/* Right as it stands, but CPython's newer headers build it wrongly for older versions: those of
   3.12 return None without a reference, and those of 3.13 call a parser that rejects "#" before 3.13. */
#include <Python.h>

static PyObject *none(PyObject *module, PyObject *args) { Py_RETURN_NONE; }

static PyObject *length(PyObject *module, PyObject *args) {
    const char *text;
    Py_ssize_t size = -1;
    return PyArg_ParseTuple(args, "s#", &text, &size) ? PyLong_FromSsize_t(size) : NULL;
}

static PyMethodDef methods[] = {{"none", none, METH_NOARGS}, {"length", length, METH_VARARGS}, {NULL}};
static PyModuleDef def = {PyModuleDef_HEAD_INIT, "trap", NULL, -1, methods};

PyMODINIT_FUNC PyInit_trap(void) { return PyModule_Create(&def); }
