package py

import (
	"errors"
	"fmt"
	"reflect"
	"strings"

	"github.com/abikit/abikit/py/internal/capi"
)

// An enum ties a Go type to a class of Python's enum module.
type enum struct {
	name, doc string
	typ       reflect.Type
	members   []Keyword

	// These are set once the module is loaded. The class keeps its members alive.
	class    ref
	byValue  map[any]ref
	byMember map[ref]reflect.Value
}

// Enum adds an enum class for the type of the members' values, which has to be an integer or a string
// type of your own:
//
//	m.Enum("Color", "A colour.", py.Kw("RED", Red), py.Kw("GREEN", Green))
//
// The class is an enum.IntEnum, or a str and an enum.Enum. From then on the type converts to a member,
// and from a member or its plain value. Any other value is a ValueError, in both directions.
func (m *Module) Enum(name, doc string, members ...Keyword) {
	e := &enum{name: name, doc: doc, members: members}
	if m.declare(name, name, e.define()) {
		m.enums = append(m.enums, e)
		conversions.Store(e.typ, &conversion{encode: e.encode, decode: e.decode, name: func(*stubWriter, direction) string { return name }})
	}
}

func (e *enum) define() error {
	if len(e.members) == 0 || e.members[0].value == nil {
		return errors.New("an enum needs members with values")
	}
	e.typ = reflect.TypeOf(e.members[0].value)
	if zero := reflect.Zero(e.typ); !isDefined(e.typ) || !zero.CanInt() && !zero.CanUint() && !e.isText() {
		return fmt.Errorf("the values have to be of an integer or a string type of your own, not %s", e.typ)
	}
	if conversionOf(e.typ) != nil {
		return fmt.Errorf("%s is an enum already, or has another conversion", e.typ)
	}
	var names scope
	for _, member := range e.members {
		var err error
		if t := reflect.TypeOf(member.value); t != e.typ {
			err = fmt.Errorf("its value has the type %v, not %s", t, e.typ)
		} else if strings.HasPrefix(member.name, "_") || member.name == "mro" {
			err = errors.New("the name is reserved by the enum module")
		}
		names.declare(member.name, member.name, err)
	}
	return errors.Join(names.mistakes...)
}

func (e *enum) isText() bool { return e.typ.Kind() == reflect.String }

// plain returns a value as a type that has no conversion.
func plain(v reflect.Value) any {
	switch {
	case v.CanInt():
		return v.Int()
	case v.CanUint():
		return v.Uint()
	}
	return v.String()
}

func (e *enum) load(module string) (err error) {
	var pairs []Pair[string, any]
	for _, member := range e.members {
		pairs = append(pairs, Pair[string, any]{member.name, plain(reflect.ValueOf(member.value))})
	}
	if e.isText() {
		e.class, err = callIn("enum", "Enum", e.name, pairs, Kw("module", module), Kw("type", capi.PyUnicode_Type()))
	} else {
		e.class, err = callIn("enum", "IntEnum", e.name, pairs, Kw("module", module))
	}
	if err != nil {
		return err
	}
	e.byValue, e.byMember = map[any]ref{}, map[ref]reflect.Value{}
	for _, member := range e.members {
		r, err := getKey(e.class, member.name)
		if err != nil {
			return err
		}
		e.byValue[member.value], e.byMember[r] = r, reflect.ValueOf(member.value)
	}
	return setAttr(e.class, "__doc__", e.doc)
}

func (e *enum) notLoaded() error {
	return RuntimeError.Errorf("the module of enum %s is not loaded", e.name)
}

func (e *enum) encode(_ *encoder, v reflect.Value) (ref, error) {
	if e.class == 0 {
		return 0, e.notLoaded()
	}
	if r, ok := e.byValue[v.Interface()]; ok {
		return newRef(r), nil
	}
	return call(e.class, plain(v)) // for its ValueError
}

func (e *enum) decode(_ *decoder, r ref, v reflect.Value) error {
	if e.class == 0 {
		return e.notLoaded()
	}
	if class := capi.TypeOf(r); e.isText() && class == capi.PyUnicode_Type() || !e.isText() && class == capi.PyLong_Type() {
		member, err := call(e.class, r)
		if err != nil {
			return err
		}
		defer decRef(member)
		r = member
	}
	value, ok := e.byMember[r]
	if !ok {
		return mismatch(e.name, r)
	}
	v.Set(value)
	return nil
}
