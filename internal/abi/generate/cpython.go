package generate

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"slices"
	"strings"

	"github.com/abikit/abikit/manifest"
)

// The files here have a place in CPython's tree, which fixes their formats.

// firstDocumentedConstants is the first release whose stable_abi.dat has constants (python/cpython#138189).
const firstDocumentedConstants manifest.Version = 14

// DocList returns Doc/data/stable_abi.dat, from which CPython's manual takes its notes.
func DocList(o Options) ([]byte, error) {
	roles := map[manifest.Kind]string{
		manifest.Function: "func", manifest.Data: "data", manifest.Struct: "type", manifest.Typedef: "type", manifest.Macro: "macro",
	}
	if o.python().Version >= firstDocumentedConstants {
		roles[manifest.Const] = "macro"
	}
	rows := [][]string{{"role", "name", "added", "ifdef_note", "struct_abi_kind"}}
	for _, item := range o.items(func(item manifest.Item) bool { return roles[item.Kind] != "" && !item.ABIOnly }) {
		rows = append(rows, []string{roles[item.Kind], item.Name, item.Added.String(), o.feature(item).Doc, item.StructABI})
		for _, member := range item.Members {
			rows = append(rows, []string{"member", item.Name + "." + member, item.Added.String(), "", ""})
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(rows)
	return out.Bytes(), err
}

const python3DLLPrelude = `
/* Each line below asks MSVC's linker for one forwarder. The build defines
   PYTHON_DLL_NAME as the versioned DLL's name without ".dll", in quotes. */

#if defined(_M_IX86)
#  define SYMBOL_PREFIX "_"
#else
#  define SYMBOL_PREFIX ""
#endif

#define FORWARD(text, options) \
    __pragma(comment(linker, "/EXPORT:" SYMBOL_PREFIX text "=" PYTHON_DLL_NAME "." text options))
#define EXPORT_FUNC(symbol) FORWARD(#symbol, "")
#define EXPORT_DATA(symbol) FORWARD(#symbol, ",DATA")
`

// Python3DLL returns PC/python3dll.c, the source of python3.dll.
func Python3DLL(o Options) ([]byte, error) {
	symbols := o.windowsSymbols()
	slices.SortStableFunc(symbols, func(a, b manifest.Item) int {
		return strings.Compare(strings.ToLower(a.Name), strings.ToLower(b.Name))
	})
	var functions, data strings.Builder
	for _, item := range symbols {
		if item.Kind == manifest.Function {
			fmt.Fprintf(&functions, "EXPORT_FUNC(%s)\n", item.Name)
		} else {
			fmt.Fprintf(&data, "EXPORT_DATA(%s)\n", item.Name)
		}
	}
	return fmt.Appendf(nil, "/* "+banner+" */\n%s\n%s\n%s", "python3dll", python3DLLPrelude, &functions, &data), nil
}

func isFeature(item manifest.Item) bool { return item.Kind == manifest.FeatureMacro }

const featureReporter = `
/* Statements for a function that has a dict "result" and an int "res".
   They record in the dict whether each feature macro is defined. */

#define REPORT_FEATURE(name, defined) \
    if ((res = PyDict_SetItemString(result, name, defined)) < 0) { \
        Py_DECREF(result); \
        return NULL; \
    }
`

// FeatureMacros returns Modules/_testcapi_feature_macros.inc.
func FeatureMacros(o Options) ([]byte, error) {
	out := fmt.Appendf(nil, "/* "+banner+" */\n%s", "feature-macros", featureReporter)
	for _, feature := range o.items(isFeature) {
		out = fmt.Appendf(out, "\n#ifdef %s\nREPORT_FEATURE(%[1]q, Py_True)\n#else\nREPORT_FEATURE(%[1]q, Py_False)\n#endif\n", feature.Name)
	}
	return append(out, "\n#undef REPORT_FEATURE\n"...), nil
}
