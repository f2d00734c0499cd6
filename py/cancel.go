package py

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/abikit/abikit/py/internal/capi"
)

var (
	threadContexts     sync.Map // thread state -> the context of its innermost DoContext
	threadContextCount atomic.Int32
)

// cancelled is what DoContext raises. Like KeyboardInterrupt, it passes through "except Exception".
var cancelled = &Exception{name: "Cancelled", doc: "The Go context of the call has ended.", base: BaseException}

func loadCancelled() error { return cancelled.load("go") }

// DoContext is like [Do], but when ctx ends, the Python code that f is running gets the BaseException
// go.Cancelled, and the Go functions that it has called have their contexts cancelled. The exception
// comes again each second, in case it was swallowed. If f then fails, its error also wraps the cause
// of ctx's end, which is what a [Module]'s function raises.
//
// Python looks for the exception between instructions: it does not cut short a function written
// in C, such as one long time.sleep.
func DoContext(ctx context.Context, f func() error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	err := Do(func() error {
		thread, err := take[uintptr](callIn("_thread", "get_ident"))
		if err != nil {
			return err
		}
		defer interruptAtEnd(ctx, thread)()
		defer setThreadContext(ctx)()
		return f()
	})
	if cause := context.Cause(ctx); err != nil && cause != nil && !errors.Is(err, cause) {
		return &cancellation{cause, err}
	}
	return err
}

// A cancellation is the error of a call that DoContext interrupted.
type cancellation struct{ cause, outcome error }

func (c *cancellation) Error() string   { return fmt.Sprintf("%v: %v", c.cause, c.outcome) }
func (c *cancellation) Unwrap() []error { return []error{c.cause, c.outcome} }

// interruptAtEnd sends a thread go.Cancelled when ctx ends. stop takes back one that is still pending,
// unless it may be that of an outer call.
func interruptAtEnd(ctx context.Context, thread uintptr) (stop func()) {
	stopping, sent := make(chan struct{}), make(chan struct{})
	prevent := context.AfterFunc(ctx, func() {
		defer close(sent)
		for {
			sendCancelled(thread)
			select {
			case <-stopping:
				return
			case <-time.After(time.Second):
			}
		}
	})
	return func() {
		if prevent() {
			return
		}
		close(stopping)
		if withoutGIL(func() { <-sent }); threadContext().Err() == nil {
			capi.PyThreadState_SetAsyncExc(thread, 0)
		}
	}
}

// sendCancelled does without enter, which refuses once Close has begun. Close waits for the call, and
// the call for this.
func sendCancelled(thread uintptr) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer capi.PyGILState_Release(capi.PyGILState_Ensure())
	capi.PyThreadState_SetAsyncExc(thread, cancelled.ref())
}

func setThreadContext(ctx context.Context) (restore func()) {
	state := capi.PyGILState_GetThisThreadState()
	outer, nested := threadContexts.Swap(state, ctx)
	threadContextCount.Add(1)
	return func() {
		if threadContextCount.Add(-1); nested {
			threadContexts.Store(state, outer)
		} else {
			threadContexts.Delete(state)
		}
	}
}

// threadContext returns the parent for the context of a call from Python.
func threadContext() context.Context {
	if threadContextCount.Load() > 0 {
		if ctx, ok := threadContexts.Load(capi.PyGILState_GetThisThreadState()); ok {
			return ctx.(context.Context)
		}
	}
	return context.Background()
}
