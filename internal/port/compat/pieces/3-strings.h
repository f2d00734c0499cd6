//cost

static inline int abi3_make_ready(void *o) { (void)o; return 0; }
#define PyUnicode_READY(o) abi3_make_ready((PyObject *)(o))

#define PyUnicode_IS_READY(o) ((void)(o), 1)
#define _PyUnicode_CheckConsistency(o, content) 1
#define PyUnicode_IS_COMPACT(o) PyUnicode_CheckExact((PyObject *)(o))
#define PyUnicode_1BYTE_KIND 1
#define PyUnicode_2BYTE_KIND 2
#define PyUnicode_4BYTE_KIND 4

static inline Py_UCS4 abi3_read(int kind, const void *data, Py_ssize_t i)
{
    return kind == 1 ? ((const Py_UCS1 *)data)[i] : kind == 2 ? ((const Py_UCS2 *)data)[i] : ((const Py_UCS4 *)data)[i];
}
#define PyUnicode_READ(kind, data, i) abi3_read((int)(kind), (data), (Py_ssize_t)(i))

static inline void abi3_write(int kind, void *data, Py_ssize_t i, Py_UCS4 c)
{
    if (kind == 1)
        ((Py_UCS1 *)data)[i] = (Py_UCS1)c;
    else if (kind == 2)
        ((Py_UCS2 *)data)[i] = (Py_UCS2)c;
    else
        ((Py_UCS4 *)data)[i] = c;
}
#define PyUnicode_WRITE(kind, data, i, c) abi3_write((int)(kind), (data), (Py_ssize_t)(i), (Py_UCS4)(c))

static inline int abi3_between(Py_UCS4 c, Py_UCS4 first, Py_UCS4 last) { return first <= c && c <= last; }

#define Py_UNICODE_IS_SURROGATE(c) abi3_between((Py_UCS4)(c), 0xD800, 0xDFFF)
#define Py_UNICODE_IS_HIGH_SURROGATE(c) abi3_between((Py_UCS4)(c), 0xD800, 0xDBFF)
#define Py_UNICODE_IS_LOW_SURROGATE(c) abi3_between((Py_UCS4)(c), 0xDC00, 0xDFFF)
#define Py_UNICODE_HIGH_SURROGATE(c) (0xD7C0 + (Py_UCS4)(c) / 1024)
#define Py_UNICODE_LOW_SURROGATE(c) (0xDC00 + (Py_UCS4)(c) % 1024)
#define Py_UNICODE_JOIN_SURROGATES(high, low) ((Py_UCS4)(high) % 1024 * 1024 + (Py_UCS4)(low) % 1024 + 0x10000)
#define Py_ISDIGIT(c) abi3_between((unsigned char)(c), '0', '9')
#define Py_ISLOWER(c) abi3_between((unsigned char)(c), 'a', 'z')
#define Py_ISUPPER(c) abi3_between((unsigned char)(c), 'A', 'Z')
#define Py_ISALPHA(c) Py_ISLOWER((c) | 32)

static inline int abi3_is_alphanumeric(unsigned char c) { return Py_ISDIGIT(c) || Py_ISALPHA(c); }
#define Py_ISALNUM(c) abi3_is_alphanumeric((unsigned char)(c))

static inline int abi3_is_hex_digit(unsigned char c) { return Py_ISDIGIT(c) || abi3_between(c | 32u, 'a', 'f'); }
#define Py_ISXDIGIT(c) abi3_is_hex_digit((unsigned char)(c))

static inline int abi3_is_ascii_space(unsigned char c) { return c == ' ' || abi3_between(c, '\t', '\r'); }
#define Py_ISSPACE(c) abi3_is_ascii_space((unsigned char)(c))

static inline unsigned char abi3_lower(unsigned char c) { return (unsigned char)(Py_ISUPPER(c) ? c + 32 : c); }
#define Py_TOLOWER(c) abi3_lower((unsigned char)(c))

static inline unsigned char abi3_upper(unsigned char c) { return (unsigned char)(Py_ISLOWER(c) ? c - 32 : c); }
#define Py_TOUPPER(c) abi3_upper((unsigned char)(c))

//cost a call of Python's own function

