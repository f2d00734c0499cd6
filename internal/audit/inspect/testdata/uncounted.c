/* Functions named bad_* lose a reference to a singleton on 3.11, and those named ok_* do not.
 * Each takes one argument. Built with the headers of 3.12. */
#include "module.h"

static long counter, minor;
static PyObject *kept = NULL;

static PyObject *first(PyObject *args) { return PyTuple_GetItem(args, 0); }
static OUTLINE int truth(PyObject *args) { return PyObject_IsTrue(first(args)); }
static OUTLINE PyObject *lend_none(void) { counter++; return Py_None; }
static OUTLINE PyObject *lend_twice(void) { PyObject *r = lend_none(); counter += 2; return r; }
static OUTLINE PyObject *lend_or_make(int lend) { return lend ? Py_None : PyLong_FromLong(1); }
static OUTLINE PyObject *own(PyObject *o) { Py_INCREF(o); return o; }
static OUTLINE void hold(PyObject *o) { Py_INCREF(o); }
static OUTLINE void hold_none(void) { Py_INCREF(Py_None); }
static OUTLINE void hold_none_below(void) { hold_none(); counter++; }
static OUTLINE void hold_none_far_below(void) { counter++; hold_none_below(); }
static OUTLINE void replace(PyObject **o) { *o = PyLong_FromLong(counter); }
static OUTLINE int is_immortal(void) { return minor_version() >= 12; }

FUNCTION(bad_plain) { Py_RETURN_NONE; }
FUNCTION(bad_true) { Py_RETURN_TRUE; }
FUNCTION(bad_not_implemented) { Py_RETURN_NOTIMPLEMENTED; }
FUNCTION(bad_either) { if (truth(args)) Py_RETURN_TRUE; Py_RETURN_FALSE; }
FUNCTION(bad_helper) { return lend_none(); }
FUNCTION(bad_two_helpers) { PyObject *r = lend_twice(); counter++; return r; }
FUNCTION(bad_maybe_helper) { return lend_or_make(truth(args)); }

FUNCTION(bad_after_parsing) {
    PyObject *o;
    if (!PyArg_ParseTuple(args, "O", &o))
        return NULL;
    counter += PyObject_Hash(o);
    Py_RETURN_NONE;
}

FUNCTION(bad_one_path) {
    if (truth(args)) {
        counter++;
        Py_RETURN_NONE;
    }
    return PyLong_FromLong(counter);
}

FUNCTION(bad_after_cleanup) {
    PyObject *result = NULL, *list = PyList_New(0);
    if (list == NULL || PyList_Append(list, args) < 0)
        goto done;
    result = Py_None;
done:
    Py_XDECREF(list);
    return result;
}

FUNCTION(bad_passed_to_python) {
    PyObject *dict = PyDict_New();
    if (dict == NULL || PyDict_SetItemString(dict, "k", Py_None) < 0)
        return NULL;
    Py_DECREF(dict);
    Py_RETURN_NONE;
}

FUNCTION(bad_switch) {
    switch (counter++ & 7) {
    case 0: return PyLong_FromLong(3);
    case 1: return PyFloat_FromDouble(3);
    case 2: return PyList_New(0);
    case 3: PyObject_Hash(self); Py_RETURN_FALSE;
    case 4: return PyDict_New();
    case 5: return PyUnicode_FromString("five");
    default: return PyTuple_New(0);
    }
}

FUNCTION(bad_compare) { Py_RETURN_RICHCOMPARE(counter, 5, truth(args) ? Py_LT : Py_NE); }

