// Package shard spreads a graph over shards, and brings the parts of the edges back to the records.
//
// The vertices are numbered alike on every shard, in the order of their keys. A shard owns a range
// of them, and holds their whole lists, so an edge has an arc in the shard of each end. What a
// stage reads of a neighbour, such as its part, is in an array that every shard replicates.
//
// All shards call a function together unless it only reads or writes the shard's own lists.
package shard

import (
	"sync"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// MaxShards is the most shards that one process may have.
const MaxShards = 1024

// A Shard is the lists of a range of vertices.
type Shard struct {
	Ranges
	Packing
	Comm *comm.Comm
	Pool *parallel.Pool
	// The shard owns the vertices from First up to End.
	First, End graph.Vertex
	Offsets    []graph.Arc // by owned vertex, and a last one for the end
	Entries    []Entry     // by arc; the neighbours in a list ascend

	Loops []Loops // by owned vertex; nil if no shard has any

	// These describe the whole graph.
	Records, Arcs int64

	source   Source
	large    *largeCounts // nil if each arc of the whole graph is one record
	borrowed bool         // the entries are those of a mapped file
	paged    bool
	batches  int // in which every shard sends its records
}

// largeCounts are those that do not fit their entries. Only writers take the lock.
type largeCounts struct {
	sync.Mutex
	of map[graph.Arc]uint32
}

// An Entry is an arc in a list: the neighbour in its low bits, and in the rest the number of
// parallel edges beyond the first. Only a vertex without other edges lists its self loops, in one arc.
type Entry uint32

// A Packing says which bits of an Entry are the neighbour.
type Packing struct {
	Mask Entry
	bits uint
}

// Simple is the Packing of a graph without parallel edges.
var Simple = Packing{Mask: 1<<31 - 1, bits: 31}

// Neighbor returns the vertex that an arc leads to.
func (p Packing) Neighbor(e Entry) graph.Vertex { return graph.Vertex(e & p.Mask) }

// HasCounts reports whether any arc of the whole graph stands for several records.
func (s *Shard) HasCounts() bool { return s.large != nil }

// Count returns the records of an arc, whose entry is e.
func (s *Shard) Count(arc graph.Arc, e Entry) uint32 {
	if e < ^s.Mask {
		return uint32(e>>(s.bits&31)) + 1
	}
	return s.large.of[arc]
}

// CountAt is Count for an arc whose entry is not at hand.
func (s *Shard) CountAt(arc graph.Arc) uint32 { return s.Count(arc, s.Entries[arc]) }

// New returns a shard without lists.
func New(c *comm.Comm, ranges Ranges) *Shard {
	first, end := ranges.Starts[c.Rank()], ranges.Starts[c.Rank()+1]
	return &Shard{Ranges: ranges, Packing: Simple, Comm: c, Pool: c.Pool, First: graph.Vertex(first), End: graph.Vertex(end)}
}

// Free releases the lists.
func (s *Shard) Free() {
	if s.borrowed {
		mem.Evict(s.Entries)
	} else {
		mem.Free(s.Entries)
	}
	mem.Free(s.Offsets)
	mem.Free(s.Loops)
	s.Entries, s.Offsets, s.Loops = nil, nil, nil
}

// Owned returns the number of the shard's own vertices.
func (s *Shard) Owned() int { return int(s.End - s.First) }

// Owns reports whether v is one of those.
func (s *Shard) Owns(v graph.Vertex) bool { return v-s.First < s.End-s.First }

// Span returns the arcs of an owned vertex.
func (s *Shard) Span(v graph.Vertex) (lo, hi graph.Arc) {
	return s.Offsets[v-s.First], s.Offsets[v-s.First+1]
}

// List returns the entries of an owned vertex.
func (s *Shard) List(v graph.Vertex) []Entry {
	lo, hi := s.Span(v)
	return s.Entries[lo:hi]
}

// Degree returns the records of an owned vertex.
func (s *Shard) Degree(v graph.Vertex) uint64 {
	lo, hi := s.Span(v)
	if !s.HasCounts() {
		return uint64(hi - lo)
	}
	var degree uint64
	for i, e := range s.Entries[lo:hi] {
		degree += uint64(s.Count(lo+graph.Arc(i), e))
	}
	return degree
}

// DegreeWithLoops is Degree with the self loops that are not listed, before AnchorLoops.
func (s *Shard) DegreeWithLoops(v graph.Vertex) uint64 {
	if s.Loops == nil {
		return s.Degree(v)
	}
	return s.Degree(v) + uint64(s.Loops[v-s.First].Records)
}

// ForRanges covers the owned vertices with calls from several workers. Each range but the first
// starts on a multiple of 64, so no two share a word of a set of vertices.
func (s *Shard) ForRanges(visit func(worker int, lo, hi graph.Vertex)) {
	base := s.First &^ 63
	s.Pool.For(int(s.End-base), s.grain(), func(worker, lo, hi int) {
		if end := base + graph.Vertex(hi); end > s.First {
			visit(worker, max(base+graph.Vertex(lo), s.First), end)
			mem.MaybeEvict()
		}
	})
}

// grain gives enough ranges to even out the hubs, of some thousand arcs at least.
func (s *Shard) grain() int {
	n := s.Owned()
	return (min(max(n/(32*s.Pool.Size()), n*4096/(len(s.Entries)+n+1)), 1<<12) | 63) + 1
}

// Runs returns a bound on the number of those ranges.
func (s *Shard) Runs() int { return s.RunOf(s.End) + 1 }

// RunOf returns the number of the range that holds v.
func (s *Shard) RunOf(v graph.Vertex) int { return int(v-s.First&^63) / s.grain() }

// ForVertices calls visit, from several workers, for each owned vertex.
func (s *Shard) ForVertices(visit func(worker int, v graph.Vertex)) {
	s.ForRanges(func(worker int, lo, hi graph.Vertex) {
		for v := lo; v < hi; v++ {
			visit(worker, v)
		}
	})
}

// ForAll covers all vertices of the graph with calls from several workers, in ranges that start on multiples of 64.
func (s *Shard) ForAll(visit func(worker int, lo, hi graph.Vertex)) {
	s.Pool.For(s.Vertices, 1<<13, func(worker, lo, hi int) { visit(worker, graph.Vertex(lo), graph.Vertex(hi)) })
}

// MaybeEvict keeps the bound on memory in a loop that jumps about in the lists.
func (s *Shard) MaybeEvict() {
	if mem.Paging() && s.paged {
		mem.MaybeEvictNow()
	}
}

// Paged reports whether the lists, or an array of labels, might not stay in memory.
func (s *Shard) Paged() bool { return s.paged }
