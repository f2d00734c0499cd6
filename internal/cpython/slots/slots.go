// Package slots knows what the numbers in a type's or a module's array of slots stand for.
// scripts/refresh writes its table from the headers.
package slots

import "github.com/abikit/abikit/manifest"

// A Slot is what one number means. The zero value is a number that no known CPython has.
type Slot struct {
	Name          string
	Added         manifest.Version // the first version that takes it under this number
	ReturnsObject bool             // it holds a function that returns a new reference
}

// Count is one more than the highest number.
const Count = len(inTypes)

// InType returns what a number means in a type's slots. From 3.15 on, types and modules draw
// new numbers from one series, so this may be a module's slot.
func InType(id int) Slot {
	if id < 0 || id >= Count {
		return Slot{}
	}
	return inTypes[id]
}

// InModule returns what a number means in a module's slots.
func InModule(id int) Slot {
	switch {
	case id >= firstShared:
		return InType(id)
	case id < 0 || id >= len(inModules):
		return Slot{}
	}
	return inModules[id]
}
