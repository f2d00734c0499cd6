package input

import (
	"fmt"
	"math"
	"os"
	"sync"
	"time"
)

// evictionPeriod lets a scan at memory speed keep some tens of megabytes resident.
const evictionPeriod = time.Millisecond

// visitMapped passes a file to visit without reading it into memory.
func visitMapped(name string, f *os.File, size int64, visit Visit) error {
	if size > math.MaxInt {
		return fmt.Errorf("%d bytes are too many for a 32-bit abikit", size)
	}
	data, unmap, err := mapFile(f, int(size))
	if err != nil {
		return fmt.Errorf("mapping it into memory: %w", err)
	}
	defer unmap()
	if size > maxInMemory {
		defer keepEvicting(data)()
	}
	return visit(name, data)
}

// keepEvicting drops the mapping's pages from the process until stop is called. They come back
// from the system's file cache when they are next read.
func keepEvicting(data []byte) (stop func()) {
	var running sync.WaitGroup
	done := make(chan struct{})
	running.Go(func() {
		for tick := time.Tick(evictionPeriod); ; {
			select {
			case <-done:
				return
			case <-tick:
				evict(data)
			}
		}
	})
	return func() {
		close(done)
		running.Wait()
	}
}
