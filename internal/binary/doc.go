// Package binary groups the code for file formats and machine code, with no word of Python.
//
// It is a layer. Its packages may import support.
package binary
