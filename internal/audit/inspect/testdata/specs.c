/* Each function creates a type that has Py_am_send, a slot of 3.10, in some way.
 * Those named bad_* fail on 3.9, and those named ok_* do not. With ADAPTIVE there are also the
 * functions that ask for the version, which makes every guard in the binary a possible test of it. */
#include "module.h"

static int send(PyObject *self, PyObject *value, PyObject **result) { return -1; }
static PyObject *repr(PyObject *self) { return PyUnicode_FromString("T"); }

#define NEW_SLOTS {{Py_tp_repr, repr}, {Py_am_send, send}, {0, NULL}}
#define OLD_SLOTS {{Py_tp_repr, repr}, {0, NULL}}
#define SPEC_OF(name, slots) {"m." #name, sizeof(PyObject), 0, Py_TPFLAGS_DEFAULT, slots}
#define SPEC(name) \
    static PyType_Slot name##_slots[] = NEW_SLOTS; \
    static PyType_Spec name##_spec = SPEC_OF(name, name##_slots)

static PyType_Slot old_slots[] = OLD_SLOTS;
static PyType_Spec old_spec = SPEC_OF(old, old_slots);
static long counter;

static OUTLINE PyObject *make(int unused, PyType_Spec *spec) {
    PyObject *type = PyType_FromSpecWithBases(spec, NULL);
    counter += unused;
    return type;
}

static OUTLINE PyObject *make_outer(PyType_Spec *spec) { return make(counter, spec); }

static OUTLINE PyObject *make_from_slots(const char *name, PyType_Slot *slots) {
    PyType_Spec spec = {name, sizeof(PyObject), 0, Py_TPFLAGS_DEFAULT, slots};
    return PyType_FromSpec(&spec);
}

SPEC(bad_direct);
FUNCTION(bad_direct) { return PyType_FromSpec(&bad_direct_spec); }

SPEC(bad_with_module);
FUNCTION(bad_with_module) { return PyType_FromModuleAndSpec(self, &bad_with_module_spec, NULL); }

SPEC(bad_wrapped);
FUNCTION(bad_wrapped) { return make(1, &bad_wrapped_spec); }

SPEC(bad_wrapped_twice);
FUNCTION(bad_wrapped_twice) { return make_outer(&bad_wrapped_twice_spec); }

SPEC(bad_after_checks);
FUNCTION(bad_after_checks) {
    PyObject *base = PyType_FromSpec(&old_spec);
    if (base == NULL || PyModule_AddObject(self, "base", base) < 0)
        return NULL;
    return PyType_FromSpec(&bad_after_checks_spec);
}

SPEC(bad_completed);
FUNCTION(bad_completed) {
    bad_completed_spec.basicsize += counter & 8;
    bad_completed_slots[0].pfunc = PyObject_Str;
    return PyType_FromSpec(&bad_completed_spec);
}

static PyType_Slot bad_filled_slots[3];
static PyType_Spec bad_filled_spec = SPEC_OF(bad_filled, NULL);
FUNCTION(bad_filled) {
    bad_filled_slots[0].slot = Py_am_send;
    bad_filled_slots[0].pfunc = send;
    bad_filled_spec.slots = bad_filled_slots;
    return PyType_FromSpec(&bad_filled_spec);
}

FUNCTION(bad_on_stack) {
    PyType_Slot slots[] = NEW_SLOTS;
    PyType_Spec spec = SPEC_OF(bad_on_stack, slots);
    return PyType_FromSpec(&spec);
}

static PyType_Slot bad_slots_passed_slots[] = NEW_SLOTS;
FUNCTION(bad_slots_passed) { return make_from_slots("m.bad_slots_passed", bad_slots_passed_slots); }

/* In the file, well-formed, and never handed over. */
static PyType_Slot ok_unused_slots[] = NEW_SLOTS;
PyType_Spec ok_unused_spec = SPEC_OF(ok_unused, ok_unused_slots);
FUNCTION(ok_unused) { return PyUnicode_FromString(ok_unused_spec.name); }

