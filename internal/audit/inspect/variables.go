package inspect

import (
	"slices"

	"github.com/abikit/abikit/internal/binary/flow"
	"github.com/abikit/abikit/internal/binary/object"
)

// objectReach is how far below a variable the structure that holds it is taken to start, at most.
const objectReach = 4096

// mayHoldVariable reports whether an object at addr may have the version in it.
func (k *knowledge) mayHoldVariable(addr uint64) bool {
	// An object is either in the file or filled with zeros. On arm64 a base address may be above its variables too.
	below, above := uint64(0), uint64(objectReach)
	if k.Arch == object.ARM64 {
		below = min(addr, 256)
	}
	if !k.variables.Overlaps(addr-below, below+above) || !k.isWritable(flow.Address(addr)) {
		return false
	}
	if s := k.Segment(addr); k.Format == object.PE && addr == s.Addr && len(s.Data) == 0 && k.imports(func(name string) bool { return name == "_initterm" }) {
		return k.variables.Overlaps(addr, 1) // mingw's .bss starts with its table for atexit
	}
	if inFile := k.Bytes(addr); inFile != nil && k.Format == object.ELF {
		above = min(above, uint64(len(inFile)))
	}
	return k.variables.Overlaps(addr-below, below+above)
}

// findReaders looks at the code that names a new variable, an object that may hold it, or a pointer to either.
func (k *knowledge) findReaders() {
	var targets flow.Targets
	for len(k.newVariables) > 0 && k.Spend(len(k.Rebases)/4) {
		added := k.newVariables.Merge(0)
		k.variables, k.newVariables = append(k.variables, added...).Merge(0), nil
		k.lookAt(k.PageUsers(added))
		for _, v := range added {
			start := v.Start - min(v.Start, objectReach)
			targets.Add(start, v.End-start+256)
		}
		for _, p := range k.Rebases {
			if added.Overlaps(p.To, 1) && !k.variables.Overlaps(p.Addr, 8) {
				k.newVariables.Add(p.Addr, 8)
			} else if k.mayHoldVariable(p.To) {
				targets.Add(p.Addr, 8)
			}
		}
	}
	k.lookAt(slices.DeleteFunc(k.References(targets), func(ref flow.Reference) bool {
		pointer, _ := k.FixupAt(ref.To)
		return !k.mayHoldVariable(ref.To) && !k.mayHoldVariable(pointer.Value) && !k.variables.Overlaps(ref.To, 32)
	}))
}
