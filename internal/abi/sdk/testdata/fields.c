/* Lets Python set the draft's fields of a fresh definition, and uses a definition in every other way. */
#include <Python.h>

static PyObject *runtime_init(PyObject *module, PyObject *args) {
    PyModuleDef def = {PyModuleDef_HEAD_INIT, "probe"};
    if (!PyArg_ParseTuple(args, "bIIII", &def.m_version_major, &def.m_build_version, &def.m_stable_abi_version, &def.m_buildid, &def.m_flags))
        return NULL;
    if (PyModuleDef_RuntimeInit(&def) < 0) return NULL;
    Py_RETURN_NONE;
}

static PyObject *fields(PyObject *module, PyObject *args) {
    PyModuleDef *def = PyModule_GetDef(module);
    return Py_BuildValue("sbbIIIIl", def->m_name, def->m_version_major, def->m_version_minor, def->m_build_version,
                         def->m_limited_api_version, def->m_stable_abi_version, def->m_flags, *(long *)PyModule_GetState(module));
}

/* Neither a dying object nor one that the collector visits may mind being asked about its header. */
static Py_ssize_t count_when_dying = -1, size_when_visited = -1;

static int item_traverse(PyObject *self, visitproc visit, void *arg) {
    size_when_visited = Py_SIZE(self);
    Py_VISIT(Py_TYPE(self));
    return 0;
}

static void item_dealloc(PyObject *self) {
    PyTypeObject *type = Py_TYPE(self);
    PyObject_GC_UnTrack(self);
    count_when_dying = Py_REFCNT(self);
    PyObject_GC_Del(self);
    Py_DECREF(type);
}

static PyType_Slot item_slots[] = {{Py_tp_traverse, item_traverse}, {Py_tp_dealloc, item_dealloc}, {0, NULL}};

static PyObject *new_item(PyObject *module, PyObject *header_size) {
    PyType_Spec spec = {"fields.Item", (int)(PyLong_AsLong(header_size) + sizeof(Py_ssize_t)), 1, Py_TPFLAGS_DEFAULT | Py_TPFLAGS_HAVE_GC, item_slots};
    PyObject *type = PyType_FromSpec(&spec), *item = type ? PyType_GenericAlloc((PyTypeObject *)type, 5) : NULL;
    Py_XDECREF(type);
    return item;
}

static PyObject *seen(PyObject *module, PyObject *args) { return Py_BuildValue("nn", size_when_visited, count_when_dying); }

static PyModuleDef def;

static PyObject *from_spec(PyObject *module, PyObject *spec) {
    PyObject *made = PyModule_FromDefAndSpec(&def, spec);
    if (made && PyModule_ExecDef(made, &def) < 0) Py_CLEAR(made);
    return made;
}

static PyObject *create(PyObject *spec, PyModuleDef *given) {
    return given == &def ? PyModule_New(given->m_name) : PyErr_Format(PyExc_AssertionError, "another definition");
}

static int count_up(PyObject *module) {
    ++*(long *)PyModule_GetState(module);
    return 0;
}

static PyMethodDef methods[] = {
    {"runtime_init", runtime_init, METH_VARARGS}, {"fields", fields, METH_NOARGS}, {"new_item", new_item, METH_O},
    {"seen", seen, METH_NOARGS}, {"from_spec", from_spec, METH_O}, {NULL},
};

static PyModuleDef_Slot slots[] = {
    {Py_mod_create, create},
    {Py_mod_exec, count_up},
#ifdef Py_mod_gil
    {Py_mod_multiple_interpreters, Py_MOD_MULTIPLE_INTERPRETERS_NOT_SUPPORTED},
    {Py_mod_gil, Py_MOD_GIL_NOT_USED},
#endif
    {Py_mod_exec, count_up},
    {0, NULL},
};

static PyModuleDef def = {.m_base = PyModuleDef_HEAD_INIT, .m_name = "fields", .m_size = sizeof(long), .m_methods = methods, .m_slots = slots};

PyMODINIT_FUNC PyInit_fields(void) { return PyModuleDef_Init(&def); }
