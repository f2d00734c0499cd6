package py

import (
	"reflect"

	"github.com/abikit/abikit/py/internal/capi"
)

// getField answers for an exported field of a class's struct.
func (c *Class) getField(frame *capi.Frame, f field) error {
	self, err := c.self(frame.Self)
	if err != nil {
		return err
	}
	v := self.pointer().Elem().FieldByIndex(f.index)
	if classOf(reflect.PointerTo(f.typ)) != nil && !f.readonly {
		v = v.Addr() // so that line.start.x = 1 changes the line
	} else {
		self.fields.Lock()
		v = addressOfCopy(v).Elem()
		self.fields.Unlock()
	}
	if v.Kind() <= reflect.Float64 { // a bool or a number, which holds no object to release
		return answerValues(frame, []reflect.Value{v}, nil)
	}
	frame.Result.Ref, err = new(encoder).encode(v)
	return err
}

func (c *Class) setField(frame *capi.Frame, f field) error {
	self, err := c.self(frame.Self)
	if err != nil {
		return err
	}
	arg, err := soleArgument(frame, "a setter")
	if err != nil {
		return err
	}
	var d decoder
	v := reflect.New(f.typ).Elem()
	if err := d.argument(arg, v); err != nil {
		d.releaseMade()
		return within(c.name+"."+f.name, err)
	}
	d.keepMade()
	self.fields.Lock()
	self.pointer().Elem().FieldByIndex(f.index).Set(v)
	self.fields.Unlock()
	return answerNone(frame)
}
