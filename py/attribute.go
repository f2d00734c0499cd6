package py

import (
	"reflect"

	"github.com/abikit/abikit/py/internal/capi"
)

// getField answers for an exported field of a class's struct.
func (c *Class) getField(frame *capi.Frame, f field) error {
	self, err := c.instance(frame.Self)
	if err != nil {
		return err
	}
	v := self.value.Elem().FieldByIndex(f.index)
	if classOf(reflect.PointerTo(f.typ)) != nil && !f.readonly {
		v = v.Addr() // so that line.start.x = 1 changes the line
	} else {
		self.fields.Lock()
		v = addressOfCopy(v).Elem()
		self.fields.Unlock()
	}
	frame.Result.Ref, err = new(encoder).encode(v)
	return err
}

func (c *Class) setField(frame *capi.Frame, f field) error {
	self, err := c.instance(frame.Self)
	if err != nil {
		return err
	}
	args, _ := unpack(frame)
	if len(args) != 1 {
		return TypeError.Errorf("the setter of %s.%s takes one argument", c.name, f.name)
	}
	var d decoder
	v := reflect.New(f.typ).Elem()
	if err := d.argument(args[0], v); err != nil {
		d.releaseMade()
		return within(c.name+"."+f.name, err)
	}
	for _, o := range d.made {
		if o != nil {
			o.kept = true
		}
	}
	self.fields.Lock()
	self.value.Elem().FieldByIndex(f.index).Set(v)
	self.fields.Unlock()
	frame.Result.Ref = newNone()
	return nil
}
