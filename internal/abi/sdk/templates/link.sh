# {{.Banner}}

# Runs a linker for setuptools, which gives an Extension with py_limited_api=True the running
# Python's file suffix, and knows nothing of the target's libraries.
previous=
for argument; do
  shift
  case "$previous $argument" in
  "-o "*.abi3*.so) argument=${argument%.abi3*.so}{{.Suffix}} ;;
  esac
  previous=$argument
  set -- "$@" "$argument"
done
exec "$@"{{if .Library}} -L"$(dirname "$0")"{{end}}{{range .LDFlags}} {{.}}{{end}}
{{- if eq .OS "windows"}} -static{{end}}
