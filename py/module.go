package py

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/abikit/abikit/py/internal/capi"
	"github.com/abikit/abikit/py/internal/signature"
)

// A Module defines a Python module. Finish the definition, on one goroutine, before you hand it to
// package extension or embedding. Mistakes in it are reported together, when it is built or started.
type Module struct {
	name, doc  string
	constants  []Keyword
	exceptions []*Exception
	enums      []*enum
	classes    []*Class
	functions  []*function
	scope

	methodDefs []capi.MethodDef // of functions, and an empty one, once loaded
}

// A scope holds the names that are taken in a module or a class, and the mistakes made there.
type scope struct {
	names    []string
	mistakes []error
}

// declare takes a name, and reports whether the definition behind it is sound.
func (s *scope) declare(text, name string, err error) bool {
	if err == nil {
		err = signature.CheckName(name)
	}
	if err == nil && slices.Contains(s.names, name) {
		err = errors.New("the name is defined twice")
	}
	if err != nil {
		s.mistakes = append(s.mistakes, fmt.Errorf("%s: %w", text, err))
		return false
	}
	s.names = append(s.names, name)
	return true
}

// declareFunction returns nil if the definition has a mistake.
func (s *scope) declareFunction(text string, fn any, doc string, owner *Class, role role) *function {
	f, err := parseFunction(text, fn, doc, owner, role)
	if err != nil {
		s.declare(text, "", err)
		return nil
	}
	if !s.declare(text, f.Name, nil) {
		return nil
	}
	return f
}

// NewModule starts a module with an import name, such as "spam" or "spam._core", and a docstring.
func NewModule(name, doc string) *Module {
	m := &Module{name: name, doc: doc}
	for part := range strings.SplitSeq(name, ".") {
		if err := signature.CheckName(part); err != nil {
			m.mistakes = append(m.mistakes, err)
		}
	}
	return m
}

// Const adds a value.
func (m *Module) Const(name string, value any) {
	if m.declare(name, name, nil) {
		m.constants = append(m.constants, Keyword{name, value})
	}
}

// Exception adds an exception class. A nil base means Python's Exception.
func (m *Module) Exception(name string, base *Exception, doc string) *Exception {
	if base == nil {
		base = anyException
	}
	e := &Exception{name: name, doc: doc, base: base}
	if m.declare(name, name, nil) {
		m.exceptions = append(m.exceptions, e)
	}
	return e
}

// Func adds a Go func, with a signature as Python writes it, without annotations:
//
//	m.Func("resize(image, width, *, smooth=True)", resize, "Return a resized copy.")
//
// The signature names fn's parameters in order. *args takes a slice. **kwargs takes a map, or a struct
// whose fields are then the only other keywords that the function accepts. A default is a Python
// expression, which may use the module's constants and enums. A bare name, without parentheses, makes
// every parameter positional.
//
// If fn's first parameter is a [context.Context], fn runs as in [Detach]. If its last result is an
// error, that is raised, and so is a panic. Several other results become a tuple. An iterator among
// them keeps the context alive until it is exhausted, closed or freed.
//
// With "async" before the name, a call returns a coroutine for asyncio, which runs fn on a goroutine.
// fn has to take a context. Cancelling the task cancels that, and then waits for fn to return.
//
// An argument may be None if its default is None, or if its type is any, [*Object], or a pointer
// to something other than a class or a big.Int.
//
// A free-threaded Python calls fn from many threads at once.
func (m *Module) Func(signature string, fn any, doc string) {
	if f := m.declareFunction(signature, fn, doc, nil, plainRole); f != nil {
		m.functions = append(m.functions, f)
	}
}

// check returns every mistake in the definition. Types are judged last, when all classes are known.
func (m *Module) check() error {
	mistakes := slices.Clone(m.mistakes)
	for _, constant := range m.constants {
		if constant.value != nil {
			mistakes = append(mistakes, checkType(constant.name, reflect.TypeOf(constant.value), toPython))
		}
	}
	for _, f := range m.functions {
		mistakes = append(mistakes, f.checkTypes())
	}
	for _, c := range m.classes {
		mistakes = append(mistakes, c.check())
	}
	if err := errors.Join(mistakes...); err != nil {
		return fmt.Errorf("module %s is not well defined:\n%w", m.name, err)
	}
	return nil
}

// populate fills a module object. If the module is imported anew, it gets the same classes again.
func (m *Module) populate(object ref) error {
	if err := m.load(); err != nil {
		return err
	}
	members := []Keyword{{"__doc__", m.doc}}
	for _, e := range m.exceptions {
		members = append(members, Keyword{e.name, e.class})
	}
	for _, e := range m.enums {
		members = append(members, Keyword{e.name, e.class})
	}
	for _, c := range m.classes {
		members = append(members, Keyword{c.name, c.class})
	}
	for _, member := range append(members, m.constants...) {
		if err := setAttr(object, member.name, member.value); err != nil {
			return err
		}
	}
	if err := status(capi.PyModule_AddFunctions(object, &m.methodDefs[0])); err != nil {
		return err
	}
	for _, f := range m.allFunctions() {
		if err := f.loadParams(object); err != nil {
			return err
		}
	}
	return nil
}

func (m *Module) allFunctions() []*function {
	functions := slices.Clone(m.functions)
	for _, c := range m.classes {
		functions = append(functions, c.functions()...)
	}
	return functions
}

// load makes what outlives any one module object.
func (m *Module) load() error {
	if m.methodDefs != nil {
		return nil
	}
	for _, e := range m.exceptions {
		if err := e.load(m.name); err != nil {
			return err
		}
	}
	for _, e := range m.enums {
		if err := e.load(m.name); err != nil {
			return err
		}
	}
	for _, c := range m.classes {
		if err := c.load(m.name); err != nil {
			return err
		}
	}
	defs := make([]capi.MethodDef, len(m.functions)+1)
	for i, f := range m.functions {
		var err error
		if defs[i], err = newMethodDef(f.Name, f.docstring("$module"), f.call); err != nil {
			return err
		}
	}
	capi.Forever(&defs[0])
	m.methodDefs = defs
	return nil
}
