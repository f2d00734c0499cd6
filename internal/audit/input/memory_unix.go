//go:build unix

package input

import (
	"os"

	"golang.org/x/sys/unix"
)

// allocate returns memory outside the Go heap, where it would double the garbage collector's target.
func allocate(size int) ([]byte, error) {
	data, err := unix.Mmap(-1, 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_ANON|unix.MAP_PRIVATE)
	if err == nil {
		preferHugePages(data)
	}
	return data, err
}

func release(data []byte) {
	if data != nil {
		_ = unix.Munmap(data)
	}
}

func mapFile(f *os.File, size int) (data []byte, unmap func(), err error) {
	data, err = unix.Mmap(int(f.Fd()), 0, size, unix.PROT_READ, unix.MAP_PRIVATE)
	return data, func() { release(data) }, err
}

func evict(data []byte) { _ = unix.Madvise(data, unix.MADV_DONTNEED) }

// createUnnamed returns a temporary file that vanishes however the process ends.
func createUnnamed() (*os.File, error) {
	f, err := os.CreateTemp("", "abikit-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(f.Name()); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}
