package py

import (
	"reflect"
	"unsafe"

	"github.com/abikit/abikit/py/internal/capi"
	"github.com/abikit/abikit/py/internal/signature"
)

// funcClass is the class of the Go funcs that are passed to Python as values.
var funcClass *Class

func loadFuncClass() error {
	funcClass = newInternalClass[function]("function")
	if err := funcClass.load("go"); err != nil {
		return err
	}
	return funcClass.setMethod("__call__", "", func(frame *capi.Frame) error {
		self, err := funcClass.self(frame.Self)
		if err != nil {
			return err
		}
		return (*function)(self.value).call(frame)
	})
}

func (e *encoder) function(v reflect.Value) (ref, error) {
	if v.IsNil() {
		return newNone(), nil
	}
	if isIterator(v.Type()) {
		return e.iterator(newSequence(addressOfCopy(v).Elem()))
	}
	f, err := newFunction(signature.Signature{Name: "function", Bare: true}, v, nil, plainRole)
	if err != nil {
		return 0, err
	}
	return funcClass.wrap(unsafe.Pointer(f))
}

// decodeFunc sets v to a func that calls a Python callable. Go's collector releases the callable.
func decodeFunc(r ref, v reflect.Value) error {
	t := v.Type()
	if !returnsError(t) {
		return TypeError.Errorf("Go's %s needs an error as its last result, to stand for a Python callable", t)
	}
	if capi.PyCallable_Check(r) == 0 {
		return mismatch("a callable", r)
	}
	callable := own(newRef(r))
	v.Set(reflect.MakeFunc(t, func(in []reflect.Value) []reflect.Value {
		out := zeroResults(t)
		if err := callable.do(func(r ref) error { return callInto(r, spread(in, t.IsVariadic()), out[:len(out)-1]) }); err != nil {
			out = zeroResults(t)
			out[len(out)-1].Set(reflect.ValueOf(err))
		}
		return out
	}))
	return nil
}

func zeroResults(t reflect.Type) []reflect.Value {
	out := make([]reflect.Value, t.NumOut())
	for i := range out {
		out[i] = reflect.New(t.Out(i)).Elem()
	}
	return out
}

func spread(in []reflect.Value, variadic bool) []any {
	args := make([]any, 0, len(in))
	for i, v := range in {
		if !variadic || i < len(in)-1 {
			args = append(args, v.Interface())
			continue
		}
		for _, item := range v.Seq2() {
			args = append(args, item.Interface())
		}
	}
	return args
}

// callInto calls a callable and decodes its result. Several values come from a tuple.
func callInto(callable ref, args []any, out []reflect.Value) error {
	result, err := call(callable, args...)
	if err != nil || len(out) == 0 {
		return discard(result, err)
	}
	defer decRef(result)
	var d decoder
	decodeAll := func(items []ref) error {
		if len(items) != len(out) {
			return ValueError.Errorf("expected %d items, not %d", len(out), len(items))
		}
		for i, item := range items {
			if err := d.decode(item, out[i]); err != nil {
				return err
			}
		}
		return nil
	}
	if len(out) == 1 {
		err = decodeAll([]ref{result})
	} else {
		err = withItems(result, decodeAll)
	}
	if err != nil {
		d.releaseMade()
		return within("the callable's result", err)
	}
	return nil
}