static inline int abi3_character_is(Py_UCS4 c, const char *method)
{
    abi3_error error;
    PyObject *text;
    int result;
    if (c > 0x10FFFF)
        return 0;
    error = abi3_suspend_error();
    text = (PyObject *)abi3_require(PyUnicode_FromOrdinal((int)c));
    result = abi3_take_integer((PyObject *)abi3_require(PyObject_CallMethod(text, method, NULL))) == 1;
    Py_DECREF(text);
    abi3_resume_error(error);
    return result;
}

static inline int abi3_is_space(Py_UCS4 c)
{
    return c < 128 ? abi3_between(c, '\t', '\r') || abi3_between(c, 28, ' ') : abi3_character_is(c, "isspace");
}
#define Py_UNICODE_ISSPACE(c) abi3_is_space((Py_UCS4)(c))

#define Py_UNICODE_ISALPHA(c) abi3_character_is((Py_UCS4)(c), "isalpha")
#define Py_UNICODE_ISALNUM(c) abi3_character_is((Py_UCS4)(c), "isalnum")
#define Py_UNICODE_ISDECIMAL(c) abi3_character_is((Py_UCS4)(c), "isdecimal")
#define Py_UNICODE_ISDIGIT(c) abi3_character_is((Py_UCS4)(c), "isdigit")
#define Py_UNICODE_ISNUMERIC(c) abi3_character_is((Py_UCS4)(c), "isnumeric")
#define Py_UNICODE_ISLOWER(c) abi3_character_is((Py_UCS4)(c), "islower")
#define Py_UNICODE_ISUPPER(c) abi3_character_is((Py_UCS4)(c), "isupper")
#define Py_UNICODE_ISPRINTABLE(c) abi3_character_is((Py_UCS4)(c), "isprintable")

//cost a call

#define PyUnicode_GET_LENGTH(o) PyUnicode_GetLength((PyObject *)(o))
#define _PyUnicode_EQ(a, b) (PyUnicode_Compare((a), (b)) == 0)
#define _PyUnicode_EqualToASCIIString(o, text) (PyUnicode_CompareWithASCIIString((o), (text)) == 0)

/* The macro may read the zero that follows the last character. */
static inline Py_UCS4 abi3_character_at(PyObject *o, Py_ssize_t i) { return i == PyUnicode_GetLength(o) ? 0 : PyUnicode_ReadChar(o, i); }
#define PyUnicode_READ_CHAR(o, i) abi3_character_at((PyObject *)(o), (Py_ssize_t)(i))

//from 10
static inline const char *abi3_utf8(PyObject *o) { return PyUnicode_AsUTF8AndSize(o, NULL); }
#define PyUnicode_AsUTF8 abi3_utf8
#define _PyUnicode_AsString abi3_utf8
//end

//cost a copy of the text

static inline PyObject *abi3_string_from(int kind, const void *data, Py_ssize_t length)
{
    const Py_UCS2 one = 1;
    int order = *(const char *)&one ? -1 : 1; /* stated, so that a leading U+FEFF stays */
    Py_ssize_t i;
    Py_UCS4 *wide;
    PyObject *string;
    if (length < 0 || (kind != 1 && kind != 2 && kind != 4))
        return PyErr_Format(PyExc_ValueError, "no string has kind %d and length %zd", kind, length);
    if (kind == 1)
        return PyUnicode_DecodeLatin1((const char *)data, length, NULL);
    if (kind == 4)
        return PyUnicode_DecodeUTF32((const char *)data, length * 4, "surrogatepass", &order);
    /* UTF-16 would join two surrogates into one character. */
    if ((wide = PyMem_New(Py_UCS4, (size_t)length)) == NULL)
        return PyErr_NoMemory();
    for (i = 0; i < length; i++)
        wide[i] = ((const Py_UCS2 *)data)[i];
    string = abi3_string_from(4, wide, length);
    PyMem_Free(wide);
    return string;
}
#define PyUnicode_FromKindAndData abi3_string_from

