package py

import (
	"errors"
	"runtime"
	"sync/atomic"

	"github.com/abikit/abikit/py/internal/capi"
)

// A ref is a bare PyObject pointer. Unexported functions that take or return one need the GIL.
// They borrow their arguments, and return new references.
type ref = capi.Ref

// ErrReleased is the error for using an Object after its release.
var ErrReleased = errors.New("py: the object was released (use Keep to hold on to an argument, a result or an item)")

// An Object is a reference to a Python object. The nil *Object is None.
// It is safe for concurrent use, and that includes Release.
type Object struct {
	ref ref
	// users counts the owner and each operation under way. The last to leave frees the reference.
	users    atomic.Int32
	released atomic.Bool
	kept     bool
	cleanup  runtime.Cleanup // of one that own has made
	weight   int64           // see noteOwned
}

// lend wraps a new reference that this package is sure to drop.
func lend(r ref) *Object {
	if r == capi.Py_NoneStruct() {
		capi.Py_DecRef(r)
		return nil
	}
	o := &Object{ref: r}
	o.users.Store(1)
	return o
}

// own wraps a new reference for a user, who may forget to release it.
func own(r ref) *Object {
	o := lend(r)
	if o != nil {
		o.cleanup = runtime.AddCleanup(o, abandon, r)
		noteOwned(o)
	}
	return o
}

func owned(r ref, err error) (*Object, error) {
	if err != nil {
		return nil, err
	}
	return own(r), nil
}

// Release gives up the reference. Further calls do nothing, and any other use returns [ErrReleased].
func (o *Object) Release() {
	if o == nil || o.released.Load() {
		return
	}
	if Do(func() error { o.drop(); return nil }) != nil {
		o.released.Store(true) // the object went, or goes, with the interpreter
	}
}

// Keep returns another reference to the same object, which only you release: it outlives the call
// or the loop that o came from, and a function may return it any number of times.
func (o *Object) Keep() *Object {
	kept, err := with(o, func(r ref) (*Object, error) { return own(newRef(r)), nil })
	if err != nil {
		return new(Object) // its first use reports the error
	}
	if kept != nil {
		kept.kept = true
	}
	return kept
}

// drop is Release for a caller that has the GIL.
func (o *Object) drop() {
	if o != nil && o.ref != 0 && !o.released.Swap(true) {
		o.unpin()
	}
}

// pin returns the pointer, which stays valid until unpin whatever other goroutines do.
func (o *Object) pin() (ref, error) {
	if o == nil {
		return capi.Py_NoneStruct(), nil
	}
	for {
		users := o.users.Load()
		if users == 0 || o.released.Load() {
			return 0, ErrReleased
		}
		if o.users.CompareAndSwap(users, users+1) {
			return o.ref, nil
		}
	}
}

func (o *Object) unpin() {
	if o != nil && o.users.Add(-1) == 0 {
		if o.cleanup != (runtime.Cleanup{}) {
			o.cleanup.Stop()
			noteReleased(o)
		}
		capi.Py_DecRef(o.ref)
		runtime.KeepAlive(o)
	}
}

// newRef returns a new reference to the object.
func (o *Object) newRef() (ref, error) {
	r, err := o.pin()
	if err != nil {
		return 0, err
	}
	defer o.unpin()
	return newRef(r), nil
}

// with calls f with the GIL and the object's pointer.
func with[T any](o *Object, f func(ref) (T, error)) (T, error) {
	if r := currentRelay(); r != nil {
		var result T
		var err error
		if r.forward(func() { result, err = with(o, f) }) {
			return result, err
		}
	}
	return withHere(o, f)
}

func withHere[T any](o *Object, f func(ref) (T, error)) (result T, err error) {
	held, err := enter()
	if err != nil {
		return result, err
	}
	defer held.leave()
	r, err := o.pin()
	if err != nil {
		return result, err
	}
	defer o.unpin()
	return f(r)
}
