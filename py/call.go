package py

import (
	"slices"

	"github.com/abikit/abikit/py/internal/capi"
)

// A Keyword is a named value: a keyword argument of a call, or a variable for [Eval] and [Exec].
type Keyword struct {
	name  string
	value any
}

// Kw returns the keyword argument name=value.
func Kw(name string, value any) Keyword { return Keyword{name, value} }

// Call returns o(args...). Keyword arguments, made by [Kw], come last.
func (o *Object) Call(args ...any) (*Object, error) {
	return with(o, func(r ref) (*Object, error) { return owned(call(r, args...)) })
}

// CallMethod returns o.name(args...). It also calls the functions of a module.
func (o *Object) CallMethod(name string, args ...any) (*Object, error) {
	return with(o, func(r ref) (*Object, error) { return owned(callMethod(r, name, args...)) })
}

func call(callable ref, args ...any) (ref, error) {
	count := slices.IndexFunc(args, func(arg any) bool { _, ok := arg.(Keyword); return ok })
	if count < 0 {
		count = len(args)
	}
	positional, err := newTuple(count, func(i int) (ref, error) { return encode(args[i]) })
	if err != nil {
		return 0, err
	}
	defer decRef(positional)
	var keywords ref
	if count < len(args) {
		if keywords, err = checked(capi.PyDict_New()); err != nil {
			return 0, err
		}
		defer decRef(keywords)
	}
	for i, arg := range args[count:] {
		keyword, ok := arg.(Keyword)
		if !ok {
			return 0, TypeError.Errorf("a positional argument follows a keyword argument")
		}
		if err := setItem(keywords, keyword.name, keyword.value); err != nil {
			return 0, err
		}
		if capi.PyDict_Size(keywords) == i {
			return 0, TypeError.Errorf("keyword argument repeated: %s", keyword.name)
		}
	}
	return checked(capi.PyObject_Call(callable, positional, keywords))
}
