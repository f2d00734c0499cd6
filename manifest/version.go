package manifest

import (
	"fmt"
	"strconv"
	"strings"
)

// A Version is a feature release of CPython 3, held as its minor number: Version(9) is 3.9.
type Version int

// ParseVersion reads a version written as "3.9".
func ParseVersion(s string) (Version, error) {
	digits, ok := strings.CutPrefix(s, "3.")
	minor, err := strconv.ParseUint(digits, 10, 8)
	if !ok || err != nil {
		return 0, fmt.Errorf("%q is not a Python version such as 3.9", s)
	}
	return Version(minor), nil
}

// String returns the version as "3.9".
func (v Version) String() string { return "3." + strconv.Itoa(int(v)) }

// Hex returns the version as Py_LIMITED_API takes it: 0x03090000 for 3.9.
func (v Version) Hex() uint32 { return 3<<24 | uint32(v)<<16 }
