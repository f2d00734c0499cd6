package py

import (
	"reflect"
	"slices"

	"github.com/abikit/abikit/py/internal/capi"
	"github.com/abikit/abikit/py/internal/signature"
)

// A keywordArg holds borrowed references.
type keywordArg struct{ name, value ref }

// unpack returns a frame's arguments, however they were passed.
func unpack(frame *capi.Frame) (positional []capi.Value, keywords []keywordArg) {
	if frame.Count >= 0 {
		return frame.Args[:frame.Count], nil
	}
	var refs []ref
	if frame.Count == capi.InVector {
		var names []ref
		if frame.Raw[2] != 0 {
			names = itemsOf(ref(frame.Raw[2]))
		}
		count := int(frame.Raw[1])
		refs = frame.Vector(count + len(names))
		for i, name := range names {
			keywords = append(keywords, keywordArg{name, refs[count+i]})
		}
		refs = refs[:count]
	} else {
		refs = itemsOf(ref(frame.Raw[0]))
		if dict := ref(frame.Raw[1]); dict != 0 {
			position, next := new(int), new(keywordArg)
			for capi.PyDict_Next(dict, position, &next.name, &next.value) != 0 {
				keywords = append(keywords, *next)
			}
		}
	}
	positional = make([]capi.Value, len(refs))
	for i, r := range refs {
		positional[i].Ref = r
	}
	return positional, keywords
}

// positionals returns how many named parameters take a positional argument.
func (f *function) positionals() int {
	if i := f.firstOf(signature.VarPositional, signature.VarKeyword); i >= 0 {
		return i
	}
	return len(f.Params)
}

// firstOf returns the index of the first parameter whose kind is in a range, or -1.
func (f *function) firstOf(low, high signature.Kind) int {
	return slices.IndexFunc(f.Params, func(p signature.Param) bool { return low <= p.Kind && p.Kind <= high })
}

// arguments returns the Go func's arguments, but for the context.
func (f *function) arguments(d *decoder, frame *capi.Frame) ([]reflect.Value, error) {
	in := make([]reflect.Value, 0, len(f.types)+2)
	if f.receiver != nil {
		self, err := f.receiver.instance(frame.Self)
		if err != nil {
			return nil, err
		}
		in = append(in, f.receiverFrom(self))
	}
	bound, keywords := unpack(frame)
	if len(keywords) > 0 || len(bound) != len(f.Params) || f.positionals() != len(f.Params) {
		positional := bound
		bound = make([]capi.Value, len(f.Params))
		defer f.releaseVariadic(bound)
		if err := f.bind(bound, positional, keywords); err != nil {
			return nil, err
		}
	}
	for i, arg := range bound {
		if arg.Ref == capi.Py_NoneStruct() && f.Params[i].Default != "None" && !takesNone(f.types[i]) {
			return nil, TypeError.Errorf("%s() argument '%s' must not be None", f.label, f.Params[i].Name)
		}
		v := reflect.New(f.types[i]).Elem()
		if err := d.argument(arg, v); err != nil {
			return nil, within(f.label+"() argument '"+f.Params[i].Name+"'", err)
		}
		in = append(in, v)
	}
	return in, nil
}

// takesNone reports whether a parameter of this type is expected to handle nil.
func takesNone(t reflect.Type) bool {
	return t.Kind() == reflect.Interface && t.NumMethod() == 0 ||
		t.Kind() == reflect.Pointer && t.Elem() != bigIntType && classOf(t) == nil
}

// bind gives each parameter its argument, by Python's rules.
func (f *function) bind(bound, positional []capi.Value, keywords []keywordArg) (err error) {
	extra := positional[copy(bound[:f.positionals()], positional):]
	if i := f.firstOf(signature.VarPositional, signature.VarPositional); i >= 0 {
		if bound[i].Ref, err = newTuple(len(extra), func(i int) (ref, error) { return newRef(extra[i].Ref), nil }); err != nil {
			return err
		}
	} else if len(extra) > 0 {
		return TypeError.Errorf("%s() got too many positional arguments: %d, but it takes %d", f.label, len(positional), f.positionals())
	}
	var rest ref
	if i := f.firstOf(signature.VarKeyword, signature.VarKeyword); i >= 0 {
		if rest, err = checked(capi.PyDict_New()); err != nil {
			return err
		}
		bound[i].Ref = rest
	}
	for _, keyword := range keywords {
		if err := f.bindKeyword(bound, rest, keyword); err != nil {
			return err
		}
	}
	for i, p := range f.Params {
		if bound[i].Ref != 0 {
			continue
		}
		if p.Default == "" || f.defaults == nil {
			return TypeError.Errorf("%s() missing required argument '%s'", f.label, p.Name)
		}
		bound[i].Ref = f.defaults[i]
	}
	return nil
}

func (f *function) bindKeyword(bound []capi.Value, rest ref, keyword keywordArg) error {
	name, err := goString(keyword.name)
	if err != nil {
		return err
	}
	i := slices.IndexFunc(f.Params, func(p signature.Param) bool {
		return p.Name == name && (p.Kind == signature.Either || p.Kind == signature.KeywordOnly)
	})
	switch {
	case i < 0 && rest != 0:
		return status(capi.PyDict_SetItem(rest, keyword.name, keyword.value))
	case i < 0:
		return TypeError.Errorf("%s() got an unexpected keyword argument '%s'", f.label, name)
	case bound[i].Ref != 0:
		return TypeError.Errorf("%s() got multiple values for argument '%s'", f.label, name)
	}
	bound[i].Ref = keyword.value
	return nil
}

// releaseVariadic drops the tuple and the dict that bind made.
func (f *function) releaseVariadic(bound []capi.Value) {
	for i, p := range f.Params {
		if p.Kind == signature.VarPositional || p.Kind == signature.VarKeyword {
			decRef(bound[i].Ref)
		}
	}
}
