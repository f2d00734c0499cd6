package py

import (
	"context"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/abikit/abikit/py/internal/capi"
	"github.com/abikit/abikit/py/internal/signature"
)

// A function is a Go func that Python can call.
type function struct {
	signature.Signature
	label string // for messages, such as "Counter.increment"
	doc   string

	fn       reflect.Value
	receiver *Class         // of a method
	detached bool           // it takes a context
	types    []reflect.Type // of Params
	results  []reflect.Type // without the error
	fails    bool           // its last result is an error
	direct   directCall

	defaults []ref // of Params, once the module is loaded; 0 where there is none
}

func parseFunction(text string, fn any, doc string, receiver *Class) (*function, error) {
	sig, err := signature.Parse(text)
	if err != nil {
		return nil, err
	}
	f, err := newFunction(sig, reflect.ValueOf(fn), receiver)
	if err != nil {
		return nil, err
	}
	f.doc = doc
	return f, nil
}

// newFunction matches a signature with the parameters of a Go func.
func newFunction(sig signature.Signature, fn reflect.Value, receiver *Class) (*function, error) {
	if fn.Kind() != reflect.Func || fn.IsNil() {
		return nil, errors.New("the Go value is not a func")
	}
	f := &function{Signature: sig, label: sig.Name, fn: fn, receiver: receiver}
	f.types, f.results = slices.Collect(fn.Type().Ins()), slices.Collect(fn.Type().Outs())
	if receiver != nil {
		if len(f.types) == 0 || f.types[0] != receiver.typ && f.types[0] != receiver.typ.Elem() {
			return nil, fmt.Errorf("the Go func's first parameter has to be a %s", receiver.typ)
		}
		f.label, f.types = receiver.name+"."+sig.Name, f.types[1:]
	}
	if f.detached = len(f.types) > 0 && f.types[0] == contextType; f.detached {
		f.types = f.types[1:]
	}
	if f.fails = returnsError(fn.Type()); f.fails {
		f.results = f.results[:len(f.results)-1]
	}
	if sig.Bare {
		f.nameParams()
	}
	if len(f.Params) != len(f.types) {
		return nil, fmt.Errorf("the signature has %d parameters, but the Go func takes %d", len(f.Params), len(f.types))
	}
	for i, p := range f.Params {
		switch t := f.types[i]; {
		case p.Kind == signature.VarPositional && t.Kind() != reflect.Slice:
			return nil, fmt.Errorf("*%s has to be a slice, not %s", p.Name, t)
		case p.Kind == signature.VarKeyword && (t.Kind() != reflect.Map || t.Key().Kind() != reflect.String):
			return nil, fmt.Errorf("**%s has to be a map with string keys, not %s", p.Name, t)
		}
	}
	if f.positionals() == len(f.Params) {
		f.direct = directFor(fn.Interface())
	}
	return f, nil
}

func returnsError(t reflect.Type) bool { return t.NumOut() > 0 && t.Out(t.NumOut()-1) == errorType }

// nameParams gives a bare name positional parameters.
func (f *function) nameParams() {
	for i := range f.types {
		f.Params = append(f.Params, signature.Param{Name: "arg" + strconv.Itoa(i+1), Kind: signature.PositionalOnly})
	}
	if f.fn.Type().IsVariadic() {
		f.Params[len(f.Params)-1] = signature.Param{Name: "args", Kind: signature.VarPositional}
	}
}

// loadDefaults evaluates the defaults in a module, and checks that they suit their parameters.
func (f *function) loadDefaults(module ref) error {
	if f.defaults != nil {
		return nil
	}
	d := decoder{lending: true}
	defer d.releaseMade()
	defaults := make([]ref, len(f.Params))
	for i, p := range f.Params {
		if p.Default == "" {
			continue
		}
		var err error
		if defaults[i], err = evaluate(p.Default, "eval", capi.PyModule_GetDict(module), nil); err == nil {
			err = d.decode(defaults[i], reflect.New(f.types[i]).Elem())
		}
		if err != nil {
			return ImportError.Errorf("%s(): the default of %s: %v", f.label, p.Name, err)
		}
	}
	f.defaults = defaults
	return nil
}

// docstring starts with the line from which inspect.signature learns the parameters.
// self is "$module", "$self" or empty.
func (f *function) docstring(self string) string {
	params := f.paramsAfter(self)
	list := signature.Format(params, func(i int) string {
		return strings.TrimSuffix(params[i].Name+"="+params[i].Default, "=")
	})
	return f.Name + "(" + list + ")\n--\n\n" + f.doc
}

// paramsAfter returns the parameters, behind one named self unless that is empty.
func (f *function) paramsAfter(self string) []signature.Param {
	if self == "" {
		return f.Params
	}
	return append([]signature.Param{{Name: self, Kind: signature.PositionalOnly}}, f.Params...)
}

// call is the handler of a function or an ordinary method.
func (f *function) call(frame *capi.Frame) error {
	if f.direct != nil {
		if called, err := f.direct(frame); called {
			return err
		}
	}
	return f.run(frame, func(results []reflect.Value) (err error) {
		frame.Result, err = encodeResults(results)
		return err
	})
}

// run calls the Go func, and gives its results to finish while the arguments are still valid.
func (f *function) run(frame *capi.Frame, finish func([]reflect.Value) error) error {
	d := decoder{lending: true}
	defer d.releaseMade()
	in, err := f.arguments(&d, frame)
	if err != nil {
		if f.receiver != nil && isOperator(f.Name) && errors.Is(err, TypeError) {
			frame.Result.Ref = newRef(capi.Py_NotImplementedStruct())
			return nil
		}
		return err
	}
	out, err := f.invoke(in)
	if err != nil {
		return err
	}
	return finish(out)
}

func (f *function) invoke(in []reflect.Value) ([]reflect.Value, error) {
	if !f.detached {
		return f.invokeHere(in)
	}
	var out []reflect.Value
	err := detach(func(ctx context.Context) (err error) {
		out, err = f.invokeHere(slices.Insert(in, len(in)-len(f.types), reflect.ValueOf(ctx)))
		return err
	})
	return out, err
}

func (f *function) invokeHere(in []reflect.Value) (out []reflect.Value, _ error) {
	if f.fn.Type().IsVariadic() {
		out = f.fn.CallSlice(in)
	} else {
		out = f.fn.Call(in)
	}
	if n := len(f.results); f.fails && !out[n].IsNil() {
		return nil, out[n].Interface().(error)
	}
	return out[:len(f.results)], nil
}

// encodeResults converts a function's results, and releases the objects among them.
func encodeResults(results []reflect.Value) (capi.Value, error) {
	if len(results) == 1 {
		switch v := results[0]; {
		case v.CanInt():
			return capi.Value{Kind: capi.Int, Bits: uint64(v.Int())}, nil
		case v.CanFloat():
			return capi.Value{Kind: capi.Float, Bits: math.Float64bits(v.Float())}, nil
		}
	}
	var e encoder
	defer e.releaseMet()
	r, err := e.results(results)
	return capi.Value{Ref: r}, err
}
