/* Returns 0 if the definition's version and flag fields fit this interpreter, and otherwise -1 with
   ImportError set. A field that is 0 is not checked. */
static inline int PyModuleDef_Check(const PyModuleDef *definition) {
    const PyModuleDef *volatile def = definition; /* volatile for gcc 12.2, as above */
    if (def->m_version_major != 0 && def->m_version_major != 1)
        return abikit_refuse(def->m_name, "has a definition in an unknown format (m_version_major)");
    if (def->m_flags & ~(ABIKIT_FREE_THREADED | ABIKIT_THREADING_MATTERS | ABIKIT_INTERNAL))
        return abikit_refuse(def->m_name, "has unknown bits in m_flags");
    if (abikit_check_interpreter(def->m_name, def->m_stable_abi_version, def->m_flags) < 0) return -1;
    if (def->m_flags & ABIKIT_INTERNAL) {
        PyObject *running = PySys_GetObject("hexversion");
        /* No released interpreter has a build identifier, so none matches. */
        if (def->m_buildid || (def->m_build_version && (!running || def->m_build_version != PyLong_AsUnsignedLongMask(running))))
            return abikit_refuse(def->m_name, "uses the internals of another build");
    }
    return 0;
}

#if !ABIKIT_GIL_LAYOUT
/* Not memcpy, which a cross build may lack. */
static inline void abikit_copy(volatile char *to, const void *from, size_t size) {
    while (size--) to[size] = ((const char *)from)[size];
}

/* Returns the slots without those that this interpreter predates, or NULL if there is no room. */
static inline PyModuleDef_Slot *abikit_known_slots(PyModuleDef *def) {
#  if ABIKIT_ABI < 13
    int minor = abikit_running_minor();
    const PyModuleDef_Slot *slot;
    size_t kept = 0;
    if (minor < 13) {
        for (slot = def->m_slots; slot->slot; slot++) {
            if (slot->slot == Py_mod_gil || (slot->slot == Py_mod_multiple_interpreters && minor < 12)) continue;
            if (kept + 1 == Py_ARRAY_LENGTH(def->m_base.abikit_slots)) return _Py_NULL;
            def->m_base.abikit_slots[kept++] = *slot;
        }
        def->m_base.abikit_slots[kept].slot = 0;
        return def->m_base.abikit_slots;
    }
#  endif
    return def->m_slots;
}

/* The interpreter expects an object's header, three words of its own, then m_name to m_free. */
static inline int abikit_lay_out(PyModuleDef *def) {
    const size_t word = sizeof(void *), fields = offsetof(PyModuleDef, m_free) + word - offsetof(PyModuleDef, m_name);
    Py_ssize_t header = abikit_basic_size(&PyBaseObject_Type);
    size_t size = (size_t)header + 3 * word + fields;
    char *room = (char *)def->m_base.abikit_definition;
    PyModuleDef_Slot *slots = def->m_slots ? abikit_known_slots(def) : _Py_NULL;
    int fits = size <= sizeof def->m_base.abikit_definition;
    if (header < 0) return -1;
#  if !ABIKIT_OPAQUE
    fits = fits && (size_t)header == sizeof(PyObject);
#  endif
#  if ABIKIT_ABI >= {{.Since "PyModuleDef_Type"}}
    fits = fits && (size_t)abikit_basic_size(&PyModuleDef_Type) == size;
#  endif
    if (!fits) return abikit_refuse(def->m_name, "was built for another layout of objects");
    if (def->m_slots && !slots) return abikit_refuse(def->m_name, "has more than 31 slots");
    abikit_header_size = header;

    /* Once the interpreter has given the definition an index, it is the interpreter's. */
    if (def->m_base.abikit_definition[(size_t)header / word + 1]) return 0;
    /* A static object's header is whatever this build wants a static definition to start with. */
    abikit_copy(room, Py_Ellipsis, (size_t)header);
    room += size - fields;
    abikit_copy(room, (char *)def + offsetof(PyModuleDef, m_name), fields);
    abikit_copy(room + offsetof(PyModuleDef, m_slots) - offsetof(PyModuleDef, m_name), &slots, word);
    return 0;
}
#endif

/* Checks the definition, and makes it what the interpreter expects from PyInit_*.
   Returns 0, or -1 with an exception set. */
static inline int PyModuleDef_RuntimeInit(PyModuleDef *def) {
    if (PyModuleDef_Check(def) < 0) return -1;
#if !ABIKIT_GIL_LAYOUT
    if (abikit_lay_out(def) < 0) return -1;
#endif
#if ABIKIT_ABI >= {{.Since "PyModuleDef_Init"}}
    if (!PyModuleDef_Init(def)) return -1;
#endif
    return 0;
}

static inline int abikit_prepare(PyModuleDef *def) {
    if (!def->m_version_major) def->m_version_major = 1;
    if (!def->m_version_minor) def->m_version_minor = 1;
    if (!def->m_build_version) def->m_build_version = PY_VERSION_HEX;
    if (!def->m_limited_api_version) def->m_limited_api_version = Py_LIMITED_API;
    if (!def->m_stable_abi_version) def->m_stable_abi_version = Py_STABLE_ABI;
    if (!def->m_flags) def->m_flags = ABIKIT_FLAGS;
    return PyModuleDef_RuntimeInit(def);
}
