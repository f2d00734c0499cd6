/* ---- Formats ---- */

/* From 3.13 on a "#" always goes with a Py_ssize_t. Before, only these functions take one. */
#if ABIKIT_ABI < 13
#  define Py_BuildValue _Py_BuildValue_SizeT
#  define Py_VaBuildValue _Py_VaBuildValue_SizeT
#  define PyObject_CallFunction _PyObject_CallFunction_SizeT
#  define PyObject_CallMethod _PyObject_CallMethod_SizeT
{{- if eq .Minor 2}}
/* The parsers joined the Stable ABI in 3.3, when python3.dll got them. Other systems had them
   all along, so there the import is marked as no reason to refuse 3.2. */
#  ifndef _WIN32
#    pragma weak _PyArg_Parse_SizeT
#    pragma weak _PyArg_ParseTuple_SizeT
#    pragma weak _PyArg_ParseTupleAndKeywords_SizeT
#    pragma weak _PyArg_VaParse_SizeT
#    pragma weak _PyArg_VaParseTupleAndKeywords_SizeT
#  endif
{{- end}}
#  if {{.Minor}} >= 3 || !defined(_WIN32) || defined(PY_SSIZE_T_CLEAN)
#    define PyArg_Parse _PyArg_Parse_SizeT
#    define PyArg_ParseTuple _PyArg_ParseTuple_SizeT
#    define PyArg_ParseTupleAndKeywords _PyArg_ParseTupleAndKeywords_SizeT
#    define PyArg_VaParse _PyArg_VaParse_SizeT
#    define PyArg_VaParseTupleAndKeywords _PyArg_VaParseTupleAndKeywords_SizeT
#  endif
#endif

/* ---- Memory ---- */

/* A size that overflows becomes one that PyMem_Malloc refuses. */
static inline size_t abikit_array_bytes(size_t count, size_t size) {
    return count <= (size_t)PY_SSIZE_T_MAX / size ? count * size : (size_t)PY_SSIZE_T_MAX + 1;
}
#define PyMem_New(type, count) ((type *)PyMem_Malloc(abikit_array_bytes((size_t)(count), sizeof(type))))
#define PyMem_Resize(pointer, type, count) ((pointer) = (type *)PyMem_Realloc(pointer, abikit_array_bytes((size_t)(count), sizeof(type))))
#define PyObject_New(type, class_) ((type *)_PyObject_New(class_))
#define PyObject_NewVar(type, class_, count) ((type *)_PyObject_NewVar(class_, count))
#define PyObject_GC_New(type, class_) ((type *)_PyObject_GC_New(class_))
#define PyObject_GC_NewVar(type, class_, count) ((type *)_PyObject_GC_NewVar(class_, count))
#define PyObject_GC_Resize(type, object, count) ((type *)_PyObject_GC_Resize(_PyVarObject_CAST(object), count))
#define PyObject_INIT(object, class_) PyObject_Init(_PyObject_CAST(object), class_)
#define PyObject_INIT_VAR(object, class_, count) PyObject_InitVar(_PyVarObject_CAST(object), class_, count)

/* ---- Other spellings ---- */

#define PyMem_MALLOC PyMem_Malloc
#define PyMem_REALLOC PyMem_Realloc
#define PyMem_NEW PyMem_New
#define PyMem_RESIZE PyMem_Resize
#define PyMem_FREE PyMem_Free
#define PyMem_Del PyMem_Free
#define PyMem_DEL PyMem_Free
#define PyObject_MALLOC PyObject_Malloc
#define PyObject_REALLOC PyObject_Realloc
#define PyObject_NEW PyObject_New
#define PyObject_NEW_VAR PyObject_NewVar
#define PyObject_FREE PyObject_Free
#define PyObject_Del PyObject_Free
#define PyObject_DEL PyObject_Free
#define PyOS_stricmp PyOS_mystricmp
#define PyOS_strnicmp PyOS_mystrnicmp
#define PyLong_FromPid PyLong_FromLong
#define PyLong_AS_LONG(object) PyLong_AsLong(object)
#define PyThreadState_GET() PyThreadState_Get()
#define PyMapping_DelItem(mapping, key) PyObject_DelItem(mapping, key)
#define PyMapping_DelItemString(mapping, key) PyObject_DelItemString(mapping, key)
#define PyImport_ImportModuleEx(name, globals, locals, names) PyImport_ImportModuleLevel(name, globals, locals, names, 0)
#define PyErr_BadInternalCall() _PyErr_BadInternalCall(__FILE__, __LINE__)
#define PyModule_AddIntMacro(module, macro) PyModule_AddIntConstant(module, #macro, macro)
#define PyModule_AddStringMacro(module, macro) PyModule_AddStringConstant(module, #macro, macro)
/* 3.9 does not export the function of this name. */
#define PyCFunction_New(method, self) PyCFunction_NewEx(method, self, _Py_NULL)

#if ABIKIT_ABI >= 13
#  define PyLong_AsPid PyLong_AsInt
#else
#  define PyLong_AsPid PyLong_AsLong
#  define PyObject_DelAttr(object, name) PyObject_SetAttr(object, name, _Py_NULL)
#  define PyObject_DelAttrString(object, name) PyObject_SetAttrString(object, name, _Py_NULL)
#endif
#if ABIKIT_API < 13
#  define PyEval_CallObject(callable, arguments) PyObject_CallObject(callable, arguments)
#endif
#if ABIKIT_API < 14
#  define PySequence_Fast_GET_SIZE(sequence) Py_SIZE(sequence)
#  define PySequence_Fast_GET_ITEM(sequence, index) (PyList_Check(sequence) ? PyList_GetItem : PyTuple_GetItem)(sequence, index)
#endif
#if ABIKIT_ABI >= 12
#  define PY_VECTORCALL_ARGUMENTS_OFFSET (~(SIZE_MAX >> 1))
#endif

#if ABIKIT_ABI >= 7
/* In place of the deprecated function, which takes the length before it runs __index__. */
static inline int abikit_slice_bounds(PyObject *slice, Py_ssize_t *start, Py_ssize_t *stop, Py_ssize_t *step, Py_ssize_t *count) {
    *count = 0;
    return PySlice_Unpack(slice, start, stop, step) == 0;
}
#  define PySlice_GetIndicesEx(slice, length, start, stop, step, count) \
    (abikit_slice_bounds(slice, start, stop, step, count) ? (*(count) = PySlice_AdjustIndices(length, start, stop, *(step)), 0) : -1)
#endif

/* ---- Threads ---- */

/* The variable's name is documented, and sources use it. */
#define Py_UNBLOCK_THREADS _save = PyEval_SaveThread();
#define Py_BLOCK_THREADS PyEval_RestoreThread(_save);
#define Py_BEGIN_ALLOW_THREADS { PyThreadState *Py_UNBLOCK_THREADS
#define Py_END_ALLOW_THREADS Py_BLOCK_THREADS }