//from 10
//gil
/* The Limited API hides a string's characters, so they are laid out in a bytes object: a "text". */
typedef struct { Py_UCS4 limit, kind; } abi3_text; /* the characters follow, and a zero */
static inline abi3_text *abi3_text_in(PyObject *bytes) { return (abi3_text *)(void *)PyBytes_AsString(bytes); }
static inline PyObject *abi3_new_text(Py_ssize_t length, Py_UCS4 largest)
{
    Py_UCS4 limit = largest < 0x80 ? 0x7F : largest < 0x100 ? 0xFF : largest < 0x10000 ? 0xFFFF : 0x10FFFF;
    int kind = limit < 0x100 ? 1 : limit < 0x10000 ? 2 : 4;
    PyObject *bytes;
    if (length < 0 || length > PY_SSIZE_T_MAX / 8)
        return PyErr_NoMemory();
    bytes = PyBytes_FromStringAndSize(NULL, (Py_ssize_t)sizeof(abi3_text) + (length + 1) * kind);
    if (bytes != NULL) {
        abi3_text *text = abi3_text_in(bytes);
        text->limit = limit;
        text->kind = (Py_UCS4)kind;
        abi3_write(kind, text + 1, length, 0);
    }
    return bytes;
}

/* ABI3_UNICODE_NEW gives a text to fill. Only ABI3_UNICODE_FINISH makes it a string, in the same variable. */
static inline PyObject *abi3_finish_text(PyObject *o)
{
    abi3_text *text;
    PyObject *string;
    if (o == NULL || !PyBytes_CheckExact(o))
        return o;
    text = abi3_text_in(o);
    string = abi3_string_from((int)text->kind, text + 1, (PyBytes_Size(o) - (Py_ssize_t)sizeof *text) / (int)text->kind - 1);
    Py_DECREF(o);
    return string;
}
#define ABI3_UNICODE_NEW(length, largest) abi3_new_text((Py_ssize_t)(length), (Py_UCS4)(largest))
#define ABI3_UNICODE_FINISH(variable) ((variable) = abi3_finish_text(variable))

//cost a call

static inline int abi3_is_ascii(PyObject *o)
{
    static PyCFunction isascii_method; /* the same in every interpreter */
    if (PyBytes_CheckExact(o))
        return abi3_text_in(o)->limit < 0x80;
    if (isascii_method == NULL) {
        abi3_error error = abi3_suspend_error();
        PyObject *empty = (PyObject *)abi3_require(PyUnicode_FromString(""));
        PyObject *method = (PyObject *)abi3_require(PyObject_GetAttrString(empty, "isascii"));
        if (PyCFunction_GetFlags(method) != METH_NOARGS)
            Py_FatalError("str.isascii is no longer a plain method");
        isascii_method = PyCFunction_GetFunction(method);
        Py_DECREF(method);
        Py_DECREF(empty);
        abi3_resume_error(error);
    }
    return abi3_borrow(isascii_method(o, NULL)) == Py_True;
}
#define PyUnicode_IS_ASCII(o) abi3_is_ascii((PyObject *)(o))

static inline int abi3_is_compact_ascii(PyObject *o) { return PyUnicode_CheckExact(o) && abi3_is_ascii(o); }
#define PyUnicode_IS_COMPACT_ASCII(o) abi3_is_compact_ascii((PyObject *)(o))

//cost a call, and a copy of a string that is not ASCII

static inline PyObject *abi3_copy_text(PyObject *string)
{
    Py_ssize_t i, length = PyUnicode_GetLength(string);
    Py_UCS4 bits = 0, *wide = (Py_UCS4 *)abi3_require(PyUnicode_AsUCS4Copy(string));
    PyObject *bytes;
    abi3_text *text;
    int kind;
    for (i = 0; i < length; i++)
        bits |= wide[i];
    bytes = (PyObject *)abi3_require(abi3_new_text(length, bits));
    text = abi3_text_in(bytes);
    for (i = 0, kind = (int)text->kind; i < length; i++)
        abi3_write(kind, text + 1, i, wide[i]);
    PyMem_Free(wide);
    return bytes;
}

/* A copy must last as long as its string. Each interpreter has one table of (string, text) by address,
   for all modules. As new copies are made, it drops the strings that nothing else refers to. */
