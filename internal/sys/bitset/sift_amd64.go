package bitset

import (
	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// Sift returns the places in a list that pass both tests, in the room of places, which must
// hold the list. The list is not empty, and its slots start at lo.
func (s *Sieve) Sift(lo uint64, list []graph.Vertex, places []uint32) []uint32 {
	hi := lo + uint64(len(list))
	if places = places[:len(list)]; !parallel.HasAVX2() {
		return places[:s.siftPortable(lo, hi, list, places)]
	}
	_ = &s.slots[(hi-1)>>6]
	return places[:siftBMI(s, lo, hi, &list[0], &places[0])]
}

// Prefetch starts to load the cache lines of all that hold a wanted slot in lo..hi, which is not empty.
func (s *Sieve) Prefetch(lo, hi uint64, all []graph.Vertex) {
	_ = &s.slots[(hi-1)>>6]
	prefetchWanted(s, lo, hi, &all[0])
}

//go:noescape
func siftBMI(s *Sieve, lo, hi uint64, list *graph.Vertex, places *uint32) int

//go:noescape
func prefetchWanted(s *Sieve, lo, hi uint64, all *graph.Vertex)
