package py

import (
	"reflect"
	"sync/atomic"

	"github.com/abikit/abikit/py/internal/capi"
)

var iteratorClass *Class

// An iterator steps through an iter.Seq or iter.Seq2. It uses a goroutine, because Python may
// call next() from any thread, and iter.Pull cannot move between threads that C has entered.
type iterator struct {
	seq    reflect.Value
	resume chan struct{} // closed when Python drops the iterator
	steps  chan step

	busy                       atomic.Bool // guards the rest
	started, waiting, finished bool
}

// A step is an item, or, without values, the end.
type step struct {
	values []reflect.Value
	err    error
}

func isIterator(t reflect.Type) bool {
	return t.Kind() == reflect.Func && (t.CanSeq() || t.CanSeq2())
}

func newIterator(seq reflect.Value) *iterator {
	return &iterator{seq: seq, resume: make(chan struct{}, 1), steps: make(chan step, 2)}
}

func loadIteratorClass() error {
	iteratorClass = newInternalClass[iterator]("iterator")
	iteratorClass.Method("__iter__", func(it *iterator) *iterator { return it }, "")
	iteratorClass.Method("__del__", func(it *iterator) { close(it.resume) }, "")
	if err := iteratorClass.load("go"); err != nil {
		return err
	}
	return iteratorClass.setMethod("__next__", "", func(frame *capi.Frame) error {
		self, err := iteratorClass.instance(frame.Self)
		if err != nil {
			return err
		}
		return self.value.Interface().(*iterator).next(frame)
	})
}

func (it *iterator) next(frame *capi.Frame) error {
	if it.busy.Swap(true) {
		return ValueError.Errorf("the Go iterator is already running")
	}
	defer it.busy.Store(false)
	switch {
	case it.finished:
		return StopIteration
	case !it.started:
		it.started = true
		go runThen(it.produce, func(err error) { it.steps <- step{err: err} })
	case !it.waiting: // else a signal interrupted the wait for this step
		it.resume <- struct{}{}
	}
	it.waiting = true
	next, err := await(it.steps)
	if err != nil {
		return err
	}
	it.waiting, it.finished = false, next.values == nil
	if it.finished {
		return next.err
	}
	frame.Result, err = encodeResults(next.values)
	return err
}

func (it *iterator) produce() error {
	yield := func(values ...reflect.Value) bool {
		it.steps <- step{values: values}
		_, wanted := <-it.resume
		return wanted
	}
	if it.seq.Type().CanSeq() {
		for item := range it.seq.Seq() {
			if !yield(item) {
				break
			}
		}
		return StopIteration
	}
	for first, second := range it.seq.Seq2() {
		values := []reflect.Value{first, second}
		if second.Type() == errorType {
			if !second.IsNil() {
				return second.Interface().(error)
			}
			values = values[:1]
		}
		if !yield(values...) {
			break
		}
	}
	return StopIteration
}
