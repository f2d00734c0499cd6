/* ---- Which ABI ---- */

/* The version 4 draft's macros switch on its PyModuleDef and its opaque default. Without them a
   source means what it means in CPython. */
#if defined(Py_STABLE_ABI) || defined(Py_EXPOSE_PYOBJECT)
#  define ABIKIT_DRAFT 1
#else
#  define ABIKIT_DRAFT 0
#endif

#if defined(Py_STABLE_ABI) && (Py_STABLE_ABI + 0 < 0x03020000 || Py_STABLE_ABI + 0 > 0x03ffffff)
#  error "Py_STABLE_ABI must be 0, or a version such as 0x030c0000"
#endif

#if defined(Py_LIMITED_API) && Py_LIMITED_API + 0 <= 3
#  undef Py_LIMITED_API
#  define Py_LIMITED_API 0x03020000
#elif defined(Py_LIMITED_API) && (Py_LIMITED_API + 0 < 0x03020000 || Py_LIMITED_API + 0 > 0x03ffffff)
#  error "Py_LIMITED_API must be 3, or a version such as 0x03090000"
#endif

#if defined(Py_LIMITED_API) && defined(Py_GIL_DISABLED) && !defined(Py_TARGET_ABI3T) && !ABIKIT_DRAFT
#  if Py_LIMITED_API < 0x030f0000
#    error "Py_LIMITED_API alone has no free-threaded ABI before 3.15: define Py_STABLE_ABI too"
#  else
#    define Py_TARGET_ABI3T Py_LIMITED_API
#  endif
#endif

#ifdef Py_TARGET_ABI3T
#  if Py_TARGET_ABI3T + 0 < 0x030f0000
#    error "Py_TARGET_ABI3T must be 0x030f0000 or later"
#  elif defined(Py_EXPOSE_PYOBJECT)
#    error "Py_TARGET_ABI3T hides what Py_EXPOSE_PYOBJECT asks for"
#  elif defined(Py_LIMITED_API) && Py_LIMITED_API + 0 > Py_TARGET_ABI3T
#    undef Py_LIMITED_API
#  endif
#  ifndef Py_LIMITED_API
#    define Py_LIMITED_API Py_TARGET_ABI3T
#  endif
#  ifndef Py_GIL_DISABLED
#    define Py_GIL_DISABLED 1
#  endif
#endif

#ifndef Py_LIMITED_API
#  define Py_LIMITED_API Py_STABLE_ABI
#endif

#if defined(Py_TARGET_ABI3T) || (defined(Py_STABLE_ABI) && Py_LIMITED_API + 0 >= 0x030e0000 && !defined(Py_EXPOSE_PYOBJECT))
#  define ABIKIT_OPAQUE 1
#  define _Py_OPAQUE_PYOBJECT
#else
#  define ABIKIT_OPAQUE 0
#endif

#ifndef Py_STABLE_ABI
#  define Py_STABLE_ABI Py_LIMITED_API
#endif

/* Minor versions. The ABI's decides which symbols exist, and the API's which old names are gone. */
#define ABIKIT_ABI ((Py_STABLE_ABI + 0) >> 16 & 0xff)
#define ABIKIT_API ((Py_LIMITED_API + 0) >> 16 & 0xff)

#if ABIKIT_API < ABIKIT_ABI
#  error "Py_LIMITED_API must not be lower than Py_STABLE_ABI"
#elif ABIKIT_ABI > {{.Minor}}
#  error "the source asks for a newer Stable ABI than this SDK's target, {{.Target}}"
#endif

/* Whether the module is for GIL builds alone, which all lay out an object's header in one way. */
#if !ABIKIT_OPAQUE && !defined(Py_GIL_DISABLED)
#  define ABIKIT_GIL_LAYOUT 1
{{- if .Build.FreeThreaded}}
#  pragma message("the source's own macros select a module for GIL builds only, which cannot be tagged {{.Target}}")
{{- end}}
#else
#  define ABIKIT_GIL_LAYOUT 0
#  if !ABIKIT_OPAQUE && ABIKIT_DRAFT && (!defined(Py_EXPOSE_PYOBJECT) || ABIKIT_ABI < 13)
#    error "a visible PyObject on a free-threaded build needs Py_EXPOSE_PYOBJECT and 3.13 or later"
#  endif
#endif

/* A definition that is laid out at run time can leave out the slots that an interpreter predates. */
#if ABIKIT_DRAFT && ABIKIT_OPAQUE
#  define ABIKIT_MODULE_SLOTS ABIKIT_API
#else
#  define ABIKIT_MODULE_SLOTS ABIKIT_ABI
#endif

/* Older C compilers only warn of an undeclared function, and the module then fails at import. */
#if defined(__cplusplus)
#elif defined(__GNUC__) || defined(__clang__)
#  pragma GCC diagnostic error "-Wimplicit-function-declaration"
#elif defined(_MSC_VER)
#  pragma warning(error : 4013)
#endif

#if defined(_MSC_VER) && !defined(Py_NO_LINK_LIB)
#  pragma comment(lib, "{{or .Library "python3"}}.lib")
#endif
