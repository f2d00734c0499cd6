//cost

//below 12
#define ABI3_OFFSET_MEMBER(name, offset) {name, T_PYSSIZET, offset, READONLY, NULL}
//end
//from 12
#define ABI3_OFFSET_MEMBER(name, offset) {name, Py_T_PYSSIZET, offset, Py_READONLY, NULL}
//end

//from 10
//cost a value that the Stable ABI does not promise, the same from 3.10 to 3.15

#define Py_TPFLAGS_SEQUENCE (1UL << 5)
#define Py_TPFLAGS_MAPPING (1UL << 6)

//cost a look-up

/* Reads an attribute as the built-in type owner defines it, which no subclass can override. */
static inline PyObject *abi3_builtin_attribute(PyTypeObject *owner, void *o, const char *name)
{
    PyGetSetDef *getset = (PyGetSetDef *)PyType_GetSlot(owner, Py_tp_getset);
    PyMemberDef *member = (PyMemberDef *)PyType_GetSlot(owner, Py_tp_members);
    for (; member != NULL && member->name != NULL; member++) {
        if (strcmp(member->name, name) == 0)
            return PyMember_GetOne((const char *)o, member);
    }
    for (; getset != NULL && getset->name != NULL; getset++) {
        if (strcmp(getset->name, name) == 0)
            return getset->get((PyObject *)o, getset->closure);
    }
    return PyObject_GetAttrString((PyObject *)o, name);
}

static inline PyObject *abi3_type_attribute(void *type, const char *name)
{
    return (PyObject *)abi3_require(abi3_builtin_attribute(&PyType_Type, type, name));
}

#define ABI3_tp_basicsize(type) abi3_take_integer(abi3_type_attribute((type), "__basicsize__"))
#define ABI3_tp_itemsize(type) abi3_take_integer(abi3_type_attribute((type), "__itemsize__"))
#define ABI3_tp_dictoffset(type) abi3_take_integer(abi3_type_attribute((type), "__dictoffset__"))
#define ABI3_tp_weaklistoffset(type) abi3_take_integer(abi3_type_attribute((type), "__weakrefoffset__"))
#define ABI3_tp_bases(type) abi3_borrow(abi3_type_attribute((type), "__bases__"))
#define ABI3_ht_name(type) abi3_borrow(abi3_type_attribute((type), "__name__"))
#define ABI3_ht_qualname(type) abi3_borrow(abi3_type_attribute((type), "__qualname__"))

static inline PyObject *abi3_mro(PyTypeObject *type)
{
    PyObject *mro = abi3_borrow(abi3_type_attribute(type, "__mro__"));
    return mro == Py_None ? NULL : mro;
}
#define ABI3_tp_mro(type) abi3_mro(type)

/* A type shows its dictionary through a proxy, which refers to nothing else. */
static inline int abi3_keep_referent(PyObject *referent, void *place)
{
    *(PyObject **)place = referent;
    return 0;
}
static inline PyObject *abi3_type_dict(PyTypeObject *type)
{
    PyObject *dict = NULL, *proxy = abi3_type_attribute(type, "__dict__");
    if (proxy != Py_None)
        ((traverseproc)PyType_GetSlot(Py_TYPE(proxy), Py_tp_traverse))(proxy, abi3_keep_referent, &dict);
    Py_DECREF(proxy);
    return dict;
}

#define ABI3_tp_dict(type) abi3_type_dict(type)
#define PyType_GetDict(type) abi3_xnew_ref(abi3_type_dict(type))

static inline PyObject *abi3_type_lookup(PyTypeObject *type, PyObject *name)
{
    PyObject *value = NULL, *mro = abi3_xnew_ref(abi3_mro(type));
    Py_ssize_t i;
    for (i = 0; mro != NULL && value == NULL && i < PyTuple_Size(mro); i++)
        value = PyDict_GetItem(abi3_type_dict((PyTypeObject *)PyTuple_GetItem(mro, i)), name);
    Py_XDECREF(mro);
    return value;
}
#define _PyType_Lookup abi3_type_lookup

