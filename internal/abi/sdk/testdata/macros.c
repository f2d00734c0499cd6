/* Uses every macro and inline function of the header, and checks what it does.
   It is C99 and C++11, and also builds with CPython's own headers, which judge these checks. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <structmember.h>

#define CHECK(condition) \
    if (!(condition)) return PyErr_Format(PyExc_AssertionError, "line %d: %s", __LINE__, #condition)

/* Each check macro, by name, for one object. */
static PyObject *kinds(PyObject *Py_UNUSED(module), PyObject *o) {
    PyObject *names = PyList_New(0);
#define KIND(check)                                       \
    if (check(o)) {                                       \
        PyObject *name = PyUnicode_FromString(#check);    \
        PyList_Append(names, name);                       \
        Py_DECREF(name);                                  \
    }
    KIND(PyAnySet_Check) KIND(PyAnySet_CheckExact) KIND(PyBool_Check) KIND(PyByteArray_Check) KIND(PyByteArray_CheckExact)
    KIND(PyBytes_Check) KIND(PyBytes_CheckExact) KIND(PyCFunction_Check) KIND(PyCFunction_CheckExact) KIND(PyCallIter_Check)
    KIND(PyCapsule_CheckExact) KIND(PyComplex_Check) KIND(PyComplex_CheckExact) KIND(PyDictItems_Check) KIND(PyDictKeys_Check)
    KIND(PyDictValues_Check) KIND(PyDictViewSet_Check) KIND(PyDict_Check) KIND(PyDict_CheckExact) KIND(PyExceptionClass_Check)
    KIND(PyExceptionInstance_Check) KIND(PyFloat_Check) KIND(PyFloat_CheckExact) KIND(PyFrozenSet_Check) KIND(PyFrozenSet_CheckExact)
    KIND(PyList_Check) KIND(PyList_CheckExact) KIND(PyLong_Check) KIND(PyLong_CheckExact) KIND(PyMemoryView_Check)
    KIND(PyModule_Check) KIND(PyModule_CheckExact) KIND(PyRange_Check) KIND(PySeqIter_Check) KIND(PySet_Check) KIND(PySet_CheckExact)
    KIND(PySlice_Check) KIND(PyTraceBack_Check) KIND(PyTuple_Check) KIND(PyTuple_CheckExact) KIND(PyType_Check) KIND(PyType_CheckExact)
    KIND(PyUnicode_Check) KIND(PyUnicode_CheckExact) KIND(PyWeakref_Check) KIND(PyWeakref_CheckProxy) KIND(PyWeakref_CheckRef)
    KIND(PyWeakref_CheckRefExact) KIND(Py_IsNone) KIND(Py_IsTrue) KIND(Py_IsFalse)
    return names;
}

static PyObject *constant(PyObject *Py_UNUSED(module), PyObject *which) {
    switch (PyLong_AS_LONG(which)) {
    case 0: Py_RETURN_NONE;
    case 1: Py_RETURN_TRUE;
    case 2: Py_RETURN_FALSE;
    case 3: Py_RETURN_NOTIMPLEMENTED;
    case 4: return Py_NewRef(Py_Ellipsis);
    case 5: Py_RETURN_INF(-2.0);
    case 6: Py_RETURN_INF(0.0);
    case 7: Py_RETURN_NAN;
    case 8: PyErr_BadInternalCall(); return NULL;
    default: Py_UNREACHABLE();
    }
}

static PyObject *compare(PyObject *Py_UNUSED(module), PyObject *args) {
    double a, b;
    int operation;
    if (!PyArg_ParseTuple(args, "ddi", &a, &b, &operation)) return NULL;
    Py_RETURN_RICHCOMPARE(a, b, operation);
}

static PyObject *echo(PyObject *Py_UNUSED(module), PyObject *args, PyObject *keywords) {
    static char name[] = "data", *names[] = {name, NULL};
    const char *data;
    Py_ssize_t size = -1;
    PyObject *bytes, *upper;
    if (!PyArg_ParseTupleAndKeywords(args, keywords, "y#", names, &data, &size)) return NULL;
    bytes = PyObject_CallFunction((PyObject *)&PyBytes_Type, "y#", data, size);
    upper = PyObject_CallMethod(bytes, "replace", "y#y#", "a", (Py_ssize_t)1, "Ax", (Py_ssize_t)1);
    return Py_BuildValue("y#NN", data, size, bytes, upper);
}

static int stop_at(PyObject *object, void *wanted) { return object == wanted ? 7 : 0; }

static int walk(PyObject *a, PyTypeObject *b, visitproc visit, void *arg) {
    Py_VISIT(a);
    Py_VISIT(b);
    return 0;
}

Py_LOCAL(PyObject *) references(void) {
    PyObject *list = PyList_New(3), *nothing = NULL, *held[2], **next = held;
    CHECK(Py_REFCNT(list) == 1 && Py_SIZE(list) == 3 && Py_TYPE(list) == &PyList_Type && Py_IS_TYPE(list, &PyList_Type));
    Py_INCREF(list);
    Py_XINCREF(list);
    Py_XINCREF(nothing);
    held[0] = Py_NewRef(list);
    held[1] = Py_XNewRef(list);
    CHECK(Py_REFCNT(list) == 5 && Py_Is(held[0], list) && !Py_XNewRef(nothing));
    Py_CLEAR(*next++);
    Py_CLEAR(nothing);
    CHECK(!held[0] && next == held + 1);
    Py_DECREF(list);
    Py_XDECREF(list);
    Py_XDECREF(nothing);
    PyErr_SetNone(PyExc_KeyError);
    CHECK(Py_REFCNT(list) == 2 && Py_SIZE(list) == 3 && PyErr_ExceptionMatches(PyExc_KeyError));
    PyErr_Clear();
#ifdef Py_SET_REFCNT
    Py_SET_REFCNT(list, 1);
#else
    Py_DECREF(list);
#endif
    Py_SET_SIZE((PyVarObject *)list, 2);
    CHECK(Py_REFCNT(list) == 1 && PyList_Size(list) == 2);
    CHECK(walk(NULL, &PyList_Type, stop_at, &PyList_Type) == 7 && walk(list, NULL, stop_at, NULL) == 0);
    CHECK(PyType_IS_GC(&PyList_Type) && !PyType_IS_GC(&PyLong_Type) && PyObject_TypeCheck(Py_True, &PyLong_Type));
    CHECK(PyType_FastSubclass(&PyBool_Type, Py_TPFLAGS_LONG_SUBCLASS) && !PyType_HasFeature(&PyBool_Type, Py_TPFLAGS_BASETYPE));
    CHECK(PyExceptionInstance_Class(list) == (PyObject *)&PyList_Type);
    Py_DECREF(list);
    Py_RETURN_NONE;
}

#ifdef PyObject_HEAD
typedef struct { PyObject_HEAD int number; } Fixed;
typedef struct { PyObject_VAR_HEAD int numbers[1]; } Sized;
static Sized sized = {PyVarObject_HEAD_INIT(NULL, 5) {6}};
static Fixed fixed = {PyObject_HEAD_INIT(NULL) 4};
#endif

Py_LOCAL_INLINE(PyObject *) memory(void) {
    int *numbers = PyMem_New(int, 2), *grown = numbers;
    volatile size_t huge = PY_SIZE_MAX / 4 + 2;
    PyObject *plain = PyObject_New(PyObject, &PyBaseObject_Type);
    PyObject *tuple = PyObject_GC_NewVar(PyObject, &PyTuple_Type, 1);
    numbers[1] = 9;
    CHECK(!PyMem_New(int, huge) && !PyMem_Resize(grown, int, huge) && !grown);
    CHECK(PyMem_Resize(numbers, int, 100) && numbers[1] == 9);
    PyMem_Del(numbers);
    CHECK(Py_TYPE(plain) == &PyBaseObject_Type && PyObject_INIT(plain, &PyBaseObject_Type) == plain);
    PyObject_Del(plain);
    tuple = PyObject_GC_Resize(PyObject, tuple, 4);
    CHECK(Py_SIZE(tuple) == 4 && Py_SIZE((PyObject *)PyObject_INIT_VAR(tuple, &PyTuple_Type, 2)) == 2);
    PyObject_GC_Del(tuple);
    PyObject_GC_Del(PyObject_GC_New(PyObject, &PyList_Type));
    plain = PyObject_NewVar(PyObject, &PyBytes_Type, 3);
    CHECK(PyBytes_Size(plain) == 3);
    PyObject_Free(plain);
#ifdef PyObject_HEAD
    Py_SET_TYPE((PyObject *)&fixed, &PyBaseObject_Type);
    CHECK(Py_IS_TYPE((PyObject *)&fixed, &PyBaseObject_Type) && fixed.number == 4);
    CHECK(Py_SIZE((PyObject *)&sized) == 5 && sized.numbers[0] == 6);
#endif
    Py_RETURN_NONE;
}

#define ANSWER 42
#define WORD "word"
PyDoc_STRVAR(doc, "doc");
PyDoc_VAR(more_doc) = PyDoc_STR("more");

static PyObject *shorthand(PyObject *module) {
    static PyMethodDef method = {"kinds", kinds, METH_O, NULL};
    PyObject *dict = Py_BuildValue("{sisi}", "a", 1, "b", 2), *b = PyUnicode_FromString("b"), *list = PyDict_Values(dict);
    PyObject *slice = PySlice_New(NULL, NULL, PyDict_GetItem(dict, b)), *function = PyCFunction_New(&method, NULL);
    PyObject *sys = PyImport_ImportModuleEx("sys", NULL, NULL, NULL);
    PyThreadState *state = PyThreadState_GET();
    int numbers[3] = {1, 2, 3}, copy[3];
    Py_BUILD_ASSERT(Py_MEMBER_SIZE(PyMethodDef, ml_flags) == sizeof(int));
    CHECK(Py_ARRAY_LENGTH(numbers) + Py_BUILD_ASSERT_EXPR(1) == 3 && Py_MIN(1, 2) == 1 && Py_MAX(1, 2) == 2 && Py_ABS(-3) == 3);
    CHECK(Py_CHARMASK(-1) == 255 && Py_SAFE_DOWNCAST(5L, long, int) == 5 && Py_ARITHMETIC_RIGHT_SHIFT(int, -8, 1) == -4);
    CHECK(sizeof(Py_LL(1)) == 8 && Py_ULL(0) - 1 > 0 && Py_FORCE_EXPANSION(ANSWER) == 42 && !strcmp(Py_STRINGIFY(ANSWER), "42"));
    CHECK(Py_IS_NAN(Py_NAN) && Py_IS_INFINITY(Py_HUGE_VAL) && Py_IS_FINITE(Py_MATH_PI) && !PyOS_stricmp("Ab", "aB") && !PyOS_strnicmp("a1", "A2", 1));
    CHECK(Py_PACK_VERSION(3, 9) == 0x03090000 && Py_PACK_FULL_VERSION(3, 4, 1, PY_RELEASE_LEVEL_ALPHA, 2) == 0x030401a2);
    CHECK(memcpy(copy, numbers, sizeof copy) && !strcmp(doc, "doc") && !strcmp(more_doc, "more") && PyModule_Check(sys));
    CHECK(PyModule_AddIntMacro(module, ANSWER) == 0 && PyModule_AddStringMacro(module, WORD) == 0);
    CHECK(PyObject_SetAttr(module, b, b) == 0 && PyObject_DelAttr(module, b) == 0 && !PyObject_HasAttr(module, b));
    CHECK(PyObject_SetAttr(module, b, b) == 0 && PyObject_DelAttrString(module, "b") == 0 && !PyObject_HasAttr(module, b));
    CHECK(PyCFunction_Check(function) && PyLong_AsPid(PyDict_GetItem(dict, b)) == 2);
#ifdef PySequence_Fast_GET_ITEM
    CHECK(PySequence_Fast_GET_SIZE(list) == 2 && PySequence_Fast_GET_ITEM(list, 1) == PyDict_GetItem(dict, b));
#endif
#ifdef PyEval_CallObject
    Py_DECREF(PyEval_CallObject((PyObject *)&PyList_Type, NULL));
#endif
    {
        Py_ssize_t start, stop, step, count;
        CHECK(PySlice_GetIndicesEx(slice, 5, &start, &stop, &step, &count) == 0 && stop == 5 && step == 2 && count == 3);
    }
    CHECK(PyMapping_DelItem(dict, b) == 0 && PyMapping_DelItemString(dict, "a") == 0 && PyDict_Size(dict) == 0);
    Py_BEGIN_ALLOW_THREADS
    Py_BLOCK_THREADS
    CHECK(PyThreadState_Get() == state && _save == state);
    Py_UNBLOCK_THREADS
    Py_END_ALLOW_THREADS
#ifdef Py_BEGIN_CRITICAL_SECTION
    Py_BEGIN_CRITICAL_SECTION(dict);
    Py_BEGIN_CRITICAL_SECTION2(list, b);
    Py_END_CRITICAL_SECTION2();
    Py_END_CRITICAL_SECTION();
#endif
    Py_DECREF(dict), Py_DECREF(b), Py_DECREF(list), Py_DECREF(slice), Py_DECREF(function), Py_DECREF(sys);
    Py_RETURN_NONE;
}

static PyObject *check(PyObject *module, PyObject *Py_UNUSED(args)) {
    return references() && memory() ? shorthand(module) : NULL;
}

static PyMethodDef methods[] = {
    {"kinds", kinds, METH_O, NULL},
    {"constant", constant, METH_O, NULL},
    {"compare", compare, METH_VARARGS, NULL},
    {"echo", (PyCFunction)(void (*)(void))echo, METH_VARARGS | METH_KEYWORDS, NULL},
    {"check", check, METH_NOARGS, NULL},
    {NULL, NULL, 0, NULL},
};

#ifdef PyModuleDef_HEAD_INIT
static PyModuleDef def = {PyModuleDef_HEAD_INIT, "macros", NULL, -1, methods, NULL, NULL, NULL, NULL};

PyMODINIT_FUNC PyInit_macros(void) { return PyModule_Create(&def); }
#else
PyABIInfo_VAR(abi);
static PySlot slots[] = {PySlot_PTR_STATIC(Py_mod_abi, &abi), PySlot_PTR_STATIC(Py_mod_methods, methods), PySlot_END};

PyMODEXPORT_FUNC PyModExport_macros(void) { return slots; }
#endif
