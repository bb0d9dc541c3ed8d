//go:build amd64 || arm64

package mem

import "unsafe"

// Prefetch starts to load array[i] for every i, without waiting for any. An
// index out of range is harmless. Batches of a few dozen work best.
func Prefetch[T any, I ~uint32](array []T, indexes []I) {
	prefetch32(unsafe.Pointer(unsafe.SliceData(array)), unsafe.Sizeof(array[0]), unsafe.Pointer(unsafe.SliceData(indexes)), len(indexes))
}

// PrefetchWide is Prefetch for 64-bit indexes.
func PrefetchWide[T any, I ~uint64](array []T, indexes []I) {
	prefetch64(unsafe.Pointer(unsafe.SliceData(array)), unsafe.Sizeof(array[0]), unsafe.Pointer(unsafe.SliceData(indexes)), len(indexes))
}

//go:noescape
func prefetch32(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, n int)

//go:noescape
func prefetch64(base unsafe.Pointer, stride uintptr, indexes unsafe.Pointer, n int)

// PrefetchSpan starts to load all of a short slice.
func PrefetchSpan[T any](span []T) {
	prefetchSpan(unsafe.Pointer(unsafe.SliceData(span)), uintptr(len(span))*unsafe.Sizeof(span[0]))
}

//go:noescape
func prefetchSpan(start unsafe.Pointer, size uintptr)
