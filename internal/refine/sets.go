package refine

import (
	"iter"
	"math/bits"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// zones divide the parts into at most 32 runs, so that a window reads only the lists that may reach it.
type zones struct {
	shift int      // from a part to its zone
	of    []uint32 // by vertex: a bit for each zone of its list; nil if there is one window
}

func (r *refiner[S]) findZones(parts int) {
	r.zones = zones{bits.Len(uint(parts-1) >> 5), mem.Alloc[uint32](r.Vertices())}
	r.eachVertex(func(_ int, v graph.Vertex) {
		var reached uint32
		for _, part := range r.Labels[r.Offsets[v]:r.Offsets[v+1]] {
			reached |= 1 << (part >> (r.zones.shift & 15) & 31)
		}
		r.zones.of[v] = reached
	})
}

// span returns the zones of n parts.
func (z zones) span(first graph.Part, n int) uint32 {
	return uint32(uint64(2)<<((int(first)+n-1)>>z.shift) - 1<<(first>>z.shift))
}

// findSets gives every holder of a vertex the parts of the window that it is in.
func (r *refiner[S]) findSets() {
	r.readSets()
	if !r.Alone() {
		r.shareSets()
	}
	r.Pool.For(r.Vertices(), 1<<12, func(_, lo, hi int) {
		clear(r.present[lo>>6 : (hi+63)>>6])
		for v := lo; v < hi; v++ {
			if meet(&r.sets[v], &r.sets[v]) {
				r.present.Put(uint64(v))
			}
		}
	})
}

// setOf returns the parts of the window among some labels.
func (r *refiner[S]) setOf(labels []graph.Part) (s S) {
	first, parts := r.first, uint(len(r.Load))
	for _, part := range labels {
		if p := uint(part - first); p < parts {
			s[p>>6%uint(len(s))] |= 1 << (p & 63)
		}
	}
	return s
}

// readSets starts each set from this shard's edges, and writes it to its home.
func (r *refiner[S]) readSets() {
	span := r.zones.span(r.first, len(r.Load))
	r.eachVertex(func(worker int, v graph.Vertex) {
		var s S
		if r.zones.of != nil && r.zones.of[v]&span == 0 {
			if r.present.Has(uint64(v)) {
				r.sets[v] = s
			}
			return
		}
		s = r.setOf(r.Labels[r.Offsets[v]:r.Offsets[v+1]])
		r.sets[v] = s
		for i := 0; i < len(s) && !r.IsHome(v); i++ {
			if s[i] != 0 {
				letter := r.ToHome(worker, v)
				letter.Uint(uint64(i))
				letter.Uint(s[i])
			}
		}
	})
}

func (r *refiner[S]) shareSets() {
	r.mergeSets()
	r.eachVertex(func(worker int, v graph.Vertex) {
		for i, s := 0, r.sets[v]; i < len(s) && r.IsHome(v); i++ {
			if s[i] != 0 {
				r.ToHolders(worker, v, uint64(i), s[i])
			}
		}
	})
	r.mergeSets()
	r.Post.Trim()
}

func (r *refiner[S]) eachVertex(visit func(worker int, v graph.Vertex)) {
	r.Pool.For(r.Vertices(), 1<<10, func(worker, lo, hi int) {
		for v := lo; v < hi; v++ {
			visit(worker, graph.Vertex(v))
		}
	})
}

// presentIn yields the window's vertices between lo, a multiple of 64, and the end of hi's word.
func (r *refiner[S]) presentIn(lo, hi int) iter.Seq[graph.Vertex] {
	return func(yield func(graph.Vertex) bool) {
		for ; lo < hi; lo += 64 {
			for word := r.present[lo>>6]; word != 0; word &= word - 1 {
				if !yield(graph.Vertex(lo + bits.TrailingZeros64(word))) {
					return
				}
			}
		}
	}
}

func (r *refiner[S]) mergeSets() {
	r.Post.Deliver(nil)
	r.ReadNotes(2, func(_ int, v graph.Vertex, values shard.Values) { atomic.OrUint64(&r.sets[v][values[0]], values[1]) })
}

// flip adds a target to the set of v, or removes a source. It is atomic.
func (r *refiner[S]) flip(v graph.Vertex, p place) {
	s := &r.sets[v]
	if word := &(*s)[int(p>>6)%len(r.sources)]; has(r.sources, p) {
		atomic.AndUint64(word, ^(1 << (p & 63)))
	} else {
		atomic.OrUint64(word, 1<<(p&63))
	}
}
