//go:build !linux

package input

func preferHugePages([]byte) {}

func faultAhead([]byte) (stop func()) { return func() {} }
