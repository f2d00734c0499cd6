package py

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/abikit/abikit/py/internal/capi"
)

// An Exception is a Python exception class. It is an error, so that [errors.Is] works as Python's
// except clause does, and so that a Go function can raise it by returning or wrapping it.
type Exception struct {
	name, doc string
	base      *Exception
	builtin   func() ref
	class     ref // of a module's own exception, once the module is loaded
}

// Python's built-in exceptions.
var (
	BaseException       = builtin("BaseException", nil, capi.PyExc_BaseException)
	KeyboardInterrupt   = builtin("KeyboardInterrupt", BaseException, capi.PyExc_KeyboardInterrupt)
	SystemExit          = builtin("SystemExit", BaseException, capi.PyExc_SystemExit)
	anyException        = builtin("Exception", BaseException, capi.PyExc_Exception)
	ArithmeticError     = builtin("ArithmeticError", anyException, capi.PyExc_ArithmeticError)
	AssertionError      = builtin("AssertionError", anyException, capi.PyExc_AssertionError)
	AttributeError      = builtin("AttributeError", anyException, capi.PyExc_AttributeError)
	BufferError         = builtin("BufferError", anyException, capi.PyExc_BufferError)
	EOFError            = builtin("EOFError", anyException, capi.PyExc_EOFError)
	FileExistsError     = builtin("FileExistsError", OSError, capi.PyExc_FileExistsError)
	FileNotFoundError   = builtin("FileNotFoundError", OSError, capi.PyExc_FileNotFoundError)
	ImportError         = builtin("ImportError", anyException, capi.PyExc_ImportError)
	IndexError          = builtin("IndexError", LookupError, capi.PyExc_IndexError)
	KeyError            = builtin("KeyError", LookupError, capi.PyExc_KeyError)
	LookupError         = builtin("LookupError", anyException, capi.PyExc_LookupError)
	MemoryError         = builtin("MemoryError", anyException, capi.PyExc_MemoryError)
	ModuleNotFoundError = builtin("ModuleNotFoundError", ImportError, capi.PyExc_ModuleNotFoundError)
	NameError           = builtin("NameError", anyException, capi.PyExc_NameError)
	NotImplementedError = builtin("NotImplementedError", RuntimeError, capi.PyExc_NotImplementedError)
	OSError             = builtin("OSError", anyException, capi.PyExc_OSError)
	OverflowError       = builtin("OverflowError", ArithmeticError, capi.PyExc_OverflowError)
	PermissionError     = builtin("PermissionError", OSError, capi.PyExc_PermissionError)
	RecursionError      = builtin("RecursionError", RuntimeError, capi.PyExc_RecursionError)
	RuntimeError        = builtin("RuntimeError", anyException, capi.PyExc_RuntimeError)
	StopAsyncIteration  = builtin("StopAsyncIteration", anyException, capi.PyExc_StopAsyncIteration)
	StopIteration       = builtin("StopIteration", anyException, capi.PyExc_StopIteration)
	SyntaxError         = builtin("SyntaxError", anyException, capi.PyExc_SyntaxError)
	TimeoutError        = builtin("TimeoutError", OSError, capi.PyExc_TimeoutError)
	TypeError           = builtin("TypeError", anyException, capi.PyExc_TypeError)
	ValueError          = builtin("ValueError", anyException, capi.PyExc_ValueError)
	ZeroDivisionError   = builtin("ZeroDivisionError", ArithmeticError, capi.PyExc_ZeroDivisionError)
)

var (
	builtinExceptions []*Exception
	// moduleExceptions maps the classes that modules have made to their *Exception.
	moduleExceptions sync.Map
)

func builtin(name string, base *Exception, class func() ref) *Exception {
	e := &Exception{name: name, base: base, builtin: class}
	builtinExceptions = append(builtinExceptions, e)
	return e
}

// Error returns the name of the class.
func (e *Exception) Error() string { return e.name }

// Is reports whether target is a base of e.
func (e *Exception) Is(target error) bool { return e.base != nil && errors.Is(e.base, target) }

// Errorf returns an [*Error] of this class. It formats, and wraps, as [fmt.Errorf] does.
func (e *Exception) Errorf(format string, args ...any) error {
	cause := fmt.Errorf(format, args...)
	return &Error{Type: e.name, Message: cause.Error(), classes: []*Exception{e}, cause: cause}
}

// ref returns the class, or its nearest base if its module is not loaded. The reference is permanent.
func (e *Exception) ref() ref {
	switch {
	case e.builtin != nil:
		return e.builtin()
	case e.class != 0:
		return e.class
	case e.base != nil:
		return e.base.ref()
	}
	return capi.PyExc_Exception()
}

// load makes the class of a module's exception.
func (e *Exception) load(module string) (err error) {
	name, doc := capi.CString(module+"."+e.name), capi.CString(e.doc)
	if e.class, err = checked(capi.PyErr_NewExceptionWithDoc(name, doc, e.base.ref(), 0)); err == nil {
		moduleExceptions.Store(e.class, e)
	}
	return err
}

// knownException returns the Exception that stands for a class, or nil.
func knownException(class ref) *Exception {
	if i := slices.IndexFunc(builtinExceptions, func(e *Exception) bool { return e.builtin() == class }); i >= 0 {
		return builtinExceptions[i]
	}
	found, _ := moduleExceptions.Load(class)
	e, _ := found.(*Exception)
	return e
}
