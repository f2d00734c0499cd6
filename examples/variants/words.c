/* Variant E: one file for old releases and free-threaded ones. It has functions, and no types. */
#include <Python.h>

static PyObject *count(PyObject *Py_UNUSED(module), PyObject *args) {
    const char *text;
    Py_ssize_t length, words = 0;
    if (!PyArg_ParseTuple(args, "s#", &text, &length)) return NULL;
    for (Py_ssize_t i = 0; i < length; i++) words += text[i] != ' ' && (i == 0 || text[i - 1] == ' ');
    return PyLong_FromSsize_t(words);
}

static PyObject *first(PyObject *Py_UNUSED(module), PyObject *words) {
    if (!PyTuple_Check(words)) return PyErr_Format(PyExc_TypeError, "expected a tuple, not %R", Py_TYPE(words));
    if (Py_SIZE(words) == 0) Py_RETURN_NONE;
    return Py_NewRef(PyTuple_GetItem(words, 0));
}

static PyMethodDef methods[] = {
    {"count", count, METH_VARARGS, "Count the words in a string."},
    {"first", first, METH_O, "Return a tuple's first item, or None."},
    {NULL, NULL, 0, NULL},
};

static PyModuleDef_Slot slots[] = {{Py_mod_gil, Py_MOD_GIL_NOT_USED}, {0, NULL}};

static PyModuleDef module_def = {PyModuleDef_HEAD_INIT, "words", NULL, 0, methods, slots, NULL, NULL, NULL};

PyMODINIT_FUNC PyInit_words(void) { return PyModuleDef_Init(&module_def); }
