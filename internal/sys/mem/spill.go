package mem

import (
	"errors"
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

func spill(size int, sequential bool) []byte {
	file := spillFile(size)
	region, err := mmap.MapRegion(file, size, mmap.RDWR, 0, 0)
	if err != nil {
		_ = file.Close() // it holds nothing
		panic(&Error{size, err})
	}
	if !sequential {
		adviseRandom(region)
	}
	adopt(region, file, sequential)
	return region
}

func adopt(region mmap.MMap, file *os.File, sequential bool) {
	untrack := track(region, file, sequential)
	mappings.Store(unsafe.Pointer(&region[0]), &mapping{region: region, close: func() {
		untrack()
		_ = file.Close() // its data is no longer wanted
	}})
}

// spillSequential moves the sequential arrays to files.
func spillSequential() {
	for _, found := range mappings.Range {
		if m := found.(*mapping); m.sequential && canPage {
			if err := m.spill(len(m.region)); err != nil {
				panic(err)
			}
		}
	}
}

// MoveToFile moves an array of AllocSequential to a file, so that it is resident only from a
// loop's touch to its Evict. The array keeps its address. If that fails, it is still whole.
func MoveToFile[T any](array []T) error {
	found, ok := mappings.Load(unsafe.Pointer(unsafe.SliceData(array)))
	if !ok || !found.(*mapping).sequential || !canPage {
		return errors.ErrUnsupported
	}
	return found.(*mapping).spill(len(Cast[byte](array)))
}

// spill keeps so many bytes of a mapping.
func (m *mapping) spill(size int) error {
	file, err := namelessFile(bound.folder, int64(size))
	if err != nil {
		return &DiskError{size, bound.folder, err}
	}
	if err := moveToFile(m.region[:size], file); err != nil {
		_ = file.Close() // any pieces that have moved stay mapped
		return &DiskError{size, bound.folder, err}
	}
	bound.held.Add(-int64(len(m.region)))
	adopt(m.region, file, true)
	return nil
}
