package py

import "reflect"

// A producer steps through a sequence. It uses a goroutine, because Python may call next() from any
// thread, and iter.Pull cannot move between threads that C has entered.
type producer[T any] struct {
	run    func(yield func(T) bool) error
	wait   func(<-chan step[T], *relay) (step[T], error) // await or awaitHolding
	relay  *relay
	resume chan struct{} // closed when no more items are wanted
	steps  chan step[T]

	started, waiting, stopped, ended bool
}

// A step is an item, or the end.
type step[T any] struct {
	item T
	ok   bool
	err  error
}

func newProducer[T any](run func(func(T) bool) error, wait func(<-chan step[T], *relay) (step[T], error)) *producer[T] {
	return &producer[T]{run: run, wait: wait, relay: newRelay(), resume: make(chan struct{}, 1), steps: make(chan step[T], 2)}
}

func (p *producer[T]) yield(item T) bool {
	p.steps <- step[T]{item: item, ok: true}
	_, wanted := <-p.resume
	return wanted
}

// next fails if a signal handler raises an exception. The step then goes on, and can be awaited again.
func (p *producer[T]) next() (step[T], error) {
	switch {
	case p.ended || p.stopped:
		return step[T]{}, nil
	case !p.started:
		p.started = true
		p.relay.start(func() error { return p.run(p.yield) }, func(err error) { p.steps <- step[T]{err: err} })
	case !p.waiting:
		p.resume <- struct{}{}
	}
	return p.receive()
}

func (p *producer[T]) receive() (step[T], error) {
	next, err := p.wait(p.steps, p.relay)
	if p.waiting = err != nil; p.waiting {
		p.relay.leave()
	} else {
		p.ended = !next.ok
	}
	return next, err
}

func (p *producer[T]) stop() {
	if !p.stopped {
		p.stopped = true
		close(p.resume)
	}
}

// abandon lets the sequence end in its own time.
func (p *producer[T]) abandon() {
	p.relay.leave()
	p.stop()
}

// close waits until the sequence has returned.
func (p *producer[T]) close() error {
	for p.stop(); p.started && !p.ended; {
		last, err := p.receive()
		if err != nil {
			return err
		}
		if last.err != nil {
			return last.err
		}
	}
	return nil
}

// isIterator reports whether a type is like iter.Seq or iter.Seq2.
func isIterator(t reflect.Type) bool {
	return t.Kind() == reflect.Func && (t.CanSeq() || t.CanSeq2())
}

// valuesOf yields the one or two values of each of a sequence's items, and returns its first error.
func valuesOf(seq reflect.Value, yield func([]reflect.Value) bool) error {
	if seq.Type().CanSeq() {
		for item := range seq.Seq() {
			if !yield([]reflect.Value{item}) {
				break
			}
		}
		return nil
	}
	for first, second := range seq.Seq2() {
		values := []reflect.Value{first, second}
		if second.Type() == errorType {
			if !second.IsNil() {
				return second.Interface().(error)
			}
			values = values[:1]
		}
		if !yield(values) {
			break
		}
	}
	return nil
}
