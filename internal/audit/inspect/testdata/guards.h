/* Parts for the modules of guards_test.go. Built with the headers of 3.13, "s#" fails on 3.10 to 3.12. */
#include "module.h"

#define IS_NEW (minor_version() >= 13)

/* Each gives the length of its one argument, which is bytes. */
#define SIZED_BODY \
    const char *text; \
    Py_ssize_t length = 0; \
    return PyArg_ParseTuple(args, "s#", &text, &length) ? PyLong_FromSsize_t(length) : NULL;
#define OLD_BODY return PyLong_FromSsize_t(PyBytes_Size(PyTuple_GetItem(args, 0)));

static OUTLINE PyObject *sized(PyObject *self, PyObject *args) { SIZED_BODY }
static OUTLINE PyObject *old(PyObject *self, PyObject *args) { OLD_BODY }

#define EITHER(test) FUNCTION(f) { return (test) ? sized(self, args) : old(self, args); }
#define STATE(type) ((type *)PyModule_GetState(self))

/* A module with these methods, which runs the statements when it is imported. */
#define SET_UP_WITH(table, ...) \
    static int exec(PyObject *self) { __VA_ARGS__; return 0; } \
    static PyModuleDef_Slot module_slots[] = {{Py_mod_exec, exec}, {0, NULL}}; \
    static PyModuleDef def = {PyModuleDef_HEAD_INIT, "m", NULL, 64, table, module_slots}; \
    PyMODINIT_FUNC PyInit_m(void) { return PyModuleDef_Init(&def); }
#define ONLY_F static PyMethodDef methods[] = {METHOD(f), {NULL}};
#define SET_UP(...) ONLY_F SET_UP_WITH(methods, __VA_ARGS__)
#define TWO_TABLES \
    static PyMethodDef new_methods[] = {{"f", sized, METH_VARARGS}, {NULL}}, old_methods[] = {{"f", old, METH_VARARGS}, {NULL}};
