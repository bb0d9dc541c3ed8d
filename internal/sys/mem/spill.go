package mem

import (
	"fmt"
	"os"
	"unsafe"

	"github.com/edsrzf/mmap-go"
)

// A DiskError is what AllocRandom, AllocSequential and Reserve panic with when they cannot make a file.
type DiskError struct {
	Bytes  int
	Folder string
	Cause  error
}

func (e *DiskError) Error() string {
	return fmt.Sprintf("cannot keep %d MiB of temporary data in %s (%v); free some space, set TMPDIR to another disk, or allow more memory",
		e.Bytes>>20+1, e.Folder, e.Cause)
}

func spillFile(size int) *os.File {
	file, err := namelessFile(bound.folder, int64(size))
	if err != nil {
		panic(&DiskError{size, bound.folder, err})
	}
	return file
}

func spill(size int, streamed bool) []byte {
	file := spillFile(size)
	region, err := mmap.MapRegion(file, size, mmap.RDWR, 0, 0)
	if err != nil {
		_ = file.Close() // it holds nothing
		panic(&Error{size, err})
	}
	if !streamed {
		adviseRandom(region)
	}
	adopt(region, file, streamed)
	return region
}

func adopt(region mmap.MMap, file *os.File, streamed bool) {
	untrack := track(region, file, streamed)
	mappings.Store(unsafe.Pointer(&region[0]), &mapping{region: region, close: func() {
		untrack()
		_ = file.Close() // its data is no longer wanted
	}})
}

// evictStreamed moves the streamed arrays to files. They keep their addresses.
func evictStreamed() {
	for _, found := range mappings.Range {
		if m := found.(*mapping); m.streamed && canPage {
			file := spillFile(len(m.region))
			if err := moveToFile(m.region, file); err != nil {
				_ = file.Close() // the array has not moved
				panic(&DiskError{len(m.region), bound.folder, err})
			}
			bound.bulk.Add(-int64(len(m.region)))
			adopt(m.region, file, true)
		}
	}
}