#define ABI3_TEXTS "abi3_compat.texts.1"
static inline void abi3_drop_texts(PyObject *state, Py_ssize_t new_size)
{
    static ABI3_THREAD_LOCAL Py_ssize_t allowance; /* keeps the work in proportion to what is copied */
    PyObject *kept, *table, *key, *entry;
    Py_ssize_t position = 0;
    if ((allowance -= 64 + new_size) > 0 && PyDict_GetItemString(state, ABI3_TEXTS) != NULL)
        return;
    kept = (PyObject *)abi3_require(PyDict_New());
    table = PyDict_GetItemString(state, ABI3_TEXTS);
    while (table != NULL && PyDict_Next(table, &position, &key, &entry)) {
        if (Py_REFCNT(PyTuple_GetItem(entry, 0)) != 1 && PyDict_SetItem(kept, key, entry) < 0)
            abi3_require(NULL);
    }
    allowance = 4096 + 128 * PyDict_Size(kept);
    Py_XINCREF(table);
    if (PyDict_SetItemString(state, ABI3_TEXTS, kept) < 0)
        abi3_require(NULL);
    if (table != NULL)
        PyDict_Clear(table);
    Py_XDECREF(table);
    Py_DECREF(kept);
}
static inline abi3_text *abi3_text_of(PyObject *o)
{
    /* The main interpreter's last answer holds until its table is replaced, which empties it. */
    static struct { PyObject *string, *table; abi3_text *text; } last;
    abi3_error error;
    abi3_text *text;
    PyObject *state, *key, *table, *entry;
    int is_main;
    if (PyBytes_CheckExact(o))
        return abi3_text_in(o);
    is_main = PyInterpreterState_GetID(PyInterpreterState_Get()) == 0;
    if (is_main && last.string == o && PyDict_Size(last.table) > 0)
        return last.text;
    error = abi3_suspend_error();
    state = (PyObject *)abi3_require(PyInterpreterState_GetDict(PyInterpreterState_Get()));
    key = (PyObject *)abi3_require(PyLong_FromVoidPtr(o));
    table = PyDict_GetItemString(state, ABI3_TEXTS);
    if (table == NULL || (entry = PyDict_GetItem(table, key)) == NULL) {
        PyObject *fresh = (PyObject *)abi3_require(Py_BuildValue("(ON)", o, abi3_copy_text(o)));
        abi3_drop_texts(state, PyUnicode_GetLength(o));
        /* Finalizers may have run, and other threads, so look again. */
        table = (PyObject *)abi3_require(PyDict_GetItemString(state, ABI3_TEXTS));
        entry = (PyObject *)abi3_require(abi3_set_default(table, key, fresh));
        Py_DECREF(fresh);
    }
    text = abi3_text_in(PyTuple_GetItem(entry, 1));
    if (is_main) {
        Py_INCREF(table);
        Py_XDECREF(last.table);
        last.string = o;
        last.table = table;
        last.text = text;
    }
    Py_DECREF(key);
    abi3_resume_error(error);
    return text;
}

/* The UTF-8 of an ASCII string is the string's own memory. */
static inline void *abi3_data(PyObject *o)
{
    if (!PyBytes_CheckExact(o) && abi3_is_ascii(o))
        return (void *)(size_t)PyUnicode_AsUTF8AndSize(o, NULL);
    return abi3_text_of(o) + 1;
}

#define PyUnicode_DATA(o) abi3_data((PyObject *)(o))
#define PyUnicode_1BYTE_DATA(o) ((Py_UCS1 *)abi3_data((PyObject *)(o)))
#define PyUnicode_2BYTE_DATA(o) ((Py_UCS2 *)abi3_data((PyObject *)(o)))
#define PyUnicode_4BYTE_DATA(o) ((Py_UCS4 *)abi3_data((PyObject *)(o)))

static inline int abi3_kind(PyObject *o) { return abi3_is_ascii(o) ? 1 : (int)abi3_text_of(o)->kind; }
#define PyUnicode_KIND(o) abi3_kind((PyObject *)(o))

static inline Py_UCS4 abi3_limit(PyObject *o) { return abi3_is_ascii(o) ? 0x7F : abi3_text_of(o)->limit; }
#define PyUnicode_MAX_CHAR_VALUE(o) abi3_limit((PyObject *)(o))
//end
//end

//cost a string for each part, joined at the end

