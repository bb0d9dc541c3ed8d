package refine

import (
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/shard"
)

// findSets gives every holder of a vertex the parts of the window that it is in.
func (r *refiner[S]) findSets() {
	r.eachVertex(func(worker int, v graph.Vertex) {
		var s S
		for _, part := range r.Labels[r.Offsets[v]:r.Offsets[v+1]] {
			if p := part - r.first; int(p) < len(r.Load) {
				s = with(s, place(p))
			}
		}
		r.sets[v] = s
		for i := 0; i < len(s) && !r.IsHome(v); i++ {
			if s[i] != 0 {
				letter := r.ToHome(worker, v)
				letter.Uint(uint64(i))
				letter.Uint(s[i])
			}
		}
	})
	if r.Alone() {
		return
	}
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
