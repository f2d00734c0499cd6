package py

import (
	"reflect"
	"runtime"
	"slices"
	"strconv"
	"unsafe"
)

// An exportedArray shows Go's memory to numpy, which keeps it as the base of its array.
type exportedArray struct {
	first          unsafe.Pointer
	itemType       string
	shape, strides []int // in bytes
	pinner         runtime.Pinner
}

var exportedArrayClass *Class

func loadExportedArrayClass() error {
	exportedArrayClass = newInternalClass[exportedArray]("array")
	exportedArrayClass.Property("__array_interface__", (*exportedArray).describe, nil, "")
	exportedArrayClass.Method("__del__", func(a *exportedArray) { a.pinner.Unpin() }, "")
	return exportedArrayClass.load("go")
}

func (a *exportedArray) describe() (map[string]any, error) {
	layout := map[string]any{"version": 3, "typestr": a.itemType, "data": Pair[uintptr, bool]{uintptr(a.first), false}}
	for name, numbers := range map[string][]int{"shape": a.shape, "strides": a.strides} {
		var err error
		if layout[name], err = owned(newTuple(len(numbers), func(i int) (ref, error) { return encode(numbers[i]) })); err != nil {
			return nil, err
		}
	}
	return layout, nil
}

// NDArray returns a writable numpy.ndarray that shares a's memory, and keeps it alive. It imports numpy.
// The memory has to be Go's own: not what [ReadArray] or [ReadBuffer] lends.
func NDArray[T Element](a Array[T]) (*Object, error) {
	if a.Strides == nil {
		a.Strides = rowMajor(a.Shape)
	}
	first := new(T) // numpy wants an address even for no items
	switch empty := slices.Contains(a.Shape, 0); {
	case len(a.Strides) != len(a.Shape) || slices.ContainsFunc(a.Shape, func(n int) bool { return n < 0 }):
		return nil, ValueError.Errorf("an array cannot have the shape %v with the strides %v", a.Shape, a.Strides)
	case !empty && !a.fits():
		return nil, ValueError.Errorf("an array of shape %v, with the strides %v and the offset %d, does not fit in %d items",
			a.Shape, a.Strides, a.Offset, len(a.Data))
	case !empty:
		first = &a.Data[a.Offset]
	}
	size := int(unsafe.Sizeof(*first))
	exported := &exportedArray{first: unsafe.Pointer(first), shape: slices.Clone(a.Shape), itemType: numpyType(reflect.TypeFor[T]())}
	for _, stride := range a.Strides {
		exported.strides = append(exported.strides, stride*size)
	}
	return produce(func() (ref, error) {
		base, err := exportedArrayClass.wrap(unsafe.Pointer(exported))
		if err != nil {
			return 0, err
		}
		defer decRef(base)
		exported.pinner.Pin(first)
		return callIn("numpy", "asarray", base)
	})
}

// fits reports whether every item of an array that has some is in Data.
func (a Array[T]) fits() bool {
	for axis, n := range a.Shape { // so that extent cannot overflow
		if limit := len(a.Data) / max(n-1, 1); n > 1 && (a.Strides[axis] > limit || a.Strides[axis] < -limit) {
			return false
		}
	}
	low, high := extent(a.Shape, a.Strides)
	return a.Offset >= -low && a.Offset < len(a.Data)-high
}

// numpyType returns a type's name in the array interface, such as "<f8".
func numpyType(t reflect.Type) string {
	kind := "f"
	if zero := reflect.Zero(t); zero.CanInt() {
		kind = "i"
	} else if zero.CanUint() {
		kind = "u"
	}
	return nativeOrder()[:1] + kind + strconv.Itoa(int(t.Size()))
}
