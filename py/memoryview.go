package py

import (
	"math/bits"
	"reflect"
	"runtime"
	"unsafe"

	"github.com/abikit/abikit/py/internal/capi"
)

// A memory exports a Go slice through the buffer protocol.
type memory struct {
	data   []byte
	pinner runtime.Pinner
}

var memoryClass *Class

func loadMemoryClass() error {
	if !hasBuffers() {
		return nil
	}
	memoryClass = newInternalClass[memory]("memory")
	memoryClass.Method("__del__", func(m *memory) { m.pinner.Unpin() }, "")
	return memoryClass.load("go", capi.SlotDef{ID: capi.Py_bf_getbuffer, Value: capi.SlotGetBuffer.Function()})
}

func getBuffer(r ref, view unsafe.Pointer, flags int32) int32 {
	self, err := memoryClass.instance(r)
	if err != nil {
		return raiseIf(err)
	}
	data := (*memory)(self.value).data
	return capi.PyBuffer_FillInfo((*capi.Buffer)(view), r, unsafe.Pointer(&data[0]), len(data), 0, flags)
}

// MemoryView returns a writable memoryview of items, which numpy.asarray takes as it is. From
// Python 3.11 on it shares their memory, and keeps it alive; before, it holds a copy.
func MemoryView[T Element](items []T) (*Object, error) {
	t := reflect.TypeFor[T]()
	data := unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(items))), len(items)*int(t.Size()))
	return produce(func() (ref, error) {
		format := string(formatsLike(t)[bits.TrailingZeros(uint(t.Size()))])
		owner, err := newExporter(data, format)
		if err != nil {
			return 0, err
		}
		defer decRef(owner)
		view, err := checked(capi.PyMemoryView_FromObject(owner))
		if err != nil || len(data) == 0 {
			return view, err
		}
		defer decRef(view)
		return callMethod(view, "cast", format)
	})
}

func newExporter(data []byte, format string) (ref, error) {
	switch {
	case len(data) == 0: // an empty memoryview cannot be cast
		return callIn("array", "array", format)
	case !hasBuffers():
		return checked(capi.PyByteArray_FromStringAndSize(&data[0], len(data)))
	}
	m := &memory{data: data}
	r, err := memoryClass.wrap(unsafe.Pointer(m))
	if err == nil {
		m.pinner.Pin(&data[0])
	}
	return r, err
}