SPEC(ok_cut);
FUNCTION(ok_cut) {
    ok_cut_slots[1].slot = 0;
    return PyType_FromSpec(&ok_cut_spec);
}

#ifndef ADAPTIVE
SPEC(bad_in_loop);
SPEC(ok_past_loop);
static PyType_Spec *looped[] = {&old_spec, &old_spec, &bad_in_loop_spec, &ok_past_loop_spec};
FUNCTION(bad_in_loop) {
    PyObject *type = NULL;
    for (int i = 0; i < 3; i++)
        if ((type = PyType_FromSpec(looped[i])) == NULL || PyObject_SetAttrString(self, "T", type) < 0)
            return NULL;
    return type;
}

SPEC(bad_in_table);
static const struct { const char *name; PyType_Spec *spec; int id; } table[] = {
    {"a", &old_spec}, {"b", &old_spec}, {"c", &old_spec}, {"d", &bad_in_table_spec}, {NULL},
};
FUNCTION(bad_in_table) {
    for (int i = 0; table[i].name != NULL; i++) {
        PyObject *type = make(i, table[i].spec);
        if (type == NULL || PyModule_AddObject(self, table[i].name, type) < 0)
            return NULL;
    }
    return PyLong_FromLong(0);
}

SPEC(bad_by_argument);
FUNCTION(bad_by_argument) { return PyType_FromSpec(PyTuple_Size(args) > 0 ? &bad_by_argument_spec : &old_spec); }

#define OTHERS METHOD(bad_in_loop), METHOD(bad_in_table), METHOD(bad_by_argument)
static int exec(PyObject *module) { return 0; }
#else
static long cached_minor;
static OUTLINE int is_old(void) { return minor_version() < 10; }

SPEC(ok_guarded);
FUNCTION(ok_guarded) { return is_old() ? PyLong_FromLong(0) : PyType_FromSpec(&ok_guarded_spec); }

SPEC(ok_selected);
FUNCTION(ok_selected) { return PyType_FromSpec(cached_minor < 10 ? &old_spec : &ok_selected_spec); }

SPEC(ok_guarded_far);
static OUTLINE PyObject *make_far(void) { return make(2, &ok_guarded_far_spec); }
FUNCTION(ok_guarded_far) { return cached_minor < 10 ? PyLong_FromLong(0) : make_far(); }

SPEC(ok_patched);
FUNCTION(ok_patched) {
    if (is_old())
        ok_patched_slots[1].slot = 0;
    return PyType_FromSpec(&ok_patched_spec);
}

SPEC(ok_patched_early);
FUNCTION(ok_patched_early) { return PyType_FromSpec(&ok_patched_early_spec); }

SPEC(ok_repointed);
FUNCTION(ok_repointed) {
    if (is_old())
        ok_repointed_spec.slots = old_slots;
    return PyType_FromSpec(&ok_repointed_spec);
}

static OUTLINE void strip(PyType_Spec *spec) {
    for (PyType_Slot *s = spec->slots; s->slot != 0; s++)
        if (s->slot == Py_am_send && cached_minor < 10)
            s->slot = Py_tp_del, s->pfunc = NULL;
}

SPEC(ok_stripped);
FUNCTION(ok_stripped) {
    strip(&ok_stripped_spec);
    return PyType_FromSpec(&ok_stripped_spec);
}

static OUTLINE PyObject *make_stripped(PyType_Spec *spec) {
    strip(spec);
    return PyType_FromSpec(spec);
}

SPEC(ok_stripped_by_wrapper);
FUNCTION(ok_stripped_by_wrapper) { return make_stripped(&ok_stripped_by_wrapper_spec); }

SPEC(ok_searched);
FUNCTION(ok_searched) {
    for (int i = 0; ok_searched_slots[i].slot != 0; i++)
        if (ok_searched_slots[i].slot > 80 && is_old())
            ok_searched_slots[i].slot = 0;
    return PyType_FromSpec(&ok_searched_spec);
}

