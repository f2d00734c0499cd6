package py

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"github.com/abikit/abikit/py/internal/capi"
)

// Detach calls f without the GIL, so that Python's other threads, and goroutines that use Python,
// can run. f itself may still use Python, and that happens on the caller's thread. A [Module]'s
// function whose first parameter is a [context.Context] is always called this way.
//
// On Python's main thread, signal handlers go on running. If one raises an exception, as Ctrl-C
// does, ctx is cancelled, and Detach returns that exception once f has returned.
func Detach(f func(ctx context.Context) error) error {
	if currentRelay() != nil { // it has no GIL to release
		ctx, cancel := context.WithCancel(context.Background())
		defer cancel()
		return f(ctx)
	}
	return Do(func() error {
		c := newCallContext()
		defer c.release()
		return c.detach(func() error { return f(c.ctx) })
	})
}

// A callContext is the context of one call. It ends when the call and the iterators that it returned have.
type callContext struct {
	ctx          context.Context
	cancel       context.CancelCauseFunc
	heirs        atomic.Int32          // its holders, less one
	interruption atomic.Pointer[error] // what a signal handler raised
	foreseen     atomic.Bool           // that handler has not run yet
	interrupts   int32                 // their count when a call on the main thread began
}

func newCallContext() *callContext {
	c := new(callContext)
	c.ctx, c.cancel = context.WithCancelCause(threadContext())
	return c
}

func (c *callContext) hold() *callContext {
	if c != nil {
		c.heirs.Add(1)
	}
	return c
}

func (c *callContext) release() {
	if c != nil && c.heirs.Add(-1) < 0 {
		c.cancel(nil)
	}
}

func (c *callContext) interrupt(cause error) {
	if c != nil && c.interruption.CompareAndSwap(nil, &cause) {
		c.cancel(cause)
	}
}

// detach calls f without the GIL.
func (c *callContext) detach(f func() error) error {
	if mainState.Load() == 0 {
		onMainThread()
	}
	ran, err := c.runHere(f)
	if !ran {
		return c.runElsewhere(f)
	}
	return c.outcome(err)
}

// runHere declines if this is the main thread, and that has to stay free.
func (c *callContext) runHere(f func() error) (ran bool, _ error) {
	state := capi.PyEval_SaveThread()
	defer retakeGIL(state)
	if state == mainState.Load() {
		if !c.mayOccupyMain() {
			return false, nil
		}
		defer mainCall.Store(mainCall.Swap(c))
		startWatch()
	}
	return true, f()
}

// await receives a value without the GIL, and serves a relay meanwhile. It fails if a signal handler
// raises an exception first.
func await[T any](values <-chan T, r *relay) (value T, _ error) {
	var ticks <-chan time.Time
	if onMainThread() {
		ticker := time.NewTicker(signalInterval)
		defer ticker.Stop()
		ticks = ticker.C
	}
	for {
		var received bool
		var request func()
		withoutGIL(func() {
			select {
			case value, received = <-values:
			case request = <-r.requests:
			case <-ticks:
			}
		})
		if received {
			return value, nil
		}
		// Handlers run first, lest what they raise be taken for the failure of a callback.
		err := status(capi.PyErr_CheckSignals())
		if request != nil {
			request()
		}
		if err != nil {
			return value, err
		}
	}
}

// awaitHolding is await for a caller that keeps the GIL.
//
//nolint:unparam // it has the type of await
func awaitHolding[T any](values <-chan T, r *relay) (T, error) {
	for {
		select {
		case value := <-values:
			return value, nil
		case request := <-r.requests:
			request()
		}
	}
}

// runThen gives done the outcome of f, however f ends.
func runThen(f func() error, done func(error)) {
	err := errGoexit
	defer func() {
		if value := recover(); value != nil {
			err = panicError(value)
		}
		done(err)
	}()
	err = f()
}

var errGoexit = errors.New("the Go function called runtime.Goexit")
