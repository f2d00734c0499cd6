#include <Python.h>

#if !defined(ABIKIT_PYTHON_H) || !defined(Py_LIMITED_API)
#  error "the build tool has passed over the SDK"
#elif !defined(__OPTIMIZE__)
#  error "the build tool has lost its own optimisation flags"
#endif

static PyObject *twice(PyObject *module, PyObject *x) {
    Py_INCREF(x);
    PyObject *sum = PyNumber_Add(x, x);
    Py_DECREF(x);
    return sum;
}

static PyMethodDef methods[] = {{"twice", twice, METH_O, NULL}, {NULL}};

#ifdef Py_TARGET_ABI3T
PyABIInfo_VAR(abi);
static PySlot slots[] = {PySlot_STATIC_DATA(Py_mod_abi, &abi), PySlot_STATIC_DATA(Py_mod_methods, methods), PySlot_END};
PyMODEXPORT_FUNC PyModExport_spam(void) { return slots; }
#else
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "spam", NULL, 0, methods};
PyMODINIT_FUNC PyInit_spam(void) { return PyModuleDef_Init(&definition); }
#endif
