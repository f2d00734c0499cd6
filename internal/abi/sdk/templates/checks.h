/* ---- Type checks ---- */

static inline int PyType_HasFeature(PyTypeObject *type, unsigned long flags) { return (PyType_GetFlags(type) & flags) != 0; }
#define PyType_FastSubclass(type, flag) PyType_HasFeature(type, flag)
#define PyType_IS_GC(type) PyType_HasFeature(type, Py_TPFLAGS_HAVE_GC)

static inline int abikit_has_flag(PyObject *object, unsigned long flag) { return PyType_HasFeature(Py_TYPE(object), flag); }
static inline int abikit_is_exactly(PyObject *object, PyTypeObject *type) { return Py_TYPE(object) == type; }

static inline int PyObject_TypeCheck(PyObject *object, PyTypeObject *type) {
    PyTypeObject *actual = Py_TYPE(object);
    return actual == type || PyType_IsSubtype(actual, type);
}
static inline int PyType_Check(PyObject *object) { return abikit_has_flag(object, Py_TPFLAGS_TYPE_SUBCLASS); }
static inline int PyType_CheckExact(PyObject *object) { return abikit_is_exactly(object, &PyType_Type); }
#define PyObject_TypeCheck(object, type) PyObject_TypeCheck(_PyObject_CAST(object), type)
#define PyType_Check(object) PyType_Check(_PyObject_CAST(object))
#define PyType_CheckExact(object) PyType_CheckExact(_PyObject_CAST(object))

#define PyLong_Check(object) abikit_has_flag(_PyObject_CAST(object), Py_TPFLAGS_LONG_SUBCLASS)
#define PyList_Check(object) abikit_has_flag(_PyObject_CAST(object), Py_TPFLAGS_LIST_SUBCLASS)
#define PyTuple_Check(object) abikit_has_flag(_PyObject_CAST(object), Py_TPFLAGS_TUPLE_SUBCLASS)
#define PyBytes_Check(object) abikit_has_flag(_PyObject_CAST(object), Py_TPFLAGS_BYTES_SUBCLASS)
#define PyUnicode_Check(object) abikit_has_flag(_PyObject_CAST(object), Py_TPFLAGS_UNICODE_SUBCLASS)
#define PyDict_Check(object) abikit_has_flag(_PyObject_CAST(object), Py_TPFLAGS_DICT_SUBCLASS)
#define PyExceptionInstance_Check(object) abikit_has_flag(_PyObject_CAST(object), Py_TPFLAGS_BASE_EXC_SUBCLASS)

#define PyByteArray_Check(object) PyObject_TypeCheck(object, &PyByteArray_Type)
#define PyCFunction_Check(object) PyObject_TypeCheck(object, &PyCFunction_Type)
#define PyComplex_Check(object) PyObject_TypeCheck(object, &PyComplex_Type)
#define PyDictItems_Check(object) PyObject_TypeCheck(object, &PyDictItems_Type)
#define PyDictKeys_Check(object) PyObject_TypeCheck(object, &PyDictKeys_Type)
#define PyDictValues_Check(object) PyObject_TypeCheck(object, &PyDictValues_Type)
#define PyFloat_Check(object) PyObject_TypeCheck(object, &PyFloat_Type)
#define PyFrozenSet_Check(object) PyObject_TypeCheck(object, &PyFrozenSet_Type)
#define PyModule_Check(object) PyObject_TypeCheck(object, &PyModule_Type)
#define PySet_Check(object) PyObject_TypeCheck(object, &PySet_Type)
#define PyWeakref_CheckRef(object) PyObject_TypeCheck(object, &_PyWeakref_RefType)

#define PyByteArray_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyByteArray_Type)
#define PyBytes_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyBytes_Type)
#define PyCFunction_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyCFunction_Type)
#define PyCapsule_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyCapsule_Type)
#define PyComplex_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyComplex_Type)
#define PyDict_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyDict_Type)
#define PyFloat_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyFloat_Type)
#define PyFrozenSet_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyFrozenSet_Type)
#define PyList_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyList_Type)
#define PyLong_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyLong_Type)
#define PyModule_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyModule_Type)
#define PySet_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PySet_Type)
#define PyTuple_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyTuple_Type)
#define PyUnicode_CheckExact(object) abikit_is_exactly(_PyObject_CAST(object), &PyUnicode_Type)
#define PyWeakref_CheckRefExact(object) abikit_is_exactly(_PyObject_CAST(object), &_PyWeakref_RefType)

/* These types have no subclasses. */
#define PyBool_Check(object) abikit_is_exactly(_PyObject_CAST(object), &PyBool_Type)
#define PyCallIter_Check(object) abikit_is_exactly(_PyObject_CAST(object), &PyCallIter_Type)
#define PyMemoryView_Check(object) abikit_is_exactly(_PyObject_CAST(object), &PyMemoryView_Type)
#define PyRange_Check(object) abikit_is_exactly(_PyObject_CAST(object), &PyRange_Type)
#define PySeqIter_Check(object) abikit_is_exactly(_PyObject_CAST(object), &PySeqIter_Type)
#define PySlice_Check(object) abikit_is_exactly(_PyObject_CAST(object), &PySlice_Type)
#define PyTraceBack_Check(object) abikit_is_exactly(_PyObject_CAST(object), &PyTraceBack_Type)

#define PyAnySet_Check(object) (PySet_Check(object) || PyFrozenSet_Check(object))
#define PyAnySet_CheckExact(object) (PySet_CheckExact(object) || PyFrozenSet_CheckExact(object))
#define PyDictViewSet_Check(object) (PyDictItems_Check(object) || PyDictKeys_Check(object))
#define PyWeakref_CheckProxy(object) (Py_TYPE(object) == &_PyWeakref_ProxyType || Py_TYPE(object) == &_PyWeakref_CallableProxyType)
#define PyWeakref_Check(object) (PyWeakref_CheckProxy(object) || PyWeakref_CheckRef(object))
#define PyExceptionClass_Check(object) (PyType_Check(object) && PyType_HasFeature(_PyType_CAST(object), Py_TPFLAGS_BASE_EXC_SUBCLASS))
#define PyExceptionInstance_Class(object) _PyObject_CAST(Py_TYPE(object))
