// Package mem hands out the large arrays. They live outside Go's heap, so that
// they get huge pages, cost the collector nothing and go back to the system
// the moment that they are freed. Their elements must hold no pointers.
package mem

import (
	"fmt"
	"sync"
	"unsafe"

	"github.com/edsrzf/mmap-go"
)

// Below this size the heap is cheaper than a mapping.
const mapFrom = 256 << 10

var mappings sync.Map // first byte -> *mapping

type mapping struct {
	region     mmap.MMap
	counted    bool   // in bound.held
	sequential bool   // and used in order
	close      func() // its file, if it has one
}

// An Error is what Alloc panics with when the system has no memory to give.
// parallel.Catch turns it into an ordinary error.
type Error struct {
	Bytes int
	Cause error
}

func (e *Error) Error() string {
	return fmt.Sprintf("out of memory: %d MiB more were refused (%v)", e.Bytes>>20+1, e.Cause)
}

// Alloc returns n zeroed elements. Pages become resident when first written,
// on the NUMA node of the thread that writes them.
func Alloc[T any](n int) []T {
	size := n * int(unsafe.Sizeof(*new(T)))
	if size < mapFrom || onHeap {
		return make([]T, n)
	}
	// COPY makes the mapping private; a shared one gets no huge pages.
	region, err := mmap.MapRegion(nil, size, mmap.COPY, mmap.ANON, 0)
	if err != nil {
		panic(&Error{size, err})
	}
	adviseHugePages(region)
	mappings.Store(unsafe.Pointer(&region[0]), &mapping{region: region})
	return Cast[T]([]byte(region))
}

// OnHeap is Alloc for an array that has no single owner. The collector frees it.
func OnHeap[T any](n int) []T {
	s := make([]T, n)
	adviseHugePages(wholePages(Cast[byte](s)))
	return s
}

// Outstanding returns the number of arrays that are waiting for Free.
func Outstanding() (n int) {
	for range mappings.Range {
		n++
	}
	return n
}

// Free releases s, which must start where a slice from Alloc or Grow started.
// It does nothing to any other slice.
func Free[T any](s []T) {
	if found, ok := mappings.LoadAndDelete(unsafe.Pointer(unsafe.SliceData(s))); ok {
		m := found.(*mapping)
		if m.counted {
			bound.held.Add(-int64(len(m.region)))
		}
		if m.close != nil {
			m.close()
		}
		_ = m.region.Unmap() // it fails only on an address that is not mapped
	}
}

// Grow returns s with room for n more elements. If it moves s, it frees it.
func Grow[T any](s []T, n int) []T { return grow(s, n, Alloc[T]) }

// GrowSequential is Grow for an array from AllocSequential.
func GrowSequential[T any](s []T, n int) []T { return grow(s, n, AllocSequential[T]) }

func grow[T any](s []T, n int, alloc func(int) []T) []T {
	if cap(s)-len(s) >= n {
		return s
	}
	grown := alloc(max(2*cap(s), len(s)+n))[:len(s)]
	// Piece by piece, so that the old and the new copy are never both resident.
	_, mapped := mappings.Load(unsafe.Pointer(unsafe.SliceData(s)))
	from, to := Cast[byte](s), Cast[byte](grown)
	for lo := 0; lo < len(from); lo += 4 << 20 {
		piece := from[lo:min(lo+4<<20, len(from))]
		copy(to[lo:], piece)
		if mapped {
			discard(piece)
		}
		MaybeEvict()
	}
	Free(s)
	return grown
}

// Cast views the memory of s as another pointer-free type, whose alignment s
// must have. Trailing bytes that fill no element are left out.
func Cast[To, From any](s []From) []To {
	if len(s) == 0 {
		return nil
	}
	size := uintptr(len(s)) * unsafe.Sizeof(s[0])
	return unsafe.Slice((*To)(unsafe.Pointer(&s[0])), size/unsafe.Sizeof(*new(To)))
}