FUNCTION(ok_incref) { Py_INCREF(Py_None); return Py_None; }
FUNCTION(ok_new_ref) { return Py_NewRef(Py_True); }
FUNCTION(ok_by_call) { Py_IncRef(Py_None); Py_RETURN_NONE; }
FUNCTION(ok_by_helper) { hold(Py_None); Py_RETURN_NONE; }
FUNCTION(ok_by_blind_helper) { hold_none(); Py_RETURN_NONE; }
FUNCTION(ok_by_far_helper) { hold_none_far_below(); Py_RETURN_NONE; }
FUNCTION(ok_owning_helper) { return own(Py_NotImplemented); }
FUNCTION(ok_lent_then_counted) { PyObject *r = lend_none(); Py_INCREF(r); return r; }
FUNCTION(ok_lent_then_owned) { return own(lend_twice()); }
FUNCTION(ok_counted_then_lent) { Py_INCREF(Py_None); return lend_none(); }
FUNCTION(ok_selected) { PyObject *r = truth(args) ? Py_True : Py_False; Py_INCREF(r); return r; }
FUNCTION(ok_replaced) { PyObject *r = Py_None; replace(&r); return r; }
FUNCTION(ok_counted_if_old) { if (minor_version() < 12) Py_INCREF(Py_None); Py_RETURN_NONE; }
FUNCTION(ok_lent_if_new) { if (is_immortal()) Py_RETURN_NONE; return Py_BuildValue(""); }
FUNCTION(ok_lent_if_cached) { if (minor >= 12) Py_RETURN_NONE; return Py_BuildValue(""); }

FUNCTION(ok_before_branch) {
    Py_INCREF(Py_None);
    if (truth(args)) {
        counter += PyObject_Hash(self);
        Py_RETURN_NONE;
    }
    Py_RETURN_NONE;
}

FUNCTION(ok_default) {
    PyObject *a, *b = Py_None, *c = Py_None, *d = Py_None, *e = Py_None, *f = Py_None, *g = Py_None, *h = Py_None;
    if (!PyArg_ParseTuple(args, "O|OOOOOOO", &a, &b, &c, &d, &e, &f, &g, &h))
        return NULL;
    Py_INCREF(h);
    return h;
}

FUNCTION(ok_sentinel) {
    PyObject *r = lend_or_make(truth(args));
    if (r == Py_None)
        return PyLong_FromLong(0);
    return r;
}

FUNCTION(ok_equal_to_owned) {
    PyObject *r = PySequence_GetItem(args, 0);
    if (r == Py_None)
        return Py_None;
    Py_DECREF(r);
    return PyLong_FromLong(2);
}

FUNCTION(ok_flag) {
    int lend = truth(args);
    PyObject *r = lend ? Py_None : PyLong_FromLong(7);
    counter += PyObject_Hash(self);
    if (lend)
        Py_INCREF(r);
    return r;
}

FUNCTION(ok_through_memory) {
    kept = Py_None;
    counter += PyObject_Hash(self);
    Py_INCREF(kept);
    Py_RETURN_NONE;
}

#ifndef _WIN32 /* there, an import's address is no constant */
static PyObject *previous = Py_None;
#else
static PyObject *previous;
#endif

FUNCTION(ok_swap) {
    PyObject *old = previous;
    previous = Py_NewRef(args);
    return old;
}

static PyMethodDef methods[] = {
    METHOD(bad_plain), METHOD(bad_true), METHOD(bad_not_implemented), METHOD(bad_either), METHOD(bad_helper),
    METHOD(bad_two_helpers), METHOD(bad_maybe_helper), METHOD(bad_after_parsing), METHOD(bad_one_path),
    METHOD(bad_after_cleanup), METHOD(bad_passed_to_python), METHOD(bad_switch), METHOD(bad_compare),
    METHOD(ok_incref), METHOD(ok_new_ref), METHOD(ok_by_call), METHOD(ok_by_helper), METHOD(ok_by_blind_helper),
    METHOD(ok_owning_helper), METHOD(ok_lent_then_counted), METHOD(ok_lent_then_owned), METHOD(ok_counted_then_lent),
    METHOD(ok_selected), METHOD(ok_replaced), METHOD(ok_counted_if_old), METHOD(ok_lent_if_new),
    METHOD(ok_lent_if_cached), METHOD(ok_before_branch), METHOD(ok_default), METHOD(ok_sentinel),
    METHOD(ok_equal_to_owned), METHOD(ok_flag), METHOD(ok_through_memory), METHOD(ok_swap),
    METHOD(ok_by_far_helper), {NULL},
};

static int exec(PyObject *module) {
    minor = minor_version();
    previous = Py_NewRef(Py_None);
    return 0;
}

static PyModuleDef_Slot slots[] = {{Py_mod_exec, exec}, {0, NULL}};
MODULE(methods, slots)
