/* {{.Banner}} */

/* A version-specific build uses the interpreter's own header. This one checks that it is the right one. */

#ifndef ABIKIT_PYTHON_H
#define ABIKIT_PYTHON_H
#  if defined(Py_STABLE_ABI) && Py_STABLE_ABI + 0 != 0
#    error "Py_STABLE_ABI is set, but this SDK is for {{.Target}}: write one for a Stable ABI target"
#  endif
{{- template "target-macros" .}}
{{template "pass-on" "Python.h"}}
#  if defined(PY_MINOR_VERSION) && (PY_MINOR_VERSION != {{.Minor}} || {{if .Build.FreeThreaded}}!{{end}}defined(Py_GIL_DISABLED))
#    error "this SDK is for {{.Target}}, but the next Python.h on the include path is another interpreter's"
#  endif
#endif
