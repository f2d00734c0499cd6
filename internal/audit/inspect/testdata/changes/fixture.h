#define PY_SSIZE_T_CLEAN
#if defined(_WIN64) && !defined(PY_FORMAT_SIZE_T)
#define PY_FORMAT_SIZE_T "z" /* from the pyconfig.h that is not here */
#endif
#include "module.h"
#include <structmember.h>
#include <stddef.h>

/* The module's one function. Its body follows. */
#define F \
    FUNCTION(f); \
    static PyMethodDef methods[] = {METHOD(f), {NULL}}; \
    static PyModuleDef def = {PyModuleDef_HEAD_INIT, "m", NULL, 64, methods}; \
    PyMODINIT_FUNC PyInit_m(void) { return PyModule_Create(&def); } \
    FUNCTION(f)

#define SPEC(name, size, flags, ...) \
    static PyType_Slot name##_slots[] = {__VA_ARGS__{0, NULL}}; \
    static PyType_Spec name = {"m." #name, size, 0, flags, name##_slots};
#define MEMBERS(...) static PyMemberDef members[] = {__VA_ARGS__, {NULL}};

#define BASE Py_TPFLAGS_BASETYPE
#define GC Py_TPFLAGS_HAVE_GC
#define IMMUTABLE (1 << 8)
#define MANAGED_WEAKREF (1 << 3)
#define MANAGED_DICT (1 << 4)
#define ARG PyTuple_GetItem(args, 0)
#define ONE PyLong_FromLong(1)

static inline int visit_nothing(PyObject *self, visitproc visit, void *arg) { return 0; }

static OUTLINE __attribute__((unused)) PyObject *import_from(const char *name, const char *attribute) {
    PyObject *module = PyImport_ImportModule(name);
    PyObject *found = module ? PyObject_GetAttrString(module, attribute) : NULL;
    Py_XDECREF(module);
    return found;
}
