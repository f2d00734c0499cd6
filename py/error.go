package py

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/abikit/abikit/py/internal/capi"
)

// An Error is a Python exception. Test its class with [errors.Is] and an [Exception].
// A Go function that returns it, wrapped or not, raises the very exception that Python raised.
type Error struct {
	Type    string // the class, such as "KeyError" or "json.decoder.JSONDecodeError"
	Message string // str() of the exception

	classes   []*Exception // those among its bases, nearest first
	value     *Object      // nil if Go made the error
	cause     error
	traceback atomic.Pointer[string]
}

// Error returns what the last line of a traceback would say.
func (e *Error) Error() string {
	if e.Message == "" {
		return e.Type
	}
	return e.Type + ": " + e.Message
}

// Is reports whether target is an [*Exception] that would catch e.
func (e *Error) Is(target error) bool {
	return slices.ContainsFunc(e.classes, func(class *Exception) bool { return errors.Is(class, target) })
}

// Unwrap returns what [Exception.Errorf] wrapped.
func (e *Error) Unwrap() error { return e.cause }

// Value returns the exception object, for you to release. It is nil if Go made the error.
func (e *Error) Value() *Object { return e.value.Keep() }

// Traceback returns the text that Python prints for the exception, chained ones included.
func (e *Error) Traceback() string {
	if e.value != nil && e.traceback.Load() == nil {
		_ = e.value.do(e.formatTraceback) // a single line is the fallback
	}
	if text := e.traceback.Load(); text != nil {
		return *text
	}
	return e.Error() + "\n"
}

// formatTraceback uses the bare API, since fetchError must not lead back to itself.
func (e *Error) formatTraceback(value ref) error {
	class, frames := capi.PyObject_Type(value), capi.PyException_GetTraceback(value)
	if frames == 0 {
		frames = newNone()
	}
	var format, lines ref
	args, err := newTuple(3, func(i int) (ref, error) { return newRef([]ref{class, value, frames}[i]), nil })
	module := capi.PyImport_ImportModule(capi.CString("traceback"))
	defer func() { decRef(class, frames, args, module, format, lines) }()
	if err == nil && module != 0 {
		format = capi.PyObject_GetAttrString(module, capi.CString("format_exception"))
	}
	if format != 0 {
		lines = capi.PyObject_Call(format, args, 0)
	}
	if lines == 0 || !isInstance(lines, capi.PyList_Type()) {
		capi.PyErr_Clear()
		return err
	}
	var text strings.Builder
	for i := range capi.PyList_Size(lines) {
		text.WriteString(plainString(capi.PyList_GetItem(lines, i)))
	}
	e.traceback.Store(new(text.String()))
	return nil
}

// fetchError takes the exception that is set.
func fetchError() error {
	var raised struct{ class, value, frames ref }
	capi.PyErr_Fetch(&raised.class, &raised.value, &raised.frames)
	if raised.class == 0 {
		return RuntimeError.Errorf("a call into Python failed without setting an exception")
	}
	capi.PyErr_NormalizeException(&raised.class, &raised.value, &raised.frames)
	defer decRef(raised.class)
	if raised.frames != 0 {
		capi.PyException_SetTraceback(raised.value, raised.frames)
		decRef(raised.frames) // before own weighs what the exception alone holds
	}
	e := &Error{
		Type:    plainAttr(raised.class, "__qualname__"),
		Message: plainString(raised.value),
		classes: knownBases(raised.class),
		value:   own(raised.value),
	}
	if module := plainAttr(raised.class, "__module__"); module != "builtins" && module != "__main__" {
		e.Type = module + "." + e.Type
	}
	// A program often reports an error after it has shut Python down. One inside a callback
	// is on its way back to Python, and formatting it at each level would be quadratic.
	if raised.frames != 0 && embedded && capi.PyEval_GetFrame() == 0 {
		_ = e.formatTraceback(raised.value)
	}
	noticeInterrupt(e)
	return e
}

func knownBases(class ref) (known []*Exception) {
	if e := knownException(class); e != nil {
		return []*Exception{e}
	}
	bases := capi.PyObject_GetAttrString(class, capi.CString("__mro__"))
	defer decRef(bases)
	if bases == 0 || !isInstance(bases, capi.PyTuple_Type()) {
		capi.PyErr_Clear()
		return []*Exception{BaseException}
	}
	for _, base := range itemsOf(bases) {
		if e := knownException(base); e != nil {
			known = append(known, e)
		}
	}
	return known
}

// dismiss releases the exception of an error that goes no further, without waiting for Go's collector.
func dismiss(err error) {
	if e, ok := errors.AsType[*Error](err); ok {
		e.value.drop()
	}
}

// within says where a conversion failed, such as in "argument 'a'" or "item 3". Exceptions
// that are not about the value pass unchanged.
func within(place string, err error) error {
	e, ok := errors.AsType[*Error](err)
	if !ok || e.Type != TypeError.name && e.Type != OverflowError.name && e.Type != ValueError.name {
		return err
	}
	dismiss(e)
	return &Error{Type: e.Type, Message: place + ": " + e.Message, classes: e.classes}
}
