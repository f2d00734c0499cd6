/* What CPython shipped in the draft's place: cp315-abi3.abi3t, with an export hook and no PyModuleDef. */
#include <Python.h>

static PyObject *size(PyObject *Py_UNUSED(module), PyObject *list) {
    Py_ssize_t result;
    if (!PyList_Check(list)) return PyErr_Format(PyExc_TypeError, "expected a list, not %T", list);
    Py_BEGIN_CRITICAL_SECTION(list);
    result = Py_SIZE(list);
    Py_END_CRITICAL_SECTION();
    return PyLong_FromSsize_t(result);
}

static PyMethodDef methods[] = {{"size", size, METH_O, "Return a list's length."}, {NULL, NULL, 0, NULL}};

PyABIInfo_VAR(abi);

static PySlot slots[] = {
    PySlot_STATIC_DATA(Py_mod_abi, &abi),
    PySlot_STATIC_DATA(Py_mod_name, "hook"),
    PySlot_STATIC_DATA(Py_mod_methods, methods),
    PySlot_DATA(Py_mod_gil, Py_MOD_GIL_NOT_USED),
    PySlot_END,
};

PyMODEXPORT_FUNC PyModExport_hook(void) { return slots; }
