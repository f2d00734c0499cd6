package py

import (
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/abikit/abikit/py/internal/capi"
)

// ErrNotRunning is the error for using Python before it has started, or once it shuts down.
var ErrNotRunning = errors.New("py: Python is not running")

// The phases of the interpreter's life, in order.
const (
	unstarted int32 = iota
	running
	closing
)

// maxAdopted bounds what is lost with threads that end, which Go's rarely do.
const maxAdopted = 1024

var (
	phase atomic.Int32
	// entered counts the calls of enter that have not left.
	entered atomic.Int64

	// adopted holds the thread states that were made for Go's threads. They are kept, since
	// making one costs more than most calls.
	adopted      sync.Map
	adoptedCount atomic.Int32
)

// Do calls f with the GIL, on one thread. No call needs it, but it makes many small calls faster,
// and lets them share Python's thread-local state. It may be nested.
func Do(f func() error) error {
	return (*Object)(nil).do(func(ref) error { return f() })
}

// A gilState is what PyGILState_Ensure returned.
type gilState int32

// alreadyHeld is PyGILState_LOCKED.
const alreadyHeld gilState = 0

// enter pins the goroutine to its thread and takes the GIL.
func enter() (gilState, error) {
	runtime.LockOSThread()
	entered.Add(1)
	now := phase.Load()
	if now == unstarted || now == closing && !onPythonThread() {
		entered.Add(-1)
		runtime.UnlockOSThread()
		return 0, ErrNotRunning
	}
	thread := capi.PyGILState_GetThisThreadState()
	state := gilState(capi.PyGILState_Ensure())
	if thread == 0 && adoptedCount.Load() < maxAdopted {
		adoptedCount.Add(1)
		adopted.Store(capi.PyGILState_GetThisThreadState(), nil)
		capi.PyGILState_Ensure() // never released, so that the thread state stays
	}
	if state != alreadyHeld {
		beforeCallback(thread)
	}
	if abandoned.pending.Load() {
		releaseAbandoned()
	}
	return state, nil
}

func (s gilState) leave() {
	capi.PyGILState_Release(int32(s))
	entered.Add(-1)
	runtime.UnlockOSThread()
}

// onPythonThread reports whether Python, not Go, started the calling thread. Such a thread may use
// Python during shutdown: it is in a finalizer, or an atexit function.
func onPythonThread() bool {
	state := capi.PyGILState_GetThisThreadState()
	_, ours := adopted.Load(state)
	return state != 0 && !ours
}

// withoutGIL releases the GIL, which the caller holds, around f.
func withoutGIL(f func()) {
	defer retakeGIL(capi.PyEval_SaveThread())
	f()
}

func retakeGIL(state uintptr) {
	if phase.Load() == closing && state != mainState.Load() && capi.Py_IsInitialized() == 0 {
		select {} // a daemon thread, which Python would end in the middle of Go's frames
	}
	capi.PyEval_RestoreThread(state)
}
