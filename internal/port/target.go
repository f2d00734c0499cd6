package port

import (
	"context"
	"fmt"
	"slices"

	"github.com/abikit/abikit/internal/cpython/interp"
	"github.com/abikit/abikit/internal/port/capi"
	"github.com/abikit/abikit/internal/port/csrc"
	"github.com/abikit/abikit/internal/port/unit"
)

// Floors lists the floors that are worth offering, oldest first.
func Floors() (names []string) {
	for floor := lowestListed; floor <= capi.Abi3t; floor++ {
		names = append(names, floor.String())
	}
	return names
}

// ParseTarget reads the name of a floor, and a compiler's -D and -U options.
func ParseTarget(ctx context.Context, to string, defines, undefines []string) (unit.Target, error) {
	floor, err := parseFloor(ctx, to)
	if err != nil {
		return unit.Target{}, fmt.Errorf("--to: %w", err)
	}
	target := unit.Target{Floor: floor, Defines: map[string]csrc.Symbol{}}
	for i, option := range slices.Concat(defines, undefines) {
		name, symbol, ok := csrc.Define(option)
		undefine := i >= len(defines)
		switch {
		case !ok || undefine && name != option:
			return target, fmt.Errorf("%q is no macro: write -D NAME, -D NAME=VALUE or -U NAME", option)
		case name == "Py_LIMITED_API" || name == "Py_TARGET_ABI3T":
			return target, fmt.Errorf("%s follows from --to", name)
		case name == "PY_VERSION_HEX" && (undefine || symbol.Value.Min>>16 < int64(floor.Version().Hex()>>16) || symbol.Value.Max>>24 != 3):
			return target, fmt.Errorf("PY_VERSION_HEX must be that of %s or later, such as %#08x", floor.Version(), unit.VersionHex(floor).Value.Min)
		case undefine:
			symbol = csrc.Symbol{}
		}
		target.Defines[name] = symbol
	}
	return target, nil
}

// parseFloor takes a Python in any of the spellings that the other commands do.
func parseFloor(ctx context.Context, name string) (capi.Floor, error) {
	floor, refusal := capi.ParseFloor(name)
	if refusal == nil {
		return floor, nil
	}
	python, err := interp.Version(ctx, name)
	switch {
	case err != nil:
		return 0, refusal
	case !python.FreeThreaded:
		return capi.ParseFloor(python.Version.String())
	case python.Version != capi.Abi3t.Version():
		return 0, fmt.Errorf("free-threaded Python has a Stable ABI from %s on: write abi3t", capi.Abi3t.Version())
	}
	return capi.Abi3t, nil
}
