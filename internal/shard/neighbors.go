package shard

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// ForNeighbors calls visit, from several workers, for each owned vertex, with its first arc and the values that
// an array has at its neighbours. It reads those for many short lists at once, so that the cache misses overlap.
func ForNeighbors[T any](s *Shard, array []T, visit func(worker int, v graph.Vertex, first graph.Arc, values []T)) {
	const batch = 1 << 11 // arcs
	buffers := make([][]T, s.Pool.Size())
	s.ForRanges(func(worker int, lo, hi graph.Vertex) {
		buffer := buffers[worker]
		for lo < hi {
			offsets := s.Offsets[lo-s.First : hi-s.First+1]
			n, _ := slices.BinarySearch(offsets[1:len(offsets)-1], offsets[0]+batch)
			offsets = offsets[:n+2]
			buffer = lookUp(buffer[:0], array, s.Entries[offsets[0]:offsets[n+1]], s.Mask)
			for i, end := range offsets[1:] {
				visit(worker, lo+graph.Vertex(i), offsets[i], buffer[offsets[i]-offsets[0]:end-offsets[0]])
			}
			lo += graph.Vertex(n + 1)
			mem.MaybeEvict()
		}
		buffers[worker] = buffer
	})
}

// lookUp appends the values that an array has at the neighbours of some entries.
func lookUp[T any](values, array []T, entries []Entry, mask Entry) []T {
	start := len(values)
	values = slices.Grow(values, len(entries))[:start+len(entries)]
	found := values[start:][:len(entries)]
	for i, e := range entries {
		found[i] = array[e&mask]
	}
	return values
}
