package embedding

import (
	"math"
	"os"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"github.com/abikit/abikit/py/internal/bridge"
	"github.com/abikit/abikit/py/internal/capi"
)

// A backend reaches a libpython through purego.
type backend struct {
	library uintptr
	pid     int
	// floats holds the funcs for C functions that take or return a double, by address.
	floats sync.Map
	slots  []uintptr
}

func newBackend(library uintptr) *backend {
	b := &backend{library: library, pid: os.Getpid()}
	b.slots = []uintptr{
		capi.SlotDealloc: purego.NewCallback(func(self capi.Ref) uintptr {
			if !b.forked() {
				dealloc(self)
			}
			return 0
		}),
		capi.SlotInit: purego.NewCallback(func(self capi.Ref, args, keywords uintptr) uintptr {
			if b.raiseIfForked() {
				return math.MaxUint32 // -1, as an int
			}
			frame := capi.Frame{Index: capi.InitIndex, Self: self, Raw: [3]uintptr{args, keywords}, Count: capi.InTuple}
			if bridge.Call(&frame); frame.Result.Ref == 0 {
				return math.MaxUint32
			}
			return 0
		}),
		capi.SlotGetBuffer: purego.NewCallback(func(self capi.Ref, view unsafe.Pointer, flags uintptr) uintptr {
			return uintptr(bridge.GetBuffer(self, view, int32(flags)))
		}),
	}
	return b
}

func dealloc(self capi.Ref) {
	capi.PyObject_ClearWeakRefs(self)
	bridge.Forget(self)
	class := capi.TypeOf(self)
	capi.Free(capi.PyType_GetSlot(class, capi.Py_tp_free), self)
	capi.Py_DecRef(class)
}

func (b *backend) forked() bool { return os.Getpid() != b.pid }

func (b *backend) raiseIfForked() bool {
	forked := b.forked()
	if forked {
		capi.PyErr_SetString(capi.PyExc_RuntimeError(), capi.CString(bridge.ForkMessage))
	}
	return forked
}

func (b *backend) Lookup(name string) uintptr { return findSymbol(b.library, name) }

func (*backend) Call(function, a, b, c, d, e, f uintptr) uintptr {
	result, _, _ := purego.SyscallN(function, a, b, c, d, e, f)
	return result
}

func (b *backend) CallWithFloat(function uintptr, x float64) uintptr {
	return registered[func(float64) uintptr](b, function)(x)
}

func (b *backend) CallForFloat(function, a uintptr) float64 {
	return registered[func(uintptr) float64](b, function)(a)
}

func registered[F any](b *backend, function uintptr) F {
	if known, ok := b.floats.Load(function); ok {
		return known.(F)
	}
	f := new(F)
	purego.RegisterFunc(f, function)
	b.floats.Store(function, *f)
	return *f
}

func (b *backend) Slot(slot capi.Slot) uintptr { return b.slots[slot] }

func (b *backend) Method(index int) uintptr {
	return purego.NewCallback(func(self capi.Ref, x, y, z uintptr) capi.Ref {
		if b.raiseIfForked() {
			return 0
		}
		frame := capi.Frame{Index: index, Self: self, Raw: [3]uintptr{x, y, z}, Count: capi.InTuple}
		if capi.FastCall() {
			frame.Count = capi.InVector
		}
		bridge.Call(&frame)
		return frame.Box()
	})
}
