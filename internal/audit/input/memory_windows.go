package input

import (
	"crypto/rand"
	"os"
	"path/filepath"
	"unsafe"

	"golang.org/x/sys/windows"
)

func allocate(size int) ([]byte, error) { return make([]byte, size), nil }

func release([]byte) {}

func mapFile(f *os.File, size int) (data []byte, unmap func(), err error) {
	mapping, err := windows.CreateFileMapping(windows.Handle(f.Fd()), nil, windows.PAGE_READONLY, 0, 0, nil)
	if err != nil {
		return nil, nil, err
	}
	defer windows.CloseHandle(mapping) //nolint:errcheck // the view keeps the mapping alive
	addr, err := windows.MapViewOfFile(mapping, windows.FILE_MAP_READ, 0, 0, uintptr(size))
	if err != nil {
		return nil, nil, err
	}
	return unsafe.Slice(*(**byte)(unsafe.Pointer(&addr)), size), func() { _ = windows.UnmapViewOfFile(addr) }, nil
}

// evict relies on VirtualUnlock taking pages that are not locked out of the working set.
func evict(data []byte) {
	_ = windows.VirtualUnlock(uintptr(unsafe.Pointer(&data[0])), uintptr(len(data)))
}

// createUnnamed returns a temporary file that vanishes however the process ends.
func createUnnamed() (*os.File, error) {
	name := filepath.Join(os.TempDir(), "abikit-"+rand.Text())
	return os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL|windows.O_FILE_FLAG_DELETE_ON_CLOSE, 0o600)
}
