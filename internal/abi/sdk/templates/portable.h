/* ---- The C library and the compiler ---- */

#include <limits.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

/* What CPython's own header brings in, in any release that can build for this version. */
#ifdef ABIKIT_HAVE_LIBC
#  include <assert.h>
#  include <ctype.h>
#  include <errno.h>
#  include <inttypes.h>
#  include <math.h>
#  include <stdio.h>
#  include <stdlib.h>
#  include <string.h>
#  include <sys/stat.h>
#  include <sys/types.h>
#  include <wchar.h>
#  if ABIKIT_ABI < 13
#    include <time.h>
#    include <wctype.h>
#    ifndef _WIN32
#      include <sys/select.h>
#      include <sys/time.h>
#      include <unistd.h>
#    endif
#  endif
#  ifdef _WIN32
#    include <float.h>
#    include <io.h>
#  endif
#endif

#if defined(ABIKIT_HAVE_LIBC) && !defined(_WIN32)
typedef ssize_t Py_ssize_t;
#else
typedef intptr_t Py_ssize_t;
#endif

#define PY_SSIZE_T_MAX INTPTR_MAX
#define PY_SSIZE_T_MIN INTPTR_MIN
#define PY_SIZE_MAX SIZE_MAX
#define PY_FORMAT_SIZE_T "z"
#define SIZEOF_PY_HASH_T SIZEOF_SIZE_T
#define SIZEOF_PY_UHASH_T SIZEOF_SIZE_T
#define PY_LONG_LONG long long
#define PY_LLONG_MIN LLONG_MIN
#define PY_LLONG_MAX LLONG_MAX
#define PY_ULLONG_MAX ULLONG_MAX
#define PY_INT32_T int32_t
#define PY_INT64_T int64_t
#define PY_UINT32_T uint32_t
#define PY_UINT64_T uint64_t
#define PY_DWORD_MAX 0xffffffffU
#define PY_TIMEOUT_T long long
#define PY_STDIOTEXTMODE "b"
#define Py_LL(digits) digits##LL
#define Py_ULL(digits) digits##ULL
#define Py_USING_UNICODE
#define Py_UNICODE_SIZE SIZEOF_WCHAR_T
#define WAIT_LOCK 1
#define NOWAIT_LOCK 0
#if SIZEOF_WCHAR_T == 4
#  define Py_UNICODE_WIDE
#endif
#ifndef LONG_BIT
#  define LONG_BIT (CHAR_BIT * SIZEOF_LONG)
#endif
#ifndef HAVE_LONG_LONG
#  define HAVE_LONG_LONG 1
#endif
#ifndef WITH_THREAD
#  define WITH_THREAD 1
#endif
#ifndef __wasm__
#  define Py_CAN_START_THREADS 1
#endif
#if ABIKIT_ABI >= 8 && (defined(_WIN32) || defined(__linux__) || defined(__APPLE__) || defined(__FreeBSD__))
#  define PY_HAVE_THREAD_NATIVE_ID
#endif
#if ABIKIT_API < 13 && defined(_WIN32)
#  define PY_TIMEOUT_MAX (1000 * 0xfffffffeLL)
#elif ABIKIT_API < 13
#  define PY_TIMEOUT_MAX (LLONG_MAX / 1000)
#endif
#ifdef WORDS_BIGENDIAN
#  define PY_BIG_ENDIAN 1
#  define PY_LITTLE_ENDIAN 0
#else
#  define PY_BIG_ENDIAN 0
#  define PY_LITTLE_ENDIAN 1
#endif

#if defined(__GNUC__) || defined(__clang__)
#  define Py_GCC_ATTRIBUTE(attributes) __attribute__(attributes)
#  define Py_DEPRECATED(version) __attribute__((__deprecated__))
#  define Py_NO_INLINE __attribute__((__noinline__))
#  define Py_UNREACHABLE() __builtin_unreachable()
#  define _Py_COMP_DIAG_PUSH _Pragma("GCC diagnostic push")
#  define _Py_COMP_DIAG_IGNORE_DEPR_DECLS _Pragma("GCC diagnostic ignored \"-Wdeprecated-declarations\"")
#  define _Py_COMP_DIAG_POP _Pragma("GCC diagnostic pop")
#else
#  define Py_GCC_ATTRIBUTE(attributes)
#  define Py_DEPRECATED(version)
#  define Py_NO_INLINE
#  define Py_UNREACHABLE() Py_FatalError("unreachable code was reached")
#  define _Py_COMP_DIAG_PUSH
#  define _Py_COMP_DIAG_IGNORE_DEPR_DECLS
#  define _Py_COMP_DIAG_POP
#endif
#if defined(__GNUC__) && !defined(__cplusplus) && __STDC_VERSION__ + 0 < 201112L
#  define ABIKIT_ANONYMOUS __extension__ /* C99 has no anonymous unions */
#else
#  define ABIKIT_ANONYMOUS
#endif
#define Py_ALIGNED(bytes) Py_GCC_ATTRIBUTE((__aligned__(bytes)))
#define Py_ALWAYS_INLINE Py_GCC_ATTRIBUTE((__always_inline__))
#define Py_UNUSED(name) _unused_##name Py_GCC_ATTRIBUTE((__unused__))
#define _Py_NO_RETURN Py_GCC_ATTRIBUTE((__noreturn__))
#define Py_LOCAL(result) static result
#define Py_LOCAL_INLINE(result) static inline result

