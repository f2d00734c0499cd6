/* Uses each of 3.15's slot macros. */
#include <Python.h>

static PySlot type_slots[] = {
    PySlot_STATIC_DATA(Py_tp_name, "slots.T"),
    PySlot_SIZE(Py_tp_extra_basicsize, 32),
    PySlot_UINT64(Py_tp_flags, Py_TPFLAGS_BASETYPE),
    PySlot_INT64(Py_slot_end, 0),
};

static int exec(PyObject *module) { return PyModule_Add(module, "T", PyType_FromSlots(type_slots)); }

PyABIInfo_VAR(abi);

static PySlot slots[] = {
    PySlot_PTR_STATIC(Py_mod_abi, &abi),
    PySlot_PTR(Py_mod_doc, "doc"),
    PySlot_DATA(Py_mod_gil, Py_MOD_GIL_NOT_USED),
    PySlot_FUNC(Py_mod_exec, exec),
    PySlot_END,
};

PyMODEXPORT_FUNC PyModExport_slots(void) { return slots; }
