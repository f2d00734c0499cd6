package py

import (
	"reflect"
	"sync"

	"github.com/abikit/abikit/py/internal/capi"
)

// An instance ties a Python object to its Go value.
type instance struct {
	class *Class
	value reflect.Value // the pointer
	// weak leads back to the object. A bare pointer could revive one that another thread is freeing.
	weak *Object
	// fields keeps a free-threaded Python from reading half of a field that it is writing.
	fields sync.Mutex
}

var (
	classByType      sync.Map // ref -> *Class
	instanceByObject sync.Map // ref -> *instance
	instanceByValue  sync.Map // pointer -> *instance
)

func instanceAt(r ref) *instance {
	found, _ := instanceByObject.Load(r)
	self, _ := found.(*instance)
	return self
}

// instance returns what stands behind an object of this class.
func (c *Class) instance(r ref) (*instance, error) {
	self := instanceAt(r)
	switch {
	case self != nil && self.class == c:
		return self, nil
	case c.class != 0 && isInstance(r, c.class):
		return nil, RuntimeError.Errorf("this %s has no Go value: %s.__init__() was not called", typeName(r), c.name)
	}
	return nil, mismatch(c.name, r)
}

// initInstance is every class's tp_init. The Go value is made here, not in __new__, so that a
// subclass can have other parameters.
func initInstance(self ref, args, keywords uintptr) int32 {
	frame := capi.Frame{Self: self, Raw: [3]uintptr{args, keywords}, Count: capi.InTuple}
	if answer(construct, &frame); frame.Result.Ref == 0 {
		return -1
	}
	return 0
}

// goBaseOf returns the class of ours that an object is an instance of.
func goBaseOf(r ref) *Class {
	class := capi.PyObject_Type(r)
	defer decRef(class)
	for base := class; ; base = ref(capi.PyType_GetSlot(base, capi.Py_tp_base)) {
		if c, ok := classByType.Load(base); ok {
			return c.(*Class)
		}
	}
}

func construct(frame *capi.Frame) error {
	c := goBaseOf(frame.Self)
	if c.constructor == nil {
		return TypeError.Errorf("only Go can create a %s", c.name)
	}
	return c.constructor.run(frame, func(results []reflect.Value) error {
		if results[0].IsNil() {
			return RuntimeError.Errorf("the constructor of %s returned nil", c.name)
		}
		self, previous, err := c.attach(frame.Self, results[0])
		if err != nil {
			return err
		}
		instanceByValue.Store(self.value.Interface(), self)
		if previous != nil { // __init__ ran twice
			previous.finalize()
		}
		frame.Result.Ref = frame.Self // borrowed: it only says that all went well
		return nil
	})
}

// wrap returns the instance for a pointer.
func (c *Class) wrap(value reflect.Value) (ref, error) {
	if c.class == 0 {
		return 0, RuntimeError.Errorf("the module of class %s is not loaded", c.name)
	}
	pointer := value.Interface()
	known, _ := instanceByValue.Load(pointer)
	if known != nil && c.hasIdentity() {
		if r := known.(*instance).object(); r != 0 {
			return r, nil
		}
	}
	r, err := checked(capi.PyType_GenericAlloc(c.class, 0))
	if err != nil {
		return 0, err
	}
	self, _, err := c.attach(r, reflect.ValueOf(pointer)) // value itself may be a field, which can change
	if err != nil {
		return 0, discard(r, err)
	}
	instanceByValue.CompareAndDelete(pointer, known)
	if _, lost := instanceByValue.LoadOrStore(pointer, self); lost && c.hasIdentity() {
		decRef(r) // another thread was quicker
		return c.wrap(value)
	}
	return r, nil
}

// hasIdentity is false for an empty struct, since pointers to different ones can be equal.
func (c *Class) hasIdentity() bool { return c.typ.Elem().Size() > 0 }

// object returns the Python object, or 0 if it is going away.
func (in *instance) object() ref {
	weak, err := in.weak.pin()
	if err != nil {
		return 0
	}
	defer in.weak.unpin()
	r := capi.PyObject_CallObject(weak, 0)
	if r == 0 || r == capi.Py_NoneStruct() {
		capi.PyErr_Clear()
		decRef(r)
		return 0
	}
	return r
}

// attach gives an object its Go value, and returns the one that it had, if any.
func (c *Class) attach(r ref, value reflect.Value) (self, previous *instance, err error) {
	weak, err := checked(capi.PyWeakref_NewRef(r, 0))
	if err != nil {
		return nil, nil, err
	}
	self = &instance{class: c, value: value, weak: lend(weak)}
	old, _ := instanceByObject.Swap(r, self)
	previous, _ = old.(*instance)
	return self, previous, nil
}

// finalize lets go of the Go value. It runs __del__, unless a newer instance has the value now.
func (in *instance) finalize() {
	in.weak.drop()
	last := instanceByValue.CompareAndDelete(in.value.Interface(), in) || !in.class.hasIdentity()
	if !last || in.class.finalizer == nil {
		return
	}
	var pending struct{ class, value, frames ref }
	capi.PyErr_Fetch(&pending.class, &pending.value, &pending.frames)
	runThen(func() error {
		f := in.class.finalizer
		_, err := f.invoke([]reflect.Value{f.receiverFrom(in)})
		return err
	}, func(err error) {
		if raiseIf(err) < 0 {
			capi.PyErr_WriteUnraisable(in.class.class)
		}
	})
	capi.PyErr_Restore(pending.class, pending.value, pending.frames)
}

// receiverFrom returns the pointer, or the struct, as the method takes it.
func (f *function) receiverFrom(self *instance) reflect.Value {
	if f.fn.Type().In(0) == self.class.typ {
		return self.value
	}
	return self.value.Elem()
}

// dealloc is every class's tp_dealloc.
func dealloc(r ref) {
	capi.PyObject_ClearWeakRefs(r)
	if self, ok := instanceByObject.LoadAndDelete(r); ok {
		self.(*instance).finalize()
	}
	class := capi.PyObject_Type(r)
	capi.Free(capi.PyType_GetSlot(class, capi.Py_tp_free), r)
	decRef(class, class) // the second is the instance's own reference
}
