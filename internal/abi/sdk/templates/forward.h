/* {{.Banner}} */

{{if not .Build.Stable -}}
{{template "pass-on" .Name}}
{{- else if eq .Name "patchlevel.h" -}}
#include "pyconfig.h"
#if {{template "is-version-specific"}}
{{template "pass-on" .Name}}
#endif
{{- else -}}
#include "Python.h"
#ifdef ABIKIT_PASSES_ON
{{template "pass-on" .Name}}
{{- if eq .Name "structmember.h"}}
#elif !defined(Py_STRUCTMEMBER_H)
#define Py_STRUCTMEMBER_H

{{.MemberConstants}}
{{- end}}
#endif
{{- end}}
