/* ---- The structs that hold an object's header ---- */

typedef PyCFunctionFast _PyCFunctionFast;
typedef PyCFunctionFastWithKeywords _PyCFunctionFastWithKeywords;

#if ABIKIT_GIL_LAYOUT
struct _object {
{{members "PyObject"}}};
#  define PyObject_HEAD_INIT(type) {1, (type)},
#elif !ABIKIT_OPAQUE
/* Only the size counts: the accessors call the interpreter. */
struct _object {
    uintptr_t ob_tid;
    uint16_t ob_flags;
    uint8_t ob_mutex;
    uint8_t ob_gc_bits;
    uint32_t ob_ref_local;
    Py_ssize_t ob_ref_shared;
    PyTypeObject *ob_type;
};
/* Statically allocated (flag 4), and immortal. */
#  define PyObject_HEAD_INIT(type) {0, 4, 0, 0, UINT32_MAX, 0, (type)},
#endif

#if !ABIKIT_OPAQUE
struct PyVarObject {
{{members "PyVarObject"}}};
#  define PyObject_HEAD PyObject ob_base;
#  define PyObject_VAR_HEAD PyVarObject ob_base;
#  define PyVarObject_HEAD_INIT(type, size) {PyObject_HEAD_INIT(type)(size)},
#  define _PyObject_EXTRA_INIT
#endif

#if ABIKIT_GIL_LAYOUT
struct PyModuleDef_Base {
{{members "PyModuleDef_Base"}}};
#  define PyModuleDef_HEAD_INIT {PyObject_HEAD_INIT(_Py_NULL) _Py_NULL, 0, _Py_NULL}
#elif ABIKIT_DRAFT
/* Room in which PyModuleDef_RuntimeInit lays out the definition as the interpreter expects it.
   It comes first, so the interpreter and the module know the definition by one address. */
struct PyModuleDef_Base {
    void *abikit_definition[32];
    PyModuleDef_Slot abikit_slots[32];
};
#  define PyModuleDef_HEAD_INIT { {_Py_NULL}, { {0, _Py_NULL} } }
#endif

#if ABIKIT_GIL_LAYOUT || ABIKIT_DRAFT
struct PyModuleDef {
{{members "PyModuleDef" -}}
#  if ABIKIT_DRAFT
    char m_version_major;
    char m_version_minor;
    uint32_t m_build_version;
    uint32_t m_limited_api_version;
    uint32_t m_stable_abi_version;
    uint32_t m_buildid;
    uint32_t m_flags;
/* PyModuleDef_Init fills these in, so an initializer that stops at m_free is complete. */
#    if defined(__GNUC__) || defined(__clang__)
#      pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#    endif
#  endif
};
#endif
