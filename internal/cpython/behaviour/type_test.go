package behaviour

import (
	"fmt"
	"strings"
	"testing"
)

func number(n int64) Value { return Value{Shape: Number, Number: n} }

// A made is a value, and the expression of testdata/try.py that makes it.
type made struct {
	Value
	python string
}

func (g generator) class() made {
	switch g.IntN(6) {
	case 0:
		flags := 1<<10 | pick[int64](g, 0, 1<<8)
		spec := &Type{BasicSize: number(48), Flags: number(flags), AllSlots: true, Bases: number(0), Metaclass: number(0)}
		return made{Value{Shape: Class, Spec: spec}, fmt.Sprintf("new_type(48, %d, [])", flags)}
	case 1:
		return pick(g, named("collections.abc.Sized"), named("collections.abc.Mapping"))
	}
	return named(pick(g, "PyBaseObject_Type", "PyList_Type", "PyFloat_Type", "PyTuple_Type", "PyExc_ValueError", "PySet_Type", "PyModule_Type"))
}

func named(name string) made {
	return made{Value{Shape: Object, Name: name}, fmt.Sprintf("named(%q)", name)}
}

func tupleOf(items ...made) made {
	tuple := made{Value{Shape: Tuple}, "("}
	for _, item := range items {
		tuple.Items, tuple.python = append(tuple.Items, item.Value), tuple.python+item.python+", "
	}
	tuple.python += ")"
	return tuple
}

// A specTrial is a spec in the making.
type specTrial struct {
	Type
	slots string
}

func (s *specTrial) add(id int, slot Slot, python string) {
	s.Slots, s.slots = append(s.Slots, slot), s.slots+fmt.Sprintf("(%d, %s), ", id, python)
}

func (g generator) addMembers(s *specTrial) {
	slot, python := Slot{Name: "Py_tp_members", Value: Value{Shape: Pointer}, AllMembers: true}, "array(Member"
	if !g.oneIn(4) {
		m := Member{
			pick(g, "x", "__dictoffset__", "__dictoffset__", "__weaklistoffset__", "__vectorcalloffset__"),
			number(pick[int64](g, 19, 19, 19, 19, 19, 6)), number(pick[int64](g, 24, 24, 40, 296)), number(pick[int64](g, 1, 1, 1, 1, 1, 0, 9)),
		}
		if s.BasicSize.Number < 0 && !m.isRelative() {
			m.Offset.Number = 24 // the table does not add up such a size
		}
		slot.Members = []Member{m}
		python += fmt.Sprintf(", (b%q, %d, %d, %d, None)", m.Name, m.Type.Number, m.Offset.Number, m.Flags.Number)
	}
	s.add(72, slot, python+")")
}

func (g generator) addSlots(s *specTrial) {
	for range g.IntN(3) {
		switch choice := g.IntN(16); {
		case choice < 4:
			s.add(56, Slot{Name: "Py_tp_doc", Value: Value{Shape: Pointer}}, "text(b'doc')")
		case choice < 6:
			s.add(56, Slot{Name: "Py_tp_doc", Value: number(0)}, "0")
		case choice < 7:
			s.add(72, Slot{Name: "Py_tp_members", Value: number(0)}, "0")
		case choice < 9:
			s.add(66, Slot{Name: "Py_tp_repr", Value: number(0)}, "0")
		case s.BasicSize.Number != 0: // else the size is a base's, which the table knows only from 3.12
			g.addMembers(s)
		}
	}
	if s.hasFlag("HAVE_GC") && !g.oneIn(4) || g.oneIn(10) {
		s.add(71, Slot{Name: "Py_tp_traverse", Value: Value{Shape: Pointer}}, "function('PyErr_CheckSignals')")
	}
}

// addBases returns the expression for the argument.
func (g generator) addBases(s *specTrial) string {
	given := g.class()
	switch choice := g.IntN(20); {
	case choice < 7:
		return "0"
	case choice < 8:
		i := g.IntN(2)
		s.add(48+i, Slot{Name: []string{"Py_tp_base", "Py_tp_bases"}[i], Value: number(0)}, "0")
		return "0"
	case choice < 14:
		given = tupleOf(given)
	}
	switch g.IntN(3) {
	case 0:
		s.add(48, Slot{Name: "Py_tp_base", Value: given.Value}, "address("+given.python+")")
	case 1:
		s.add(49, Slot{Name: "Py_tp_bases", Value: given.Value}, "address("+given.python+")")
	default:
		s.Bases = given.Value
		return "address(" + given.python + ")"
	}
	return "0"
}

func (g generator) typeTrial() trial {
	s := &specTrial{Type: Type{Function: "PyType_FromSpecWithBases", Name: "m.T", AllSlots: true, Bases: number(0), Metaclass: number(0)}}
	s.BasicSize, s.Flags = number(pick[int64](g, 0, 0, 256, 256, 256, 256, 64, 48, 8, -48)), number(0)
	for _, name := range []string{"HAVE_GC", "IMMUTABLETYPE", "MANAGED_DICT", "MANAGED_WEAKREF"} {
		if g.oneIn(6) {
			s.Flags.Number |= flagNamed(name)
		}
	}
	g.addSlots(s)
	bases := g.addBases(s)
	return trial{&s.Type, fmt.Sprintf("new_type(%d, %d, [%s], %s) and 1", s.BasicSize.Number, s.Flags.Number, s.slots, bases)}
}

// rareTrials are for the rows that chance seldom comes to.
func rareTrials() (all []trial) {
	add := func(size int64, bases made) {
		t := &Type{BasicSize: number(size), Flags: number(0), AllSlots: true, Bases: bases.Value, Metaclass: number(0)}
		all = append(all, trial{t, fmt.Sprintf("new_type(%d, 0, [], address(%s)) and 1", size, bases.python)})
	}
	add(0, tupleOf(named("enum.Enum"), named("collections.abc.Sized")))
	add(16, tupleOf(named("PyDict_Type")))
	mutable := named("typing.Generic")
	all = append(all, trial{
		&Type{BasicSize: number(0), Flags: number(1 << 8), AllSlots: true, Bases: tupleOf(mutable).Value},
		"new_type(0, 1 << 8, [], address(" + tupleOf(mutable).python + ")) and 1",
	})
	add(-8, tupleOf(named("PyLong_Type")))
	return all
}

func TestSpecs(t *testing.T) {
	t.Parallel()
	all := append(rareTrials(), generate(generator.typeTrial)...)
	// The other rows are about instances, or about a function that most versions lack. Each has a fixture.
	predict(t, OfType, all, func(c *Change) bool {
		return strings.HasSuffix(c.Fails.Effect, "when the type is created") && c.ID != "metaclass-with-new"
	})
}

func TestCallingFlags(t *testing.T) {
	t.Parallel()
	var all []trial
	for flags := range uint32(methMethod << 1) {
		if flags&(methClass|methStatic|methFastcall<<1) == 0 {
			all = append(all, trial{Method{Flags: flags, NoClass: true}, fmt.Sprintf("add_function(%d)", flags)})
		}
		if flags&(methClass|methStatic) != methClass|methStatic && flags&(methFastcall<<1) == 0 {
			methods := fmt.Sprintf("array(Method, (b'f', function('PyObject_Repr'), %d, None))", flags)
			all = append(all, trial{Method{Flags: flags}, "new_type(0, 0, [(64, " + methods + ")]) and 1"})
		}
	}
	predict(t, OfMethod, all, everyRow)
}
