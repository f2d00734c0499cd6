#include <Python.h>

#define OUTLINE __attribute__((noinline))
#define FUNCTION(name) static PyObject *name(PyObject *self, PyObject *args)
#define METHOD(name) {#name, name, METH_VARARGS, NULL}

#define MODULE_DEF(methods, slots) {PyModuleDef_HEAD_INIT, "m", NULL, 0, methods, slots}

#define MODULE(methods, slots) \
    static PyModuleDef def = MODULE_DEF(methods, slots); \
    PyMODINIT_FUNC PyInit_m(void) { return PyModuleDef_Init(&def); }

static inline long minor_version(void) {
    const char *digit = Py_GetVersion() + 2;
    long minor = 0;
    while (*digit >= '0' && *digit <= '9')
        minor = 10 * minor + *digit++ - '0';
    return minor;
}
