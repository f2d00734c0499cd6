package py

import (
	"unsafe"

	"github.com/abikit/abikit/py/internal/capi"
)

// load makes the heap type. Its methods are assigned afterwards, as attributes, and Python fills in
// the slots for those with special names.
func (c *Class) load(module string, slots ...capi.SlotDef) (err error) {
	doc := c.doc
	if c.constructor != nil {
		doc = c.constructor.docstring("")
	}
	// After the header come the weak references, and a spare word. With it, Python sees a layout of
	// our own, and never gives a subclass another base's deallocator.
	const word = unsafe.Sizeof(ref(0))
	members := []capi.MemberDef{
		{Name: capi.Forever(capi.CString("__weaklistoffset__")), Type: capi.T_PYSSIZET, Offset: headerSize, Flags: capi.READONLY},
		{},
	}
	slots = append(slots,
		capi.SlotDef{ID: capi.Py_tp_doc, Value: capi.Permanent(capi.CString(doc))},
		capi.SlotDef{ID: capi.Py_tp_members, Value: capi.Permanent(&members[0])},
		capi.SlotDef{ID: capi.Py_tp_init, Value: capi.SlotInit.Function()},
		capi.SlotDef{ID: capi.Py_tp_dealloc, Value: capi.SlotDealloc.Function()},
		capi.SlotDef{})
	c.class, err = checked(capi.PyType_FromSpec(&capi.TypeSpec{
		Name:      capi.Forever(capi.CString(module + "." + c.name)),
		BasicSize: int32(headerSize) + 2*int32(word),
		Flags:     capi.Py_TPFLAGS_BASETYPE,
		Slots:     &slots[0],
	}))
	if err != nil {
		return err
	}
	classByType.Store(c.class, c)
	if err := c.loadMethods(); err != nil {
		return err
	}
	return c.loadProperties()
}

func (c *Class) loadMethods() error {
	for _, f := range c.methods {
		h := f.call
		if f.Name == "__iter__" {
			h = f.callForIterator
		}
		if err := c.setMethod(f.Name, f.docstring("$self"), h); err != nil {
			return err
		}
	}
	if c.unhashable() {
		return setAttr(c.class, "__hash__", nil)
	}
	return nil
}

// callForIterator lets __iter__ return a slice or a map.
func (f *function) callForIterator(frame *capi.Frame) (err error) {
	if err := f.call(frame); err != nil || frame.Result.Kind != capi.Object {
		return err
	}
	if r := frame.Result.Ref; r != frame.Self && capi.PyIter_Check(r) == 0 {
		defer decRef(r)
		frame.Result.Ref, err = checked(capi.PyObject_GetIter(r))
	}
	return err
}

func (c *Class) loadProperties() error {
	for _, p := range c.properties {
		var set handler
		if p.set != nil {
			set = p.set.call
		}
		if err := c.setProperty(p.name, p.doc, p.get.call, set); err != nil {
			return err
		}
	}
	for _, f := range c.fields() {
		set := func(frame *capi.Frame) error { return c.setField(frame, f) }
		if f.readonly {
			set = nil
		}
		if err := c.setProperty(f.name, "", func(frame *capi.Frame) error { return c.getField(frame, f) }, set); err != nil {
			return err
		}
	}
	return nil
}

func (c *Class) newMethod(name, doc string, h handler) (ref, error) {
	def, err := newMethodDef(name, doc, h)
	if err != nil {
		return 0, err
	}
	return checked(capi.PyDescr_NewMethod(c.class, capi.Forever(&def)))
}

func (c *Class) setMethod(name, doc string, h handler) error {
	method, err := c.newMethod(name, doc, h)
	if err != nil {
		return err
	}
	defer decRef(method)
	return setAttr(c.class, name, method)
}

func (c *Class) setProperty(name, doc string, get, set handler) error {
	getter, err := c.newMethod(name, doc, get)
	if err != nil {
		return err
	}
	defer decRef(getter)
	var setter ref
	if set == nil {
		setter = newNone()
	} else if setter, err = c.newMethod(name, doc, set); err != nil {
		return err
	}
	defer decRef(setter)
	property, err := call(capi.PyProperty_Type(), getter, setter, nil, doc)
	if err != nil {
		return err
	}
	defer decRef(property)
	return setAttr(c.class, name, property)
}
