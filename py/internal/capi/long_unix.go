//go:build !windows

package capi

// ULong is C's unsigned long.
type ULong = uint
