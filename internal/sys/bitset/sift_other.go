//go:build !amd64

package bitset

import (
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// Sift returns the places in a list that pass both tests, in the room of places, which must
// hold the list. The list is not empty, and its slots start at lo.
func (s *Sieve) Sift(lo uint64, list []graph.Vertex, places []uint32) []uint32 {
	places = places[:len(list)]
	return places[:s.siftPortable(lo, lo+uint64(len(list)), list, places)]
}

// Prefetch starts to load the cache lines of all that hold a wanted slot in lo..hi, which is not empty.
func (s *Sieve) Prefetch(lo, hi uint64, all []graph.Vertex) {
	for w := lo >> 6; w<<6 < hi; w++ {
		if s.word(w, lo, hi) != 0 {
			mem.PrefetchSpan(all[max(w<<6, lo):min(w<<6+64, hi)])
		}
	}
}