/* It starts from the most basic class, since each class written in Python costs an exception. */
static inline PyObject *abi3_module_by_def(PyTypeObject *type, PyModuleDef *def)
{
    abi3_error error = abi3_suspend_error();
    PyObject *found = NULL, *mro = abi3_mro(type);
    Py_ssize_t i = mro ? PyTuple_Size(mro) : 0;
    while (found == NULL && i-- > 0) {
        PyTypeObject *base = (PyTypeObject *)PyTuple_GetItem(mro, i);
        PyObject *module = PyType_GetFlags(base) & Py_TPFLAGS_HEAPTYPE ? PyType_GetModule(base) : NULL;
        if (module != NULL && PyModule_Check(module) && PyModule_GetDef(module) == def)
            found = module;
        else
            PyErr_Clear();
    }
    abi3_resume_error(error);
    return found ? found : PyErr_Format(PyExc_TypeError, "no superclass of %R has the given module", type);
}
#define PyType_GetModuleByDef abi3_module_by_def
#define _PyType_GetModuleByDef abi3_module_by_def
//end

//cost a string that is built, and kept for good

/* The one place that shows tp_name as it is: repr(super(type)) is "<super: <class 'NAME'>, NULL>". */
static inline const char *abi3_type_name(PyTypeObject *type)
{
    abi3_error error = abi3_suspend_error();
    PyObject *super = PyObject_CallFunctionObjArgs((PyObject *)&PySuper_Type, type, NULL);
    PyObject *repr = super ? PyObject_Repr(super) : NULL, *name = NULL;
    const char *text = "?";
    if (repr != NULL) {
        Py_ssize_t length = PyUnicode_GetLength(repr), start = PyUnicode_FindChar(repr, '\'', 0, length, 1);
        name = start < 0 ? PyObject_GetAttrString((PyObject *)type, "__name__")
                         : PyUnicode_Substring(repr, start + 1, PyUnicode_FindChar(repr, '\'', 0, length, -1));
    }
    if (name != NULL) {
        PyUnicode_InternInPlace(&name); /* one for each name, never released */
        PyArg_Parse(name, "s", &text);
    }
    Py_XDECREF(repr);
    Py_XDECREF(super);
    abi3_resume_error(error);
    return text;
}
#define ABI3_tp_name(type) abi3_type_name(type)

static inline const char *abi3_short_name(PyTypeObject *type)
{
    const char *name = abi3_type_name(type), *dot = strrchr(name, '.');
    return dot ? dot + 1 : name;
}
#define _PyType_Name abi3_short_name

//cost a call

#define ABI3_tp_flags(type) PyType_GetFlags(type)

//below 10
/* PyType_GetSlot refuses a static type, whose instances are made and freed in the usual way. */
static inline void *abi3_memory_slot(PyTypeObject *type, int slot)
{
    if ((PyType_GetFlags)(type) & Py_TPFLAGS_HEAPTYPE)
        return PyType_GetSlot(type, slot);
    return slot == Py_tp_alloc ? (void *)PyType_GenericAlloc : PyType_IS_GC(type) ? (void *)PyObject_GC_Del : (void *)PyObject_Free;
}
#define ABI3_tp_alloc(type) ((allocfunc)abi3_memory_slot((type), Py_tp_alloc))
#define ABI3_tp_free(type) ((freefunc)abi3_memory_slot((type), Py_tp_free))
//end

/* These built-in types are the same in every interpreter. */
static inline PyTypeObject *abi3_builtin_type(PyObject **cache, const char *module, const char *name)
{
    if (*cache == NULL) {
        abi3_error error = abi3_suspend_error();
        *cache = (PyObject *)abi3_require(abi3_import(module, name));
        abi3_resume_error(error);
    }
    return (PyTypeObject *)*cache;
}

