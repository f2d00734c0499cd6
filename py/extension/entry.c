//go:build abikit_extension

// The C side of an extension: what Python calls, and what has to happen outside Go.
// It uses no header of Python's. Every object is a void pointer.

#define _GNU_SOURCE
#include <stdlib.h>
#include <string.h>

#ifdef _WIN32
#include <windows.h>
#define IMPORTED extern __declspec(dllimport)
#else
#include <dlfcn.h>
#include <pthread.h>
#include <signal.h>
#define IMPORTED extern
#endif

#include "_cgo_export.h"
#include "symbols.h"

// These mirror capi.Kind, capi.Value, capi.Frame and capi.MethodDef.
enum { KIND_OBJECT, KIND_INT, KIND_FLOAT };
enum { MAX_ARGS = 8, IN_VECTOR = -1, IN_TUPLE = -2 };

struct value {
	void *ref;
	intptr_t kind;
	union {
		long long integer;
		double real;
	};
};

struct frame {
	intptr_t index;
	void *self;
	void *raw[3];
	intptr_t count;
	struct value args[MAX_ARGS];
	struct value result;
};

struct method_def {
	const char *name;
	void *function;
	int flags;
	const char *doc;
};

static int minor;
static int forked; // this is a child process, in which Go must not be entered
static const char *fork_message;

static void *raise_forked(void) {
	PyErr_SetString(PyExc_RuntimeError, fork_message);
	return NULL;
}

// From Go to Python.

