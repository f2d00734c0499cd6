package py

import (
	"strings"

	"github.com/abikit/abikit/py/internal/capi"
)

// Import returns the module with a name such as "os.path".
func Import(name string) (*Object, error) {
	return produce(func() (ref, error) { return importModule(name) })
}

// Eval returns the value of a Python expression, which sees the builtins and the variables.
func Eval(expression string, variables ...Keyword) (*Object, error) {
	return produce(func() (ref, error) {
		globals, err := checked(capi.PyDict_New())
		if err != nil {
			return 0, err
		}
		defer decRef(globals)
		return evaluate(strings.TrimSpace(expression), "eval", globals, variables)
	})
}

// Exec runs Python statements in a new module that starts with the variables, and returns the module.
// It is not in sys.modules.
func Exec(source string, variables ...Keyword) (*Object, error) {
	return produce(func() (ref, error) {
		// Libraries such as dataclasses look a class's module up by name, and this one always exists.
		module, err := checked(capi.PyModule_New(capi.CString("__main__")))
		if err != nil {
			return 0, err
		}
		if err := discard(evaluate(source, "exec", capi.PyModule_GetDict(module), variables)); err != nil {
			decRef(module)
			return 0, err
		}
		return module, nil
	})
}

// produce calls f with the GIL, and gives its result to the user.
func produce(f func() (ref, error)) (*Object, error) {
	return with(nil, func(ref) (*Object, error) { return owned(f()) })
}

func importModule(name string) (ref, error) {
	text, err := newString(name)
	if err != nil {
		return 0, err
	}
	defer decRef(text)
	return checked(capi.PyImport_Import(text))
}

func importFrom(module, name string) (ref, error) {
	m, err := importModule(module)
	if err != nil {
		return 0, err
	}
	defer decRef(m)
	return getAttr(m, name)
}

// definition runs Python statements, and returns one of the things that they define.
func definition(source, name string) (ref, error) {
	globals, err := checked(capi.PyDict_New())
	if err != nil {
		return 0, err
	}
	defer decRef(globals)
	if err := discard(evaluate(source, "exec", globals, []Keyword{{"__name__", "go"}})); err != nil {
		return 0, err
	}
	return getKey(globals, name)
}

// evaluate adds the variables to a dict, and runs source there. mode is that of Python's compile.
func evaluate(source, mode string, globals ref, variables []Keyword) (ref, error) {
	for _, variable := range variables {
		if err := setItem(globals, variable.name, variable.value); err != nil {
			return 0, err
		}
	}
	code, err := callIn("builtins", "compile", source, "<go>", mode, Kw("dont_inherit", true))
	if err != nil {
		return 0, err
	}
	defer decRef(code)
	return callIn("builtins", "eval", code, globals)
}
