/* {{.Banner}} */

/* Everything here follows from the compiler's own macros, so nothing was configured. */

/* First, since Py_STABLE_ABI may be written with them. */
#ifndef Py_PACK_VERSION
#define Py_PACK_FULL_VERSION(major, minor, micro, level, serial) \
    ((0xff & (major)) << 24 | (0xff & (minor)) << 16 | (0xff & (micro)) << 8 | (0xf & (level)) << 4 | (0xf & (serial)))
#define Py_PACK_VERSION(major, minor) Py_PACK_FULL_VERSION(major, minor, 0, 0, 0)
#endif

#if {{template "is-version-specific"}}
#  ifndef Py_PYTHON_H /* or they are the interpreter's own */
#    undef Py_PACK_FULL_VERSION
#    undef Py_PACK_VERSION
#  endif
{{template "pass-on" "pyconfig.h"}}
#elif !defined(ABIKIT_PYCONFIG_H)
#define ABIKIT_PYCONFIG_H

/* The oldest release that the SDK's target runs on, so that a source's own version tests
   choose code that works there. */
#define PY_MAJOR_VERSION 3
#define PY_MINOR_VERSION {{.Minor}}
#define PY_MICRO_VERSION 0
#define PY_RELEASE_LEVEL_ALPHA 0xA
#define PY_RELEASE_LEVEL_BETA 0xB
#define PY_RELEASE_LEVEL_GAMMA 0xC
#define PY_RELEASE_LEVEL_FINAL 0xF
#define PY_RELEASE_LEVEL PY_RELEASE_LEVEL_FINAL
#define PY_RELEASE_SERIAL 0
#define PY_VERSION "3.{{.Minor}}.0"
#define PY_VERSION_HEX {{printf "0x03%02x00f0" .Minor}}
#define PYTHON_ABI_VERSION 3
#define PYTHON_ABI_STRING "3"
#define PYTHON_API_VERSION 1013
#define PYTHON_API_STRING "1013"
#define _Py_PACK_VERSION Py_PACK_VERSION
{{if eq .Build.Variant "C"}}
#ifndef Py_GIL_DISABLED
#  define Py_GIL_DISABLED 1
#endif
{{end}}
#ifdef _WIN32
#  ifndef MS_WINDOWS
#    define MS_WINDOWS
#  endif
#  ifndef MS_WIN32
#    define MS_WIN32
#  endif
#  if defined(_WIN64) && !defined(MS_WIN64)
#    define MS_WIN64
#  endif
#  if defined(_MSC_VER) && !defined(_WIN64)
#    define USE_STACKCHECK
#  endif
#  define SIZEOF_LONG 4
#  define SIZEOF_WCHAR_T 2
#  ifdef _WIN64
#    define SIZEOF_VOID_P 8
#  else
#    define SIZEOF_VOID_P 4
#  endif
#else
/* Sources count on Python.h to switch on the whole C library, and large files. */
#  ifndef _GNU_SOURCE
#    define _GNU_SOURCE 1
#  endif
#  ifndef _DARWIN_C_SOURCE
#    define _DARWIN_C_SOURCE 1
#  endif
#  ifndef _FILE_OFFSET_BITS
#    define _FILE_OFFSET_BITS 64
#  endif
#  define SIZEOF_LONG __SIZEOF_LONG__
#  define SIZEOF_WCHAR_T __SIZEOF_WCHAR_T__
#  define SIZEOF_VOID_P __SIZEOF_POINTER__
#  if !defined(__wasm__) && !defined(HAVE_FORK)
#    define HAVE_FORK 1
#  endif
#endif

#define SIZEOF__BOOL 1
#define SIZEOF_SHORT 2
#define SIZEOF_INT 4
#define SIZEOF_LONG_LONG 8
#define SIZEOF_FLOAT 4
#define SIZEOF_DOUBLE 8
#define SIZEOF_PID_T 4
#define SIZEOF_SIZE_T SIZEOF_VOID_P
#define SIZEOF_UINTPTR_T SIZEOF_VOID_P
#define ALIGNOF_LONG SIZEOF_LONG
#define ALIGNOF_SIZE_T SIZEOF_SIZE_T
#define ALIGNOF_MAX_ALIGN_T __alignof(max_align_t)
#define WITH_DOC_STRINGS 1

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#  define WORDS_BIGENDIAN 1
#  define DOUBLE_IS_BIG_ENDIAN_IEEE754 1
#else
#  define DOUBLE_IS_LITTLE_ENDIAN_IEEE754 1
#endif

/* A cross build may have no C library. Python.h needs none. */
#ifdef __has_include
#  if __STDC_HOSTED__ && __has_include(<stdio.h>)
#    define ABIKIT_HAVE_LIBC 1
#  endif
#else
#  define ABIKIT_HAVE_LIBC 1
#endif

#if defined(ABIKIT_HAVE_LIBC) && defined(__has_include)
{{- range .SystemHeaders}}
#  if !defined({{.Name}}) && __has_include(<{{.Value}}>)
#    define {{.Name}} 1
#  endif
{{- end}}
#endif

#endif /* ABIKIT_PYCONFIG_H */
