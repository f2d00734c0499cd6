//go:build unix && !linux

package input

func preferHugePages([]byte) {}
