//cost a call

#define PyTuple_GET_SIZE(o) PyTuple_Size((PyObject *)(o))
#define PyTuple_GET_ITEM(o, i) PyTuple_GetItem((PyObject *)(o), (Py_ssize_t)(i))
#define PyList_GET_SIZE(o) PyList_Size((PyObject *)(o))
#define PyList_GET_ITEM(o, i) PyList_GetItem((PyObject *)(o), (Py_ssize_t)(i))
#define PyDict_GET_SIZE(o) PyDict_Size((PyObject *)(o))
#define PySet_GET_SIZE(o) PySet_Size((PyObject *)(o))
#define PyBytes_GET_SIZE(o) PyBytes_Size((PyObject *)(o))
#define PyBytes_AS_STRING(o) PyBytes_AsString((PyObject *)(o))
#define PyByteArray_GET_SIZE(o) PyByteArray_Size((PyObject *)(o))
#define PyByteArray_AS_STRING(o) PyByteArray_AsString((PyObject *)(o))
#define PyFloat_AS_DOUBLE(o) PyFloat_AsDouble((PyObject *)(o))
#define ABI3_ob_fval(o) PyFloat_AsDouble((PyObject *)(o))
#define PySequence_ITEM(o, i) PySequence_GetItem((PyObject *)(o), (Py_ssize_t)(i))
#define PyStructSequence_GET_ITEM(o, i) PyStructSequence_GetItem((PyObject *)(o), (Py_ssize_t)(i))
#define PyStructSequence_SET_ITEM(o, i, item) PyStructSequence_SetItem((PyObject *)(o), (Py_ssize_t)(i), (PyObject *)(item))

static inline Py_ssize_t abi3_fast_size(PyObject *o) { return PyList_Check(o) ? PyList_Size(o) : PyTuple_Size(o); }
#define PySequence_Fast_GET_SIZE(o) abi3_fast_size((PyObject *)(o))

static inline PyObject *abi3_fast_item(PyObject *o, Py_ssize_t i) { return PyList_Check(o) ? PyList_GetItem(o, i) : PyTuple_GetItem(o, i); }
#define PySequence_Fast_GET_ITEM(o, i) abi3_fast_item((PyObject *)(o), (Py_ssize_t)(i))

/* Unlike PyList_SetItem, the macro leaves the old item's reference to its caller. */
static inline void abi3_list_store(PyObject *list, Py_ssize_t i, PyObject *item)
{
    PyObject *old = PyList_GetItem(list, i);
    Py_XINCREF(old);
    PyList_SetItem(list, i, item);
}
#define PyList_SET_ITEM(o, i, item) abi3_list_store((PyObject *)(o), (Py_ssize_t)(i), (PyObject *)(item))

//gil
/* Unlike PyTuple_SetItem, the macro leaves the old item's reference to its caller, and takes a shared
   tuple. No other code runs while the tuple's count is lowered. */
static inline void abi3_tuple_store(PyObject *tuple, Py_ssize_t i, PyObject *item)
{
    Py_ssize_t count = Py_REFCNT(tuple);
    PyObject *old = PyTuple_GetItem(tuple, i);
    Py_XINCREF(old);
//from 9
    if (count != 1)
        Py_SET_REFCNT(tuple, 1);
    PyTuple_SetItem(tuple, i, item);
    if (count != 1)
        Py_SET_REFCNT(tuple, count);
//end
//below 9
    tuple->ob_refcnt = 1;
    PyTuple_SetItem(tuple, i, item);
    tuple->ob_refcnt = count;
//end
}
#define PyTuple_SET_ITEM(o, i, item) abi3_tuple_store((PyObject *)(o), (Py_ssize_t)(i), (PyObject *)(item))
//end

//from 11
/* The view stays valid for as long as the memoryview holds it. */
static inline Py_buffer *abi3_view_of(PyObject *memory, Py_buffer *copy)
{
    Py_buffer view;
    abi3_error error = abi3_suspend_error();
    memset(copy, 0, sizeof *copy);
    if (PyObject_GetBuffer(memory, &view, PyBUF_FULL_RO) == 0) {
        *copy = view;
        copy->obj = abi3_borrow(PyObject_GetAttrString(memory, "obj"));
        if (copy->obj == Py_None)
            copy->obj = NULL;
        PyBuffer_Release(&view);
    }
    abi3_resume_error(error);
    return copy;
}
#define PyMemoryView_GET_BUFFER(o) abi3_view_of((PyObject *)(o), &(Py_buffer){.buf = NULL})
//end

static inline int abi3_slice_index(PyObject *o, Py_ssize_t *index)
{
    Py_ssize_t value;
    if (o == Py_None)
        return 1;
    if (!PyIndex_Check(o)) {
        PyErr_SetString(PyExc_TypeError, "slice indices must be integers or None or have an __index__ method");
        return 0;
    }
    value = PyNumber_AsSsize_t(o, NULL);
    if (value == -1 && PyErr_Occurred())
        return 0;
    *index = value;
    return 1;
}
#define _PyEval_SliceIndex abi3_slice_index