static inline PyTypeObject *abi3_function_type(void) { static PyObject *type; return abi3_builtin_type(&type, "types", "FunctionType"); }
#define PyFunction_Type (*abi3_function_type())
#define PyFunction_Check(o) (Py_TYPE((PyObject *)(o)) == abi3_function_type())

static inline PyTypeObject *abi3_method_type(void) { static PyObject *type; return abi3_builtin_type(&type, "types", "MethodType"); }
#define PyMethod_Type (*abi3_method_type())
#define PyMethod_Check(o) (Py_TYPE((PyObject *)(o)) == abi3_method_type())

static inline PyTypeObject *abi3_code_type(void) { static PyObject *type; return abi3_builtin_type(&type, "types", "CodeType"); }
#define PyCode_Type (*abi3_code_type())
#define PyCode_Check(o) (Py_TYPE((PyObject *)(o)) == abi3_code_type())

static inline PyTypeObject *abi3_frame_type(void) { static PyObject *type; return abi3_builtin_type(&type, "types", "FrameType"); }
#define PyFrame_Type (*abi3_frame_type())
#define PyFrame_Check(o) (Py_TYPE((PyObject *)(o)) == abi3_frame_type())

static inline PyTypeObject *abi3_gen_type(void) { static PyObject *type; return abi3_builtin_type(&type, "types", "GeneratorType"); }
#define PyGen_Type (*abi3_gen_type())
#define PyGen_CheckExact(o) (Py_TYPE((PyObject *)(o)) == abi3_gen_type())
#define PyGen_Check(o) (Py_TYPE((PyObject *)(o)) == abi3_gen_type())

static inline PyTypeObject *abi3_coro_type(void) { static PyObject *type; return abi3_builtin_type(&type, "types", "CoroutineType"); }
#define PyCoro_Type (*abi3_coro_type())
#define PyCoro_CheckExact(o) (Py_TYPE((PyObject *)(o)) == abi3_coro_type())

static inline PyTypeObject *abi3_async_gen_type(void) { static PyObject *type; return abi3_builtin_type(&type, "types", "AsyncGeneratorType"); }
#define PyAsyncGen_Type (*abi3_async_gen_type())
#define PyAsyncGen_CheckExact(o) (Py_TYPE((PyObject *)(o)) == abi3_async_gen_type())

static inline PyTypeObject *abi3_class_method_type(void) { static PyObject *type; return abi3_builtin_type(&type, "builtins", "classmethod"); }
#define PyClassMethod_Type (*abi3_class_method_type())

static inline PyTypeObject *abi3_static_method_type(void) { static PyObject *type; return abi3_builtin_type(&type, "builtins", "staticmethod"); }
#define PyStaticMethod_Type (*abi3_static_method_type())

//cost a call of Python's own function

#define PyMethod_New(function, self) PyObject_CallFunctionObjArgs((PyObject *)&PyMethod_Type, (function), (self), NULL)
#define PyClassMethod_New(function) PyObject_CallFunctionObjArgs((PyObject *)&PyClassMethod_Type, (function), NULL)
#define PyStaticMethod_New(function) PyObject_CallFunctionObjArgs((PyObject *)&PyStaticMethod_Type, (function), NULL)
//from 10
#define PyMethod_GET_SELF(o) abi3_borrow(abi3_builtin_attribute(&PyMethod_Type, (o), "__self__"))
#define PyMethod_GET_FUNCTION(o) abi3_borrow(abi3_builtin_attribute(&PyMethod_Type, (o), "__func__"))
//end

//cost a call through tp_new and tp_init, without vectorcall

#define ABI3_SET_tp_vectorcall(type, function) ((void)(type), (void)(function))

//cost

#define ABI3_HAS_TABLE(type, table) ((void *)(type)) /* never NULL: the slots themselves say what is missing */
