package shard

import (
	"sort"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// Find returns the arc from an owned vertex to w, if there is one.
func (s *Shard) Find(v, w graph.Vertex) (arc graph.Arc, found bool) {
	lo, _ := s.Span(v)
	list := s.List(v)
	i := sort.Search(len(list), func(i int) bool { return s.Neighbor(list[i]) >= w })
	return lo + graph.Arc(i), i < len(list) && s.Neighbor(list[i]) == w
}

// FindBatch is the most pairs that FindAll takes.
const FindBatch = 64

// A search has narrowed an arc down to lo..hi, where the neighbours are from low up to high.
type search struct {
	lo, hi    graph.Arc
	low, high graph.Vertex
	wanted    graph.Vertex
	pair      uint32
}

// interpolations is how many steps guess the place from the neighbours' numbers before the rest bisect.
const interpolations = 5

// FindAll returns the arcs from the U to the V of some edges. The searches advance together, so that their cache misses overlap.
func (s *Shard) FindAll(pairs []graph.Record, found []graph.Arc) {
	var room [FindBatch]search
	var probes [FindBatch]graph.Arc
	for i, p := range pairs {
		probes[i] = graph.Arc(p.U - s.First)
	}
	mem.PrefetchWide(s.Offsets, probes[:len(pairs)])
	searches := room[:len(pairs)]
	for i, p := range pairs {
		lo, hi := s.Span(p.U)
		searches[i] = search{lo: lo, hi: hi, high: graph.Vertex(s.Vertices), wanted: p.V, pair: uint32(i)}
	}
	for step := 0; len(searches) > 0; step++ {
		for i := range searches {
			at := &searches[i]
			if step < interpolations {
				share := float64(2*uint64(at.wanted-at.low)+1) / float64(2*uint64(at.high-at.low))
				probes[i] = at.lo + graph.Arc(int64(share*float64(int64(at.hi-at.lo))))
			} else {
				probes[i] = (at.lo + at.hi) / 2
			}
		}
		mem.PrefetchWide(s.Entries, probes[:len(searches)])
		searches = s.narrow(searches, &probes, found)
		s.MaybeEvict()
	}
}

// narrow takes one step of each search, and returns those that go on. It has no branch that could be mispredicted.
func (s *Shard) narrow(searches []search, probes *[FindBatch]graph.Arc, found []graph.Arc) []search {
	open := 0
	for i, at := range searches {
		probe := probes[i]
		neighbor := s.Neighbor(s.Entries[probe])
		found[at.pair] = probe
		below := uint64((int64(neighbor) - int64(at.wanted)) >> 63)
		at.lo += (probe + 1 - at.lo) & graph.Arc(below)
		at.low += (neighbor + 1 - at.low) & graph.Vertex(below)
		at.hi += (probe - at.hi) &^ graph.Arc(below)
		at.high += (neighbor - at.high) &^ graph.Vertex(below)
		searches[open] = at
		differs := uint64(-int64(neighbor^at.wanted)) >> 63
		open += int(differs & (uint64(at.lo-at.hi) >> 63))
	}
	return searches[:open]
}
