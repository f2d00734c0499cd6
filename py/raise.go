package py

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"runtime/debug"
	"strings"
	"syscall"

	"github.com/abikit/abikit/py/internal/capi"
)

// raiseIf sets the Python exception that stands for err, and returns the status that C expects.
func raiseIf(err error) int32 {
	if err == nil {
		return 0
	}
	if c, ok := errors.AsType[*cancellation](err); ok {
		err = c.cause
	}
	if e, ok := errors.AsType[*Error](err); ok && e.value != nil {
		if value, released := e.value.newRef(); released == nil {
			e.value.drop() // its frames should not wait for Go's collector
			capi.PyErr_Restore(capi.PyObject_Type(value), value, capi.PyException_GetTraceback(value))
			return -1
		}
	}
	class, args := describeError(err)
	value, err := call(class.ref(), args...)
	if err != nil {
		capi.PyErr_NoMemory()
		return -1
	}
	actual := capi.PyObject_Type(value)
	capi.PyErr_SetObject(actual, value)
	decRef(actual, value)
	return -1
}

// describeError returns the class and the arguments of the exception for a Go error.
func describeError(err error) (*Exception, []any) {
	message := err.Error()
	if e, ok := errors.AsType[*Error](err); ok && len(e.classes) > 0 {
		if message == e.classes[0].name {
			return e.classes[0], nil
		}
		return e.classes[0], []any{strings.Replace(message, e.classes[0].name+": ", "", 1)}
	}
	if class, ok := errors.AsType[*Exception](err); ok {
		if message == class.name {
			return class, nil
		}
		return class, []any{strings.TrimSuffix(strings.TrimPrefix(message, class.name+": "), ": "+class.name)}
	}
	errno, isSystem := errors.AsType[syscall.Errno](err)
	switch {
	case isSystem && runtime.GOOS == "windows":
		return OSError, []any{0, message, nil, int(errno)}
	case isSystem:
		return OSError, []any{int(errno), message} // OSError picks its own subclass
	case errors.Is(err, fs.ErrNotExist):
		return FileNotFoundError, []any{message}
	case errors.Is(err, fs.ErrExist):
		return FileExistsError, []any{message}
	case errors.Is(err, fs.ErrPermission):
		return PermissionError, []any{message}
	case errors.Is(err, context.DeadlineExceeded), errors.Is(err, os.ErrDeadlineExceeded):
		return TimeoutError, []any{message}
	}
	return RuntimeError, []any{message}
}

// panicError describes a recovered value. It has to be called while the panic's stack is still there.
func panicError(value any) error {
	return fmt.Errorf("panic in Go: %v\n\n%s", value, debug.Stack())
}
