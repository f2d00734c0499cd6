// Package cpython groups what is known of each Python: what it loads, exports, declares and does.
// What differs by version stands in tables, one fact a line.
//
// It is a layer. Its packages may import binary, support and the public package manifest.
package cpython
