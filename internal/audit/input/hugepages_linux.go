package input

import "golang.org/x/sys/unix"

// preferHugePages spares a page fault for every 4 kB that is inflated.
func preferHugePages(data []byte) { _ = unix.Madvise(data, unix.MADV_HUGEPAGE) }
