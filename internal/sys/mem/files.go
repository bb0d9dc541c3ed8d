package mem

import (
	"os"
	"slices"
	"sync"
	"unsafe"
)

// files are the shared mappings, whose pages can be unmapped without loss.
// Those that are sequential come first, as theirs are the least missed.
var files struct {
	sync.Mutex
	list []mappedFile
}

type mappedFile struct {
	region []byte
	file   *os.File
}

// Track lets MaybeEvict and Evict unmap pages of a file that is mapped from its start.
// Call untrack before unmapping it.
func Track(region []byte, file *os.File) (untrack func()) { return track(region, file, false) }

func track(region []byte, file *os.File, sequential bool) (untrack func()) {
	files.Lock()
	defer files.Unlock()
	at := len(files.list)
	if sequential {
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

// Evict says that a loop has passed over s. If s lies in a file, it stops being resident.
func Evict[T any](s []T) {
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
	array  []T
	file   *os.File // nil if the array is in none
	offset int64
	own    bool // the file was opened for this Fetcher
}

// NewFetcher returns a Fetcher for one worker.
func NewFetcher[T any](array []T) *Fetcher[T] {
	f := &Fetcher[T]{array: array}
	f.file, f.offset = locate(Cast[byte](array))
	if f.file != nil {
		// The system counts the calls on an open file, in a cache line that all workers would share.
		if own, err := reopen(f.file); err == nil {
			f.file, f.own = own, true
		}
	}
	return f
}

// Fetch fills dst with the elements from first on.
func (f *Fetcher[T]) Fetch(dst []T, first uint64) error {
	if f.file == nil {
		copy(dst, f.array[first:])
		return nil
	}
	return readAt(f.file, Cast[byte](dst), f.offset+int64(first*uint64(unsafe.Sizeof(dst[0]))))
}

// Close releases the Fetcher.
func (f *Fetcher[T]) Close() {
	if f.own {
		_ = f.file.Close() // it was only read
	}
}

// Paged returns the bytes of an array that are subject to paging: all or none.
func Paged[T any](array []T) int64 {
	bytes := Cast[byte](array)
	if file, _ := locate(bytes); file == nil || !Paging() {
		return 0
	}
	return int64(len(bytes))
}

// Available returns about how many bytes of paged arrays can stay mapped.
func Available() int64 {
	return max(bound.limit.Load()-bound.held.Load()-bound.reserved.Load(), 0) + Window(Procs())/6
}