/* ABIKIT_SHARED marks a variable of which the linker keeps one for the whole module. */
#if defined(_WIN32) || defined(__CYGWIN__)
#  define Py_IMPORTED_SYMBOL __declspec(dllimport)
#  define Py_EXPORTED_SYMBOL __declspec(dllexport)
#  define Py_LOCAL_SYMBOL
#  define ABIKIT_SHARED __declspec(selectany)
#else
#  define Py_IMPORTED_SYMBOL Py_GCC_ATTRIBUTE((__visibility__("default")))
#  define Py_EXPORTED_SYMBOL Py_GCC_ATTRIBUTE((__visibility__("default")))
#  define Py_LOCAL_SYMBOL Py_GCC_ATTRIBUTE((__visibility__("hidden")))
#  define ABIKIT_SHARED __attribute__((__weak__, __visibility__("hidden")))
#endif
#define ABIKIT_IMPORT extern Py_IMPORTED_SYMBOL
#define PyAPI_FUNC(result) Py_IMPORTED_SYMBOL result
#define PyAPI_DATA(type) extern Py_IMPORTED_SYMBOL type

#ifdef __cplusplus
#  define ABIKIT_ENTRY_POINT extern "C" Py_EXPORTED_SYMBOL
#  define ABIKIT_CXX_CONST const
#  define _Py_NULL nullptr
#else
#  define ABIKIT_ENTRY_POINT Py_EXPORTED_SYMBOL
#  define ABIKIT_CXX_CONST
#  define _Py_NULL NULL
#  if !defined(static_assert) && defined(__GNUC__) && __STDC_VERSION__ + 0 < 202311L
#    define static_assert _Static_assert
#  endif
#endif
#ifndef PY_CXX_CONST
#  define PY_CXX_CONST ABIKIT_CXX_CONST
#endif
#ifndef PyMODINIT_FUNC
#  define PyMODINIT_FUNC ABIKIT_ENTRY_POINT PyObject *
#endif

#define _Py_CAST(type, value) ((type)(value))
#define _Py_STATIC_CAST(type, value) ((type)(value))
#define _PyObject_CAST(object) ((PyObject *)(object))
#define _PyVarObject_CAST(object) ((PyVarObject *)(object))
#define _PyType_CAST(object) ((PyTypeObject *)(object))
#define _PyCFunction_CAST(function) ((PyCFunction)(void (*)(void))(function))
#define _Py_XSTRINGIFY(text) #text

#define Py_STRINGIFY(text) _Py_XSTRINGIFY(text)
#define Py_FORCE_EXPANSION(text) text
#define Py_MIN(a, b) ((b) < (a) ? (b) : (a))
#define Py_MAX(a, b) ((b) < (a) ? (a) : (b))
#define Py_ABS(number) (0 > (number) ? -(number) : (number))
#define Py_CHARMASK(character) ((unsigned char)(character))
#define Py_ARRAY_LENGTH(array) (sizeof(array) / sizeof(*(array)))
#define Py_MEMBER_SIZE(type, member) sizeof((*(type *)0).member)
#define Py_BUILD_ASSERT_EXPR(condition) (0 * sizeof(char[(condition) ? 1 : -1]))
#define Py_BUILD_ASSERT(condition) ((void)Py_BUILD_ASSERT_EXPR(condition))
#define Py_SAFE_DOWNCAST(value, wide, narrow) ((narrow)(value))
#define Py_ARITHMETIC_RIGHT_SHIFT(type, value, bits) ((value) >> (bits))
#define Py_VA_COPY va_copy
#define Py_MEMCPY memcpy
#define PyFPE_START_PROTECT(message, statement)
#define PyFPE_END_PROTECT(value)

#define PyDoc_STR(text) text
#define PyDoc_VAR(name) static const char name[]
#define PyDoc_STRVAR(name, text) static const char name[] = text

#define Py_MATH_PI 3.141592653589793238462643383279502884
#define Py_MATH_PIl 3.141592653589793238462643383279502884L
#define Py_MATH_E 2.718281828459045235360287471352662498
#define Py_MATH_El 2.718281828459045235360287471352662498L
#define Py_MATH_TAU (2 * Py_MATH_PIl)
#define Py_HUGE_VAL HUGE_VAL
#define Py_INFINITY HUGE_VAL
#define Py_NAN ((double)NAN)
#define Py_IS_NAN(number) isnan(number)
#define Py_IS_INFINITY(number) isinf(number)
#define Py_IS_FINITE(number) isfinite(number)
