/* ---- New in 3.15: the export hook, slots and critical sections ---- */

#if ABIKIT_ABI >= 15
#define PyMODEXPORT_FUNC ABIKIT_ENTRY_POINT PySlot *

#define PyABIInfo_DEFAULT_ABI_VERSION Py_STABLE_ABI
#if ABIKIT_OPAQUE
#  define PyABIInfo_DEFAULT_FLAGS (PyABIInfo_STABLE | PyABIInfo_FREETHREADING_AGNOSTIC)
#elif ABIKIT_GIL_LAYOUT
#  define PyABIInfo_DEFAULT_FLAGS (PyABIInfo_STABLE | PyABIInfo_GIL)
#else
#  define PyABIInfo_DEFAULT_FLAGS (PyABIInfo_STABLE | PyABIInfo_FREETHREADED)
#endif
#define PyABIInfo_VAR(name) \
    static PyABIInfo name = {1, 0, PyABIInfo_DEFAULT_FLAGS, PY_VERSION_HEX, PyABIInfo_DEFAULT_ABI_VERSION}

/* Every member is named, or C++ compilers warn. */
#define ABIKIT_SLOT(id, flags, member, value) {.sl_id = (id), .sl_flags = (flags), .sl_reserved = 0, .member = (value)}
#define ABIKIT_POINTER_SLOT(id, flags, pointer) {(id), (flags), {0}, {(void *)(pointer)} }

#define PySlot_FUNC(id, function) ABIKIT_SLOT(id, 0, sl_func, (void (*)(void))(function))
#define PySlot_SIZE(id, size) ABIKIT_SLOT(id, 0, sl_size, (Py_ssize_t)(size))
#define PySlot_INT64(id, number) ABIKIT_SLOT(id, 0, sl_int64, (int64_t)(number))
#define PySlot_UINT64(id, number) ABIKIT_SLOT(id, 0, sl_uint64, (uint64_t)(number))
#define PySlot_DATA(id, pointer) ABIKIT_POINTER_SLOT(id, PySlot_INTPTR, pointer)
#define PySlot_STATIC_DATA(id, pointer) ABIKIT_POINTER_SLOT(id, PySlot_STATIC, pointer)
#define PySlot_PTR(id, value) ABIKIT_POINTER_SLOT(id, PySlot_INTPTR, value)
#define PySlot_PTR_STATIC(id, value) ABIKIT_POINTER_SLOT(id, PySlot_INTPTR | PySlot_STATIC, value)
#define PySlot_END ABIKIT_POINTER_SLOT(Py_slot_end, 0, _Py_NULL)

#define Py_BEGIN_CRITICAL_SECTION(object) \
    { PyCriticalSection abikit_section; PyCriticalSection_Begin(&abikit_section, _PyObject_CAST(object))
#define Py_END_CRITICAL_SECTION() PyCriticalSection_End(&abikit_section); }
#define Py_BEGIN_CRITICAL_SECTION2(a, b) \
    { PyCriticalSection2 abikit_section2; PyCriticalSection2_Begin(&abikit_section2, _PyObject_CAST(a), _PyObject_CAST(b))
#define Py_END_CRITICAL_SECTION2() PyCriticalSection2_End(&abikit_section2); }
#endif
