package py

import (
	"context"
	"errors"
	"time"

	"github.com/abikit/abikit/py/internal/capi"
)

// signalInterval is how often Python's signal handlers get to run during Detach.
const signalInterval = 20 * time.Millisecond

// Detach calls f without the GIL, so that Python's other threads, and goroutines that use Python,
// can run. f itself may still use Python. A [Module]'s function whose first parameter is a
// [context.Context] is always called this way.
//
// On Python's main thread, f runs on another goroutine while signal handlers go on running. If one
// raises an exception, as Ctrl-C does, ctx is cancelled, and Detach returns that exception once f
// has returned.
func Detach(f func(ctx context.Context) error) error {
	return Do(func() error { return detach(f) })
}

func detach(f func(context.Context) error) (err error) {
	ctx, cancel := context.WithCancelCause(context.Background())
	defer cancel(nil)
	if !onMainThread() {
		withoutGIL(func() { err = f(ctx) })
		return err
	}

	// Only the main thread can run signal handlers, so it has to stay free.
	done := make(chan struct{}, 1)
	go runThen(func() error { return f(ctx) }, func(outcome error) {
		err = outcome
		done <- struct{}{}
	})
	if _, interruption := await(done); interruption != nil {
		cancel(interruption)
		withoutGIL(func() { <-done })
		return interruption
	}
	return err
}

// await receives a value without the GIL. It fails if a signal handler raises an exception first.
func await[T any](values <-chan T) (value T, _ error) {
	var ticks <-chan time.Time
	if onMainThread() {
		ticker := time.NewTicker(signalInterval)
		defer ticker.Stop()
		ticks = ticker.C
	}
	for received := false; ; {
		withoutGIL(func() {
			select {
			case value, received = <-values:
			case <-ticks:
			}
		})
		if received {
			return value, nil
		}
		if err := status(capi.PyErr_CheckSignals()); err != nil {
			return value, err
		}
	}
}

// runThen gives done the outcome of f, however f ends.
func runThen(f func() error, done func(error)) {
	err := errors.New("the Go function called runtime.Goexit")
	defer func() {
		if value := recover(); value != nil {
			err = panicError(value)
		}
		done(err)
	}()
	err = f()
}
