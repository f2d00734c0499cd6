// Package inspect recovers what a binary hands to Python: module definitions, type specs and
// the constant arguments of calls.
package inspect

import "github.com/abikit/abikit/internal/object"

// Facts is what Recover found. It does not alias the file's bytes.
type Facts struct {
	// Decoded is false for an architecture whose code is not read.
	Decoded bool
}

// Recover reads f. It returns an error only for corrupt tables.
func Recover(f *object.File) (*Facts, error) {
	return &Facts{Decoded: f.Arch == object.AMD64 || f.Arch == object.ARM64}, nil
}
