/* The module in the example wheel. It is built for the Limited API of 3.13 and tagged cp39-abi3,
 * and it has two of the faults that this invites. To rebuild the wheel, run make-wheel. */
#define Py_LIMITED_API 0x030d0000
#include <Python.h>

static PyObject *type_name(PyObject *module, PyObject *object) {
    return PyType_GetName(Py_TYPE(object)); /* a function of 3.11 */
}

static PyMethodDef methods[] = {{"type_name", type_name, METH_O, NULL}, {NULL}};
static PyModuleDef_Slot slots[] = {{Py_mod_gil, Py_MOD_GIL_NOT_USED}, /* a slot of 3.13 */
                                   {0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "spam", NULL, 0, methods, slots};

PyMODINIT_FUNC PyInit_spam(void) {
    return PyModuleDef_Init(&definition);
}
