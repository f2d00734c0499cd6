package py

import (
	"context"
	"errors"
	"reflect"
	"sync/atomic"
	"unsafe"

	"github.com/abikit/abikit/py/internal/capi"
)

var iteratorClass *Class

// An iterator is what Python gets for an iter.Seq, an iter.Seq2 or an Iterator.
type iterator struct {
	source  source
	context *callContext // of the call that returned it, or nil

	busy     atomic.Bool // guards the rest
	finished bool
}

// A source gives an iterator its items.
type source interface {
	// answer makes the next item the frame's result. Unless more is set, there will be no other.
	answer(*capi.Frame, *callContext) (more bool, _ error)
	// end is called once. If wait is set, the source has let go of its resources when end returns.
	end(wait bool) error
}

func (e *encoder) iterator(s source) (ref, error) {
	it := &iterator{source: s, context: e.context.hold()}
	r, err := iteratorClass.wrap(unsafe.Pointer(it))
	if err != nil {
		it.context.release()
	}
	return r, err
}

func loadIteratorClass() error {
	iteratorClass = newInternalClass[iterator]("iterator")
	iteratorClass.Method("__iter__", func(it *iterator) *iterator { return it }, "")
	iteratorClass.Method("close()", (*iterator).close, "End the iteration, and wait until the Go code has cleaned up.")
	iteratorClass.Method("__del__", func(it *iterator) error { return it.finish(false) }, "")
	if err := iteratorClass.load("go"); err != nil {
		return err
	}
	return iteratorClass.setMethod("__next__", "", func(frame *capi.Frame) error {
		self, err := iteratorClass.self(frame.Self)
		if err != nil {
			return err
		}
		return (*iterator)(self.value).next(frame)
	})
}

func alreadyRunning() error { return ValueError.Errorf("the Go iterator is already running") }

func (it *iterator) next(frame *capi.Frame) error {
	if it.busy.Swap(true) {
		return alreadyRunning()
	}
	defer it.busy.Store(false)
	if it.finished {
		return StopIteration
	}
	more, err := it.source.answer(frame, it.context)
	if more {
		return err
	}
	if failure := it.finish(true); err == nil {
		err = failure
	}
	if err == nil {
		return StopIteration
	}
	return err
}

func (it *iterator) close() error {
	if it.busy.Swap(true) {
		return alreadyRunning()
	}
	defer it.busy.Store(false)
	if err := it.finish(true); !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}

func (it *iterator) finish(wait bool) error {
	if it.finished {
		return nil
	}
	it.finished = true
	it.context.release()
	return it.source.end(wait)
}

// A sequence is the source for an iter.Seq or an iter.Seq2, which runs without the GIL.
type sequence struct{ *producer[[]reflect.Value] }

func newSequence(seq reflect.Value) sequence {
	return sequence{newProducer(func(yield func([]reflect.Value) bool) error { return valuesOf(seq, yield) }, await)}
}

func (s sequence) answer(frame *capi.Frame, c *callContext) (bool, error) {
	next, interruption := s.next()
	switch {
	case interruption != nil:
		c.interrupt(interruption)
		return true, interruption
	case !next.ok:
		return false, next.err
	}
	return true, answerValues(frame, next.item, c)
}

func (s sequence) end(wait bool) error {
	if wait {
		return s.close()
	}
	s.abandon()
	return nil
}
