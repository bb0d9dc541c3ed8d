package engine

import (
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A shelf serves the lists when they do not all fit in memory. Fetching one from
// their file costs much the same whatever its length, so it holds the shortest.
type shelf struct {
	*shard.Shard
	longest uint64   // of the lists that it holds
	starts  []uint32 // by row
	lists   []graph.Vertex
	files   []*mem.Fetcher[graph.Vertex] // by worker
}

// rowSize vertices share a start, from which a cache line of offsets leads to each one's list.
const rowSize = 8

// shelfRoom returns how many slots a shelf may hold, and whether one is needed. Tests replace it.
var shelfRoom = func(s *shard.Shard) (slots int64, needed bool) {
	// Growth does not read the keys, so they can give way if they are in a file.
	return (mem.Available()+mem.Paged(s.Keys))/4 - int64(s.Vertices()/rowSize), mem.Paged(s.Neighbors) > mem.Available()
}

// newShelf returns nil if the lists can be read where they are.
func newShelf(s *shard.Shard) *shelf {
	room, needed := shelfRoom(s)
	if !needed {
		return nil
	}
	f := &shelf{Shard: s}
	for range s.Pool.Size() {
		f.files = append(f.files, mem.NewFetcher(s.Neighbors))
	}
	if f.longest = longestThatFits(s, min(room, 1<<32-1)); f.longest > 0 {
		f.fill()
	}
	return f
}

// longestThatFits returns the greatest length at which all lists up to it have at most so many slots.
func longestThatFits(s *shard.Shard, slots int64) (longest uint64) {
	var byLength [siftSlots + 1]int64
	for v := range s.Vertices() {
		if n := s.Offsets[v+1] - s.Offsets[v]; n <= siftSlots {
			byLength[n] += int64(n)
		}
	}
	for ; longest < siftSlots && byLength[longest+1] <= slots; longest++ {
		slots -= byLength[longest+1]
	}
	return longest
}

func (f *shelf) fill() {
	f.starts = mem.Alloc[uint32](f.Vertices()/rowSize + 1)
	next := uint32(0)
	for v := range graph.Vertex(f.Vertices()) {
		if v%rowSize == 0 {
			f.starts[v/rowSize] = next
		}
		next += f.slotsOf(v)
	}
	mem.Evict(f.Neighbors)
	f.lists = mem.Cache[graph.Vertex](int(next))
	f.Pool.For(f.Vertices(), 1<<10, func(_, lo, hi int) {
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			if f.holds(v) {
				copy(f.lists[f.startOf(v):], f.List(v))
			}
		}
	})
}

func (f *shelf) holds(v graph.Vertex) bool { return uint64(f.Offsets[v+1]-f.Offsets[v]) <= f.longest }

func (f *shelf) slotsOf(v graph.Vertex) uint32 {
	return uint32(f.Offsets[v+1]-f.Offsets[v]) * uint32(oneIf(f.holds(v)))
}

func (f *shelf) startOf(v graph.Vertex) uint32 {
	start := f.starts[v/rowSize]
	for before := v - v%rowSize; before < v; before++ {
		start += f.slotsOf(before)
	}
	return start
}

func (f *shelf) held(p piece) []graph.Vertex {
	return f.lists[uint64(f.startOf(p.vertex))+p.lo-uint64(f.Offsets[p.vertex]):][:p.hi-p.lo]
}

func (f *shelf) prefetch(p piece) {
	if f.holds(p.vertex) {
		mem.PrefetchSpan(f.held(p)[:min(p.hi-p.lo, slotsAhead)])
	}
}

// get returns the neighbours in a piece, until the worker's next call.
func (f *shelf) get(w *worker, p piece) []graph.Vertex {
	if f.holds(p.vertex) {
		return f.held(p)
	}
	if w.fetched == nil {
		w.fetched = make([]graph.Vertex, siftSlots)
	}
	list := w.fetched[:p.hi-p.lo]
	if err := f.files[w.id].Fetch(list, p.lo); err != nil {
		parallel.Abort(fmt.Errorf("%w (%w)", parallel.ErrFault, err))
	}
	return list
}

func (f *shelf) free() {
	if f == nil {
		return
	}
	mem.Free(f.starts)
	mem.Free(f.lists)
	for _, file := range f.files {
		file.Close()
	}
	*f = shelf{}
}