uintptr_t abikit_lookup(const char *name) {
#define FIND(symbol) \
	if (strcmp(name, #symbol) == 0) \
		return (uintptr_t)&symbol;
	SYMBOLS_FOR_GO(FIND)
	// Linking to a newer symbol would keep an older Python from loading the module.
#ifdef _WIN32
	return (uintptr_t)GetProcAddress(GetModuleHandleA("python3.dll"), name);
#else
	return (uintptr_t)dlsym(RTLD_DEFAULT, name);
#endif
}

uintptr_t abikit_call(uintptr_t function, uintptr_t a, uintptr_t b, uintptr_t c, uintptr_t d, uintptr_t e, uintptr_t f) {
	typedef uintptr_t word;
	word result = ((word(*)(word, word, word, word, word, word))function)(a, b, c, d, e, f);
	if (forked) // a callback forked, and the child is about to return to its Go caller
		Py_FatalError(fork_message);
	return result;
}

uintptr_t abikit_call_with_float(uintptr_t function, double x) { return ((uintptr_t(*)(double))function)(x); }

double abikit_call_for_float(uintptr_t function, uintptr_t a) { return ((double (*)(uintptr_t))function)(a); }

// From Python to Go.

static void unpack(struct value *value, void *object) {
	void *type = PyObject_Type(object);
	value->ref = object;
	value->kind = KIND_OBJECT;
	if (type == PyLong_Type) {
		int overflow;
		value->integer = PyLong_AsLongLongAndOverflow(object, &overflow);
		if (!overflow)
			value->kind = KIND_INT;
	} else if (type == PyFloat_Type) {
		value->real = PyFloat_AsDouble(object);
		value->kind = KIND_FLOAT;
	}
	Py_DecRef(type);
}

// From 3.10 on, a, b and c are a vector, its length and the keywords' names.
// Before, a and b are a tuple and a dict, and c is not passed.
__attribute__((noinline)) static void *call_go(void *self, void *a, void *b, void *c, intptr_t index) {
	if (forked)
		return raise_forked();
	int fast = minor >= 10;
	struct frame frame; // not cleared, which would take a tenth of the call
	frame.index = index;
	frame.self = self;
	frame.raw[0] = a, frame.raw[1] = b, frame.raw[2] = c;
	frame.count = fast ? (intptr_t)b : PyTuple_Size(a);
	if (frame.count > MAX_ARGS || (fast ? c : b) != NULL)
		frame.count = fast ? IN_VECTOR : IN_TUPLE;
	for (intptr_t i = 0; i < frame.count; i++)
		unpack(&frame.args[i], fast ? ((void **)a)[i] : PyTuple_GetItem(a, i));
	frame.result = (struct value){0};

	abikitCall(&frame);

	switch (frame.result.kind) {
	case KIND_INT:
		return PyLong_FromLongLong(frame.result.integer);
	case KIND_FLOAT:
		return PyFloat_FromDouble(frame.result.real);
	}
	return frame.result.ref;
}

// The methods, numbered from 0x000 to 0x7ff, which covers capi.MaxMethods.
#define TIMES_16(X, n) \
	X(n##0) X(n##1) X(n##2) X(n##3) X(n##4) X(n##5) X(n##6) X(n##7) \
	X(n##8) X(n##9) X(n##a) X(n##b) X(n##c) X(n##d) X(n##e) X(n##f)
#define TIMES_256(X, n) \
	TIMES_16(X, n##0) TIMES_16(X, n##1) TIMES_16(X, n##2) TIMES_16(X, n##3) \
	TIMES_16(X, n##4) TIMES_16(X, n##5) TIMES_16(X, n##6) TIMES_16(X, n##7) \
	TIMES_16(X, n##8) TIMES_16(X, n##9) TIMES_16(X, n##a) TIMES_16(X, n##b) \
	TIMES_16(X, n##c) TIMES_16(X, n##d) TIMES_16(X, n##e) TIMES_16(X, n##f)
#define EACH_METHOD(X) \
	TIMES_256(X, 0) TIMES_256(X, 1) TIMES_256(X, 2) TIMES_256(X, 3) \
	TIMES_256(X, 4) TIMES_256(X, 5) TIMES_256(X, 6) TIMES_256(X, 7)

#define DEFINE_METHOD(n) \
	static void *method_##n(void *self, void *a, void *b, void *c) { return call_go(self, a, b, c, 0x##n); }
EACH_METHOD(DEFINE_METHOD)

uintptr_t abikit_method(int index) {
#define LIST_METHOD(n) method_##n,
	static void *const methods[] = {EACH_METHOD(LIST_METHOD)};
	return (uintptr_t)methods[index];
}

static void dealloc(void *self) {
	if (!forked) // a child leaves the object where it is
		abikitDealloc((uintptr_t)self);
}

static int init(void *self, void *args, void *keywords) {
	if (!forked)
		return abikitInit((uintptr_t)self, (uintptr_t)args, (uintptr_t)keywords);
	raise_forked();
	return -1;
}

static int get_buffer(void *self, void *view, int flags) {
	if (!forked)
		return abikitGetBuffer((uintptr_t)self, view, flags);
	raise_forked();
	return -1;
}

// Setting up, and shutting down.

static void *at_exit(void *self, void *unused) {
	if (!forked)
		abikitAtExit();
	Py_IncRef(_Py_NoneStruct);
	return _Py_NoneStruct;
}

static int register_at_exit(void) {
	static struct method_def def = {"close_go", at_exit, METH_NOARGS};
	void *module = PyImport_ImportModule("atexit");
	void *hook = module ? PyCFunction_NewEx(&def, NULL, NULL) : NULL;
	void *result = hook ? PyObject_CallMethod(module, "register", "O", hook) : NULL;
	Py_DecRef(module), Py_DecRef(hook), Py_DecRef(result);
	return result ? 0 : -1;
}

#ifdef _WIN32
static int watch_process(void) { return 0; }
#else
static void note_fork(void) { forked = 1; }

// Before 3.10, Python's handlers run on the current stack, and a goroutine's is too small. Go
// moves the handlers that exist when it starts; this wraps _signal.signal to move the later ones.
static void *set_handler_on_stack(void *original, void *args) {
	void *previous = PyObject_Call(original, args, NULL);
	for (int number = 1; number < NSIG; number++) {
		struct sigaction action;
		if (sigaction(number, NULL, &action) == 0 && action.sa_handler != SIG_DFL && action.sa_handler != SIG_IGN) {
			action.sa_flags |= SA_ONSTACK;
			sigaction(number, &action, NULL);
		}
	}
	return previous;
}

static int watch_process(void) {
	pthread_atfork(NULL, NULL, note_fork);
	if (minor >= 10)
		return 0;
	static struct method_def def = {"signal", set_handler_on_stack, METH_VARARGS};
	void *module = PyImport_ImportModule("_signal");
	void *original = module ? PyObject_GetAttrString(module, "signal") : NULL;
	void *wrapper = original ? PyCFunction_NewEx(&def, original, NULL) : NULL;
	int status = wrapper ? PyObject_SetAttrString(module, "signal", wrapper) : -1;
	Py_DecRef(module), Py_DecRef(original), Py_DecRef(wrapper);
	return status;
}
#endif

static int exec_module(void *module) {
	static int prepared;
	if (abikitExec((uintptr_t)module) < 0)
		return -1;
	if (prepared)
		return 0;
	prepared = 1;
	return watch_process() < 0 ? -1 : register_at_exit();
}

uintptr_t abikit_slot(int slot) {
	void *const slots[] = {dealloc, init, get_buffer, exec_module}; // as capi.Slot numbers them
	return (uintptr_t)slots[slot];
}

// abikit_init is the body of the module's entry point, which abikit build adds under the right name.
void *abikit_init(void) {
	if (forked)
		return raise_forked();
	char *problem = abikitBind();
	if (problem != NULL) {
		PyErr_SetString(PyExc_ImportError, problem);
		free(problem);
		return NULL;
	}
	if (fork_message == NULL) {
		fork_message = abikitForkMessage();
		minor = abikitMinor();
	}
	return (void *)abikitDefinition();
}
