/* {{.Banner}} */

#ifndef ABIKIT_PYTHON_H
#define ABIKIT_PYTHON_H

/* A source that selects no ABI gets the SDK's target. */
#if !defined(Py_STABLE_ABI) && !defined(Py_LIMITED_API) && !defined(Py_TARGET_ABI3T) && \
    !defined(Py_BUILD_CORE) && !defined(Py_BUILD_CORE_MODULE) && !defined(Py_BUILD_CORE_BUILTIN)
{{- template "target-macros" .}}
#endif

#include "pyconfig.h"

#if {{template "is-version-specific"}}
#  define ABIKIT_PASSES_ON 1
{{template "pass-on" "Python.h"}}
#else
#define Py_PYTHON_H

{{template "select.h" .}}
{{template "portable.h" .}}
#ifdef __cplusplus
extern "C" {
#endif

/* ---- Types ---- */

{{.Types}}
{{template "layout.h" .}}
/* ---- Constants ---- */

{{.Constants}}
/* ---- Functions and data ---- */

{{.Symbols}}
{{template "object.h" .}}
{{template "checks.h" .}}
{{template "shorthand.h" .}}
{{template "module.h" .}}
{{- if ge .Minor 15}}
{{template "export.h" .}}
{{- end}}
#ifdef __cplusplus
}
#endif

#endif /* a Stable ABI */
#endif /* ABIKIT_PYTHON_H */