/* The hints are accepted, and unused. */
typedef struct { PyObject *parts; Py_ssize_t min_length; Py_UCS4 min_char; unsigned char overallocate; } abi3_writer;
#define _PyUnicodeWriter abi3_writer

/* It takes over the part, which is NULL after an error. */
static inline int abi3_add_part(void *to, PyObject *part)
{
    abi3_writer *writer = (abi3_writer *)to;
    int status = -1;
    if (part != NULL && (writer->parts != NULL || (writer->parts = PyList_New(0)) != NULL))
        status = PyList_Append(writer->parts, part);
    Py_XDECREF(part);
    return status;
}

static inline void abi3_clear_writer(abi3_writer *writer) { Py_CLEAR(writer->parts); }
#define _PyUnicodeWriter_Dealloc abi3_clear_writer

static inline PyObject *abi3_join_parts(abi3_writer *writer)
{
    PyObject *empty = PyUnicode_FromString("");
    PyObject *string = empty && writer->parts ? PyUnicode_Join(empty, writer->parts) : abi3_xnew_ref(empty);
    Py_XDECREF(empty);
    Py_CLEAR(writer->parts);
    return string;
}
#define _PyUnicodeWriter_Finish abi3_join_parts

static inline Py_ssize_t abi3_length_of(const char *text, Py_ssize_t size) { return size < 0 ? (Py_ssize_t)strlen(text) : size; }

static inline int abi3_add_latin1(void *writer, const char *text, Py_ssize_t size)
{
    return abi3_add_part(writer, PyUnicode_DecodeLatin1(text, abi3_length_of(text, size), NULL));
}

static inline int abi3_add_utf8(void *writer, const char *text, Py_ssize_t size)
{
    return abi3_add_part(writer, PyUnicode_FromStringAndSize(text, abi3_length_of(text, size)));
}

#define _PyUnicodeWriter_Init(writer) ((void)memset((writer), 0, sizeof(abi3_writer)))
#define _PyUnicodeWriter_WriteStr(writer, o) abi3_add_part((writer), abi3_new_ref(o))
#define _PyUnicodeWriter_WriteChar(writer, c) abi3_add_part((writer), PyUnicode_FromOrdinal((int)(c)))
#define _PyUnicodeWriter_WriteSubstring(writer, o, start, end) abi3_add_part((writer), PyUnicode_Substring((o), (start), (end)))
#define _PyUnicodeWriter_WriteASCIIString abi3_add_latin1
#define _PyUnicodeWriter_WriteLatin1String abi3_add_latin1
#define PyUnicodeWriter_WriteStr(writer, o) abi3_add_part((writer), PyObject_Str(o))
#define PyUnicodeWriter_WriteRepr(writer, o) abi3_add_part((writer), PyObject_Repr(o))
#define PyUnicodeWriter_WriteChar(writer, c) abi3_add_part((writer), PyUnicode_FromOrdinal((int)(c)))
#define PyUnicodeWriter_WriteSubstring(writer, o, start, end) abi3_add_part((writer), PyUnicode_Substring((o), (start), (end)))
#define PyUnicodeWriter_Format(writer, ...) abi3_add_part((writer), PyUnicode_FromFormat(__VA_ARGS__))
#define PyUnicodeWriter_WriteASCII abi3_add_latin1
#define PyUnicodeWriter_WriteUTF8 abi3_add_utf8

typedef struct PyUnicodeWriter PyUnicodeWriter;

static inline PyUnicodeWriter *abi3_create_writer(Py_ssize_t length)
{
    void *writer = PyMem_Malloc(sizeof(abi3_writer));
    (void)length;
    return (PyUnicodeWriter *)(writer ? memset(writer, 0, sizeof(abi3_writer)) : (void *)PyErr_NoMemory());
}
#define PyUnicodeWriter_Create abi3_create_writer

static inline void abi3_discard_writer(void *writer)
{
    if (writer != NULL)
        abi3_clear_writer((abi3_writer *)writer);
    PyMem_Free(writer);
}
#define PyUnicodeWriter_Discard abi3_discard_writer

static inline PyObject *abi3_finish_writer(void *writer)
{
    PyObject *string = abi3_join_parts((abi3_writer *)writer);
    PyMem_Free(writer);
    return string;
}
#define PyUnicodeWriter_Finish abi3_finish_writer