static inline int abi3_as_int(PyObject *o)
{
    int overflow;
    long value = PyLong_AsLongAndOverflow(o, &overflow);
    if (overflow || value != (int)value) {
        PyErr_SetString(PyExc_OverflowError, "Python int too large to convert to C int");
        return -1;
    }
    return (int)value;
}
#define _PyLong_AsInt abi3_as_int
#define PyLong_AsInt abi3_as_int

static inline int abi3_sign(PyObject *o)
{
    int overflow;
    long value = PyLong_AsLongAndOverflow(o, &overflow);
    return overflow ? overflow : (value > 0) - (value < 0);
}
#define _PyLong_Sign(o) abi3_sign((PyObject *)(o))

//gil
static inline int abi3_dict_item(PyObject *dict, PyObject *key, PyObject **result)
{
    *result = PyDict_GetItemWithError(dict, key);
    Py_XINCREF(*result);
    return *result ? 1 : PyErr_Occurred() ? -1 : 0;
}
#define PyDict_GetItemRef abi3_dict_item

//cost a second look-up

static inline PyObject *abi3_set_default(PyObject *dict, PyObject *key, PyObject *fallback)
{
    PyObject *value = PyDict_GetItemWithError(dict, key);
    if (value != NULL || PyErr_Occurred())
        return value;
    return PyDict_SetItem(dict, key, fallback) < 0 ? NULL : fallback;
}
#define PyDict_SetDefault abi3_set_default
//end

#define _PyDict_GetItem_KnownHash(dict, key, hash) ((void)(hash), PyDict_GetItemWithError((dict), (key)))
#define _PyDict_SetItem_KnownHash(dict, key, value, hash) ((void)(hash), PyDict_SetItem((dict), (key), (value)))
#define _PyDict_NewPresized(size) ((void)(size), PyDict_New())

//cost a copy of the bytes

static inline int abi3_resize_bytes(PyObject **bytes, Py_ssize_t size)
{
    PyObject *old = *bytes;
    Py_ssize_t old_size = PyBytes_Size(old);
    if (old_size == size && size >= 0)
        return 0;
    *bytes = old_size < 0 ? NULL : PyBytes_FromStringAndSize(NULL, size);
    if (*bytes != NULL)
        memcpy(PyBytes_AsString(*bytes), PyBytes_AsString(old), (size_t)(old_size < size ? old_size : size));
    Py_DECREF(old);
    return *bytes ? 0 : -1;
}
#define _PyBytes_Resize abi3_resize_bytes

//cost a call of Python's own function

#define _PyList_Extend(list, items) PyObject_CallMethod((PyObject *)&PyList_Type, "extend", "(OO)", (PyObject *)(list), (items))
#define _PyBytes_Join(separator, items) PyObject_CallMethod((PyObject *)&PyBytes_Type, "join", "(OO)", (separator), (items))
#define _PyLong_NumBits(o) ((size_t)abi3_take_integer(PyObject_CallMethod((PyObject *)&PyLong_Type, "bit_length", "(O)", (o))))
#define PyLong_FromUnicodeObject(text, base) PyObject_CallFunction((PyObject *)&PyLong_Type, "(Oi)", (text), (int)(base))

/* Calls a method of int, with signed=is_signed. It takes over the arguments. */
static inline PyObject *abi3_call_int(const char *name, PyObject *arguments, int is_signed)
{
    PyObject *method = arguments ? PyObject_GetAttrString((PyObject *)&PyLong_Type, name) : NULL;
    PyObject *keywords = method && is_signed ? Py_BuildValue("{sO}", "signed", Py_True) : NULL;
    PyObject *result = method && (keywords || !is_signed) ? PyObject_Call(method, arguments, keywords) : NULL;
    Py_XDECREF(arguments);
    Py_XDECREF(method);
    Py_XDECREF(keywords);
    return result;
}

static inline PyObject *abi3_int_from_bytes(const unsigned char *bytes, size_t size, int little_endian, int is_signed)
{
    PyObject *copy = PyBytes_FromStringAndSize((const char *)bytes, (Py_ssize_t)size);
    return abi3_call_int("from_bytes", Py_BuildValue("(Ns)", copy, little_endian ? "little" : "big"), is_signed);
}
#define _PyLong_FromByteArray abi3_int_from_bytes

/* From 3.13 on it has a sixth argument, which says whether to raise. */
static inline int abi3_int_to_bytes(void *number, unsigned char *bytes, size_t size, int little_endian, int is_signed, int raises, ...)
{
    PyObject *arguments = Py_BuildValue("(Ons)", number, (Py_ssize_t)size, little_endian ? "little" : "big");
    PyObject *result = abi3_call_int("to_bytes", arguments, is_signed);
    if (result == NULL) {
        if (!raises)
            PyErr_Clear();
        return -1;
    }
    memcpy(bytes, PyBytes_AsString(result), size);
    Py_DECREF(result);
    return 0;
}
#define _PyLong_AsByteArray(...) abi3_int_to_bytes(__VA_ARGS__, 1)
