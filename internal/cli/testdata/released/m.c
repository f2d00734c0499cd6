/* A module with one of everything that reports have a field for. */
#include <Python.h>

static PyObject *none(PyObject *self, PyObject *args) { return Py_None; }
static PyObject *type_of(PyObject *self, PyObject *o) { return PyObject_Repr((PyObject *)o->ob_type); }
static PyMethodDef more[] = {{"none", none, METH_NOARGS}, {"type_of", type_of, METH_O}, {NULL}};

static PyType_Slot type_slots[] = {{Py_tp_methods, more}, {0}};
static PyType_Spec spec = {"m.Heap", 32, 0, 0, type_slots};
static PyTypeObject type = {PyVarObject_HEAD_INIT(NULL, 0) "m.Static"};

static PyObject *make(PyObject *self, PyObject *args) {
    const char *s;
    Py_ssize_t n;
    if (!PyArg_ParseTuple(args, "s#", &s, &n) || PyType_Ready(&type) < 0 || PyModule_AddFunctions(self, more) < 0)
        return NULL;
    return Py_Version >= 0x030d0000 ? PyType_FromSpec(&spec) : Py_BuildValue(s);
}

static PyMethodDef methods[] = {{"make", make, METH_VARARGS}, {NULL}};
static PyModuleDef def = {PyModuleDef_HEAD_INIT, "m", NULL, 0, methods};
PyMODINIT_FUNC PyInit_m(void) { return PyModule_Create(&def); }

PyABIInfo_VAR(abi);
static PySlot slots[] = {PySlot_STATIC_DATA(Py_mod_abi, &abi), {.sl_id = 999, .sl_flags = PySlot_OPTIONAL}, PySlot_END};
PyMODEXPORT_FUNC PyModExport_m(void) { return PyABIInfo_Check(&abi, "m") < 0 ? NULL : slots; }
