//go:build abikit_extension

// Python runs signal handlers on its main thread alone, and cannot be asked from another thread
// whether one is due. So a Go function can stay on the main thread only while the one handler is the
// default for Ctrl-C, whose effect is known. This file tells Go when that is so, and counts the
// interrupts. It wraps _signal.signal and _thread.interrupt_main, and stands before Python's C handler.

#include "frame.h"

#include <signal.h>
#include <stddef.h>

#include "entry.h"

static struct {
	int32_t custom, interrupts; // see capi.Signals
} signals = {.custom = 1};

void *abikit_signals(void) { return &signals; }

#ifdef _WIN32
int abikit_watch_signals(int minor) { return 0; }
#else

static void *get_handler, *default_handler; // _signal's getsignal and default_int_handler
static void (*volatile next_handler)(int);
static volatile sig_atomic_t interrupt_is_default;
static int needs_signal_stack;

static void count_interrupt(void) {
	if (interrupt_is_default)
		__atomic_fetch_add(&signals.interrupts, 1, __ATOMIC_SEQ_CST);
}

static void on_interrupt(int number) {
	next_handler(number);
	count_interrupt();
}

static int is_caught(int number, struct sigaction *action) {
	return sigaction(number, NULL, action) == 0 && action->sa_handler != SIG_DFL && action->sa_handler != SIG_IGN;
}

static int interrupts_unseen; // another library's handler is in the way

// It is called once for each handler that Python installs, so that several Go modules form a chain, never a loop.
static void stand_before_handler(void) {
	struct sigaction action;
	interrupts_unseen = 0;
	if (!is_caught(SIGINT, &action) || action.sa_handler == on_interrupt)
		return;
	if (action.sa_flags & SA_SIGINFO) {
		interrupts_unseen = 1;
		return;
	}
	next_handler = action.sa_handler;
	action.sa_handler = on_interrupt;
	action.sa_flags |= SA_ONSTACK;
	sigaction(SIGINT, &action, NULL);
}

// If Python cannot be asked, it errs towards a custom handler, which is slower but always right.
static void survey_handlers(void) {
	int custom = interrupts_unseen;
	for (int number = 1; number < NSIG; number++) {
		void *handler = PyObject_CallFunction(get_handler, "i", number);
		if (handler == NULL)
			PyErr_Clear();
		int is_default = number == SIGINT && handler == default_handler;
		if (number == SIGINT)
			interrupt_is_default = is_default;
		custom |= handler == NULL || (PyCallable_Check(handler) && !is_default);
		Py_DecRef(handler);
	}
	__atomic_store_n(&signals.custom, custom, __ATOMIC_SEQ_CST);
}

// Before 3.10, Python's handlers run on the current stack, and a goroutine's is too small. Go
// moves the handlers that exist when it starts; this moves the later ones.
static void move_to_signal_stack(int number) {
	struct sigaction action;
	if (is_caught(number, &action)) {
		action.sa_flags |= SA_ONSTACK;
		sigaction(number, &action, NULL);
	}
}

// It is called once the wrapped function has accepted the arguments.
static int signal_number(void *args) {
	int number = SIGINT;
	if (PyTuple_Size(args) > 0 && (number = (int)PyLong_AsLong(PyTuple_GetItem(args, 0))) < 0)
		PyErr_Clear();
	return number;
}

static void *set_handler(void *original, void *args) {
	void *previous = PyObject_Call(original, args, NULL);
	if (previous == NULL)
		return NULL;
	int number = signal_number(args);
	if (number == SIGINT)
		stand_before_handler();
	if (needs_signal_stack)
		move_to_signal_stack(number);
	survey_handlers();
	return previous;
}

static void *interrupt_main(void *original, void *args) {
	void *result = PyObject_Call(original, args, NULL);
	if (result != NULL && signal_number(args) == SIGINT)
		count_interrupt();
	return result;
}

static void *attribute_of(const char *module_name, const char *name) {
	void *module = PyImport_ImportModule(module_name);
	void *attribute = module ? PyObject_GetAttrString(module, name) : NULL;
	Py_DecRef(module);
	return attribute;
}

static int wrap(const char *module_name, struct method_def *def) {
	void *module = PyImport_ImportModule(module_name);
	void *original = module ? PyObject_GetAttrString(module, def->name) : NULL;
	void *wrapper = original ? PyCFunction_NewEx(def, original, NULL) : NULL;
	int status = wrapper ? PyObject_SetAttrString(module, def->name, wrapper) : -1;
	Py_DecRef(module), Py_DecRef(original), Py_DecRef(wrapper);
	return status;
}

int abikit_watch_signals(int minor) {
	static struct method_def set = {"signal", set_handler, METH_VARARGS, "Set a signal's handler, and return the previous one."};
	static struct method_def interrupt = {"interrupt_main", interrupt_main, METH_VARARGS, "Act as if a signal had reached the main thread."};
	needs_signal_stack = minor < 10;
	get_handler = attribute_of("_signal", "getsignal");
	default_handler = get_handler ? attribute_of("_signal", "default_int_handler") : NULL;
	if (default_handler == NULL || wrap("_signal", &set) < 0 || wrap("_thread", &interrupt) < 0)
		return -1;
	stand_before_handler();
	survey_handlers();
	return 0;
}

#endif
