package py

import (
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/abikit/abikit/py/internal/capi"
)

// A cancelled coroutine waits for the Go func to return, as it would for a finally clause. One that is
// woken early polls: see wakeJobs.
const coroutineSource = `
import asyncio

async def wait(job, woken):
    await woken.wait()
    while not job.ended():
        await asyncio.sleep(0.01)

async def run(job):
    try:
        loop, woken = asyncio.get_running_loop(), asyncio.Event()
        job.start(lambda: loop.call_soon_threadsafe(woken.set))
        try:
            await wait(job, woken)
        except asyncio.CancelledError:
            job.cancel()
            await wait(job, woken)
            raise
        return job.result()
    finally:
        job.close()
`

var (
	jobClass     *Class
	runCoroutine atomic.Uintptr // a ref, from the first call of an async function on
	wakers       sync.Map       // *job -> *Object, while its goroutine runs
)

// A job is one call of an async function. Its coroutine is the only user of its methods.
type job struct {
	function   *function
	activation *activation
	context    *callContext
	self       ref   // among the arguments, if the function has a use for it
	arguments  []ref // held, lest an instance be finalised while Go works on its value
	outcome    atomic.Pointer[error]

	holders         atomic.Int32 // the coroutine, and the goroutine while it runs
	started, closed atomic.Bool
}

func loadJobClass() error {
	jobClass = newInternalClass[job]("job")
	jobClass.Method("start", (*job).start, "")
	jobClass.Method("cancel", func(j *job) { j.context.cancel(nil) }, "")
	jobClass.Method("ended", func(j *job) bool { return j.outcome.Load() != nil }, "")
	jobClass.Method("close", (*job).close, "")
	jobClass.Method("__del__", (*job).close, "")
	if err := jobClass.load("go"); err != nil {
		return err
	}
	return jobClass.setMethod("result", "", func(frame *capi.Frame) error {
		self, err := jobClass.self(frame.Self)
		if err != nil {
			return err
		}
		return (*job)(self.value).result(frame)
	})
}

// callAsync converts the arguments, and returns a coroutine.
func (f *function) callAsync(frame *capi.Frame) error {
	j := &job{function: f, self: frame.Self, activation: f.activate(), context: newCallContext()}
	j.holders.Store(1)
	object, err := jobClass.wrap(unsafe.Pointer(j))
	if err != nil {
		j.close()
		return err
	}
	defer decRef(object)
	if err := f.setArguments(j.activation, frame); err != nil {
		return err
	}
	args, _ := unpack(frame)
	for _, arg := range args {
		j.arguments = append(j.arguments, newRef(arg.Ref))
	}
	if f.role != plainRole {
		j.arguments = append(j.arguments, newRef(frame.Self))
	}
	if runCoroutine.Load() == 0 {
		run, err := definition(coroutineSource, "run")
		if err != nil {
			return err
		}
		runCoroutine.Store(uintptr(run))
	}
	coroutine, err := call(ref(runCoroutine.Load()), object)
	if err != nil {
		return err
	}
	if err := setAttr(coroutine, "__qualname__", f.label); err != nil {
		return discard(coroutine, err)
	}
	frame.Result.Ref = coroutine
	return nil
}

func (j *job) start(waker *Object) error {
	if j.closed.Load() || j.started.Swap(true) {
		return RuntimeError.Errorf("the job has been started already")
	}
	if wakers.Store(j, waker.Keep()); phase.Load() == closing {
		j.wake()
	}
	j.holders.Add(1)
	j.function.setContext(j.activation, j.context)
	go runThen(func() error { return j.function.invoke(j.activation) }, func(outcome error) {
		j.outcome.Store(&outcome)
		_ = Do(func() error {
			j.leave()
			j.wake()
			return nil
		})
	})
	return nil
}

func (j *job) wake() {
	if found, ok := wakers.LoadAndDelete(j); ok {
		waker := found.(*Object)
		defer waker.drop()
		dismiss(discard(call(waker.ref))) // the loop may be closed
	}
}

// wakeJobs is for shutdown, from when on no goroutine can wake a coroutine, though a thread that
// Python waits for may be awaiting one.
func wakeJobs() {
	for j := range wakers.Range {
		j.(*job).wake()
	}
}

func (j *job) result(frame *capi.Frame) error {
	outcome := j.outcome.Load()
	switch {
	case outcome == nil || j.closed.Load():
		return RuntimeError.Errorf("the job has no result")
	case *outcome != nil:
		return *outcome
	}
	return j.function.answer(j.activation, j.self, frame, j.context)
}

func (j *job) close() {
	if !j.closed.Swap(true) {
		j.context.release()
		j.leave()
	}
}

func (j *job) leave() {
	if j.holders.Add(-1) == 0 {
		j.activation.finish()
		decRef(j.arguments...)
	}
}
