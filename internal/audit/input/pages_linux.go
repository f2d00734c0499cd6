package input

import (
	"sync"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a page fault for every 4 kB that is inflated.
func preferHugePages(data []byte) { _ = unix.Madvise(data, unix.MADV_HUGEPAGE) }

// faultAhead has another core clear the pages of new memory before the inflater gets to them,
// which is a tenth of the time for a wheel of one library. Call stop before releasing the memory.
func faultAhead(data []byte) (stop func()) {
	const hugePage = 2 << 20
	var (
		running sync.WaitGroup
		stopped atomic.Bool
	)
	if len(data) > 2*hugePage {
		running.Go(func() {
			for at := hugePage; at < len(data) && !stopped.Load(); at += hugePage {
				_ = unix.Madvise(data[at:min(at+hugePage, len(data))], unix.MADV_POPULATE_WRITE)
			}
		})
	}
	return func() {
		stopped.Store(true)
		running.Wait()
	}
}
