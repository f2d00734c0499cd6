/* Just enough of a C library and of pyconfig.h to compile against CPython's headers for a platform
 * whose SDK is not here. The tests put an empty file in place of each system header. */
#define Py_PYCONFIG_H
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#define SIZEOF_INT 4
#define SIZEOF_LONG __SIZEOF_LONG__
#define SIZEOF_LONG_LONG 8
#define SIZEOF_SIZE_T __SIZEOF_SIZE_T__
#define SIZEOF_VOID_P __SIZEOF_POINTER__
#define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__
#define ALIGNOF_MAX_ALIGN_T 16
#define HAVE_PTHREAD_H 1
#define HAVE_STD_ATOMIC 1
#ifdef _WIN32
#define HAVE_DECLSPEC_DLL 1
#define Py_ENABLE_SHARED 1
#undef _MSC_VER /* its intrinsics are in that SDK */
#define __GNUC__ 9
#endif

#define assert(condition) ((void)0)
#define static_assert _Static_assert
typedef struct FILE FILE;
typedef long long time_t;
typedef unsigned pthread_key_t;
void *memcpy(void *, const void *, size_t);
void *memset(void *, int, size_t);
