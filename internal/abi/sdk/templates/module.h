/* ---- Module definitions ---- */

#define PyModule_Create(def) PyModule_Create2(def, PYTHON_ABI_VERSION)
#if ABIKIT_ABI >= {{.Since "PyModule_FromDefAndSpec2"}}
#  define PyModule_FromDefAndSpec(def, spec) PyModule_FromDefAndSpec2(def, spec, PYTHON_ABI_VERSION)
#endif

#if ABIKIT_GIL_LAYOUT || ABIKIT_DRAFT

/* The checks read only the version's text. They touch no object, since its layout is in doubt. */

static inline int abikit_running_minor(void) {
    const char *digit = Py_GetVersion() + sizeof "3." - 1;
    int minor = 0;
    for (; *digit >= '0' && *digit <= '9'; digit++) minor = 10 * minor + (*digit - '0');
    return minor;
}

static inline int abikit_running_free_threaded(void) {
    const char *text, *mark = "free-thread";
    for (text = Py_GetVersion(); *text && *text != '('; text++) {
        int same = 0;
        while (mark[same] && mark[same] == text[same]) same++;
        if (!mark[same]) return 1;
    }
    return 0;
}

/* These take the name, not the definition: gcc 12.2 can move a variable to read-only memory when
   its address goes to a function that only reads it. */
static inline int abikit_refuse(const char *name, const char *reason) {
    PyErr_Format(PyExc_ImportError, "module %s %s, and cannot run on Python 3.%d%s", name ? name : "?",
                 reason, abikit_running_minor(), abikit_running_free_threaded() ? "t" : "");
    return -1;
}

#define ABIKIT_FREE_THREADED 0x1U
#define ABIKIT_THREADING_MATTERS 0x2U
#define ABIKIT_INTERNAL 0x4U
#if ABIKIT_OPAQUE
#  define ABIKIT_FLAGS 0U
#elif ABIKIT_GIL_LAYOUT
#  define ABIKIT_FLAGS ABIKIT_THREADING_MATTERS
#else
#  define ABIKIT_FLAGS (ABIKIT_THREADING_MATTERS | ABIKIT_FREE_THREADED)
#endif

static inline int abikit_check_interpreter(const char *name, uint32_t stable_abi, uint32_t flags) {
    if (stable_abi >> 16 > 0x300U + (uint32_t)abikit_running_minor()) {
        PyErr_Format(PyExc_ImportError, "module %s needs Python %d.%d or later, and Python 3.%d is too old", name ? name : "?",
                     (int)(stable_abi >> 24), (int)(stable_abi >> 16 & 0xff), abikit_running_minor());
        return -1;
    }
    if (!(flags & ABIKIT_THREADING_MATTERS) || (int)(flags & ABIKIT_FREE_THREADED) == abikit_running_free_threaded()) return 0;
    return abikit_refuse(name, flags & ABIKIT_FREE_THREADED ? "was built for free-threaded Python only"
                                                            : "was built for Python with the GIL, not for free-threaded builds");
}

#if ABIKIT_DRAFT
{{template "draft.h" .}}
#else
#  define abikit_prepare(def) abikit_check_interpreter((def)->m_name, Py_STABLE_ABI, ABIKIT_FLAGS)
#endif

/* Every way to hand the interpreter a definition goes through the checks. */

static inline PyObject *abikit_module_create(PyModuleDef *def, int version) {
    return abikit_prepare(def) < 0 ? _Py_NULL : PyModule_Create2(def, version);
}
#define PyModule_Create2(def, version) abikit_module_create(def, version)

#if ABIKIT_ABI >= {{.Since "PyModuleDef_Init"}}
static inline PyObject *abikit_module_init(PyModuleDef *def) {
    return abikit_prepare(def) < 0 ? _Py_NULL : PyModuleDef_Init(def);
}
#  define PyModuleDef_Init(def) abikit_module_init(def)
#endif

#if ABIKIT_ABI >= {{.Since "PyModule_FromDefAndSpec2"}} && ABIKIT_DRAFT
static inline PyObject *abikit_module_from_spec(PyModuleDef *def, PyObject *spec, int version) {
    return abikit_prepare(def) < 0 ? _Py_NULL : PyModule_FromDefAndSpec2(def, spec, version);
}
static inline int abikit_module_exec(PyObject *module, PyModuleDef *def) {
    return abikit_prepare(def) < 0 ? -1 : PyModule_ExecDef(module, def);
}
#  define PyModule_FromDefAndSpec2(def, spec, version) abikit_module_from_spec(def, spec, version)
#  define PyModule_ExecDef(module, def) abikit_module_exec(module, def)
#endif

#endif /* PyModuleDef is complete */
