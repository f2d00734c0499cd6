//go:build abikit_extension

// Python's symbols, and mirrors of capi.Kind, capi.Value, capi.Frame and capi.MethodDef.

#define _GNU_SOURCE
#include <stdint.h>

#ifdef _WIN32
#include <windows.h>
#define IMPORTED extern __declspec(dllimport)
#else
#define IMPORTED extern
#endif

#include "symbols.h"

enum { KIND_OBJECT, KIND_INT, KIND_FLOAT, KIND_TEXT, KIND_BORROWED };
enum { MAX_ARGS = 8, IN_VECTOR = -1, IN_TUPLE = -2, INIT_INDEX = 0 };

struct value {
	void *ref;
	intptr_t kind;
	union {
		long long integer;
		double real;
		const char *text;
	};
	intptr_t length;
};

struct frame {
	intptr_t index;
	void *self;
	void *raw[3];
	intptr_t count, named;
	struct value result;
	struct value args[MAX_ARGS];
	void *names[MAX_ARGS];
	char text[256];
};

struct method_def {
	const char *name;
	void *function;
	int flags;
	const char *doc;
};
