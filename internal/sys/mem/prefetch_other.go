//go:build !amd64 && !arm64

package mem

// Prefetch does nothing on this processor.
func Prefetch[T any, I ~uint32]([]T, []I) {}

// PrefetchWide does nothing on this processor.
func PrefetchWide[T any, I ~uint64]([]T, []I) {}

// PrefetchSpan does nothing on this processor.
func PrefetchSpan[T any]([]T) {}