FUNCTION(ok_cut_on_stack) {
    PyType_Slot slots[] = NEW_SLOTS;
    PyType_Spec spec = SPEC_OF(ok_cut_on_stack, slots);
    if (is_old())
        slots[1].slot = 0;
    return PyType_FromSpec(&spec);
}

FUNCTION(ok_stripped_on_stack) {
    PyType_Slot slots[] = NEW_SLOTS;
    PyType_Spec spec = SPEC_OF(ok_stripped_on_stack, slots);
    strip(&spec);
    return PyType_FromSpec(&spec);
}

FUNCTION(ok_wrapped_on_stack) {
    PyType_Slot slots[] = NEW_SLOTS;
    PyType_Spec spec = SPEC_OF(ok_wrapped_on_stack, slots);
    return make_stripped(&spec);
}

FUNCTION(ok_appended) {
    PyType_Slot slots[4] = {{0}}, *s = slots;
    if (!is_old())
        *s++ = (PyType_Slot){Py_am_send, send};
    *s++ = (PyType_Slot){Py_tp_repr, repr};
    return make_from_slots("m.ok_appended", slots);
}

SPEC(ok_tried);
FUNCTION(ok_tried) {
    PyObject *type = PyType_FromSpec(&ok_tried_spec);
    if (type != NULL)
        return type;
    PyErr_Clear();
    return PyType_FromSpec(&old_spec);
}

SPEC(ok_probed);
FUNCTION(ok_probed) {
    if (PyObject_HasAttrString((PyObject *)&PyLong_Type, "bit_count"))
        return PyType_FromSpec(&ok_probed_spec);
    return PyLong_FromLong(0);
}

SPEC(ok_by_sys);
FUNCTION(ok_by_sys) {
    PyObject *version = PyObject_GetAttrString(PyImport_ImportModule("sys"), "version");
    if (PyObject_IsTrue(PyObject_CallMethod(version, "startswith", "s", "3.9")))
        return PyLong_FromLong(0);
    return PyType_FromSpec(&ok_by_sys_spec);
}

SPEC(ok_by_state);
FUNCTION(ok_by_state) {
    if (*(long *)PyModule_GetState(self) >= 10)
        return PyType_FromSpec(&ok_by_state_spec);
    return PyLong_FromLong(0);
}

#define OTHERS \
    METHOD(ok_guarded), METHOD(ok_selected), METHOD(ok_guarded_far), METHOD(ok_patched), METHOD(ok_patched_early), \
    METHOD(ok_repointed), METHOD(ok_stripped), METHOD(ok_stripped_by_wrapper), METHOD(ok_searched), \
    METHOD(ok_cut_on_stack), METHOD(ok_stripped_on_stack), METHOD(ok_wrapped_on_stack), METHOD(ok_appended), \
    METHOD(ok_tried), METHOD(ok_probed), METHOD(ok_by_sys), METHOD(ok_by_state)

static int exec(PyObject *module) {
    *(long *)PyModule_GetState(module) = cached_minor = minor_version();
    if (cached_minor < 10)
        ok_patched_early_slots[1] = (PyType_Slot){0, NULL};
    return 0;
}
#endif

static PyMethodDef methods[] = {
    METHOD(bad_direct), METHOD(bad_with_module), METHOD(bad_wrapped), METHOD(bad_wrapped_twice),
    METHOD(bad_after_checks), METHOD(bad_completed), METHOD(bad_filled), METHOD(bad_on_stack),
    METHOD(bad_slots_passed), METHOD(ok_unused), METHOD(ok_cut), OTHERS, {NULL},
};
static PyModuleDef_Slot slots[] = {{Py_mod_exec, exec}, {0, NULL}};
static PyModuleDef def = {PyModuleDef_HEAD_INIT, "m", NULL, sizeof(long), methods, slots};
PyMODINIT_FUNC PyInit_m(void) { return PyModuleDef_Init(&def); }
