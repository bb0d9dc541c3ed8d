package mem

import "unsafe"

// Discard gives back the pages of a piece of an array whose content is no longer wanted.
func Discard[T any](s []T) {
	if !onHeap {
		discard(wholePages(Cast[byte](s)))
	}
}

// Counted returns the bytes with which an array counts in Held.
func Counted[T any](s []T) int64 {
	found, ok := mappings.Load(unsafe.Pointer(unsafe.SliceData(s)))
	if !ok || !found.(*mapping).counted {
		return 0
	}
	return int64(len(found.(*mapping).region))
}
