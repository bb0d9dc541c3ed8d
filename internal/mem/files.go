package mem

import (
	"fmt"
	"os"
	"slices"
	"sync"
	"unsafe"

	"github.com/edsrzf/mmap-go"
)

// files are the shared mappings, whose pages can be unmapped without loss.
// Those that are streamed come first, as theirs are the least missed.
var files struct {
	sync.Mutex
	list []mappedFile
}

type mappedFile struct {
	region []byte
	file   *os.File
}

// Track lets Relieve and Done unmap pages of a file that is mapped from its start.
// Call untrack before unmapping it.
func Track(region []byte, file *os.File) (untrack func()) { return track(region, file, false) }

func track(region []byte, file *os.File, streamed bool) (untrack func()) {
	files.Lock()
	defer files.Unlock()
	at := len(files.list)
	if streamed {
		at = 0
	}
	files.list = slices.Insert(files.list, at, mappedFile{region, file})
	return func() {
		files.Lock()
		defer files.Unlock()
		files.list = slices.DeleteFunc(files.list, func(f mappedFile) bool { return f.file == file })
	}
}

// locate returns the file that holds some bytes, or nil, and their offset in it.
func locate(bytes []byte) (*os.File, int64) {
	files.Lock()
	defer files.Unlock()
	for _, f := range files.list {
		offset := uintptr(unsafe.Pointer(unsafe.SliceData(bytes))) - uintptr(unsafe.Pointer(&f.region[0]))
		if offset < uintptr(len(f.region)) {
			return f.file, int64(offset)
		}
	}
	return nil, 0
}

// Done says that a loop has passed over s. If s lies in a file, it stops being resident.
func Done[T any](s []T) {
	bytes := Cast[byte](s)
	if file, offset := locate(bytes); file != nil {
		// The system maps pages around those that are touched, also behind them.
		const around = 2 << 20
		behind := uintptr(min(offset, around))
		discard(wholePages(unsafe.Slice((*byte)(unsafe.Add(unsafe.Pointer(&bytes[0]), -int(behind))), uintptr(len(bytes))+behind)))
	}
}

func wholePages(bytes []byte) []byte {
	page := uintptr(os.Getpagesize())
	skip := min(-uintptr(unsafe.Pointer(unsafe.SliceData(bytes)))%page, uintptr(len(bytes)))
	return bytes[skip:][:(uintptr(len(bytes))-skip)/page*page]
}

// A Fetcher copies pieces of an array out of its file. For short pieces at
// random that is much cheaper than mapping their pages and unmapping them again.
type Fetcher[T any] struct {
	file   *os.File
	offset int64
}

// NewFetcher returns nil unless the array is in a file and the bound has no room for it.
func NewFetcher[T any](array []T) *Fetcher[T] {
	if Paged(array) <= Room() {
		return nil
	}
	file, offset := locate(Cast[byte](array))
	return &Fetcher[T]{file, offset}
}

// Fetch fills dst with the elements from first on.
func (f *Fetcher[T]) Fetch(dst []T, first uint64) error {
	return readAt(f.file, Cast[byte](dst), f.offset+int64(first*uint64(unsafe.Sizeof(dst[0]))))
}

// A DiskError is what Bulk and Streamed panic with when they cannot make their file.
type DiskError struct {
	Bytes  int
	Folder string
	Cause  error
}

func (e *DiskError) Error() string {
	return fmt.Sprintf("cannot keep %d MiB of temporary data in %s (%v); free some space, set TMPDIR to another disk, or allow more memory",
		e.Bytes>>20+1, e.Folder, e.Cause)
}

func spill(size int, streamed bool) []byte {
	file, err := namelessFile(bound.folder, int64(size))
	if err != nil {
		panic(&DiskError{size, bound.folder, err})
	}
	region, err := mmap.MapRegion(file, size, mmap.RDWR, 0, 0)
	if err != nil {
		_ = file.Close() // it holds nothing
		panic(&Error{size, err})
	}
	if !streamed {
		adviseRandom(region)
	}
	untrack := track(region, file, streamed)
	mappings.Store(unsafe.Pointer(&region[0]), &mapping{region: region, close: func() {
		untrack()
		_ = file.Close() // its data is no longer wanted
	}})
	return region
}

// Paged returns the bytes of an array that are subject to paging: all or none.
func Paged[T any](array []T) int64 {
	bytes := Cast[byte](array)
	if file, _ := locate(bytes); file == nil || !Tight() {
		return 0
	}
	return int64(len(bytes))
}

// Room returns about how many bytes of paged arrays can stay mapped.
func Room() int64 {
	return max(bound.limit.Load()-bound.bulk.Load()-bound.reserved.Load(), 0) + Window(Procs())/6
}
