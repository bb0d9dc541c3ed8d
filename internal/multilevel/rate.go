package multilevel

import (
	"math/bits"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mix"
)

// forEach scans the owned vertices whose bits are set in the words that a function gives.
func (r *refiner) forEach(word func(w graph.Vertex) uint64, visit func(worker int, n *neighborhood)) {
	r.ForRanges(func(worker int, lo, hi graph.Vertex) {
		s := &r.scanners[worker]
		each := func(n *neighborhood) { visit(worker, n) }
		for w := lo >> 6; w<<6 < hi; w++ {
			for set := word(w) & bitset.Within(uint64(w), uint64(lo), uint64(hi)); set != 0; set &= set - 1 {
				if s.add(w<<6 + graph.Vertex(bits.TrailingZeros64(set))) {
					s.scan(r.states, each)
				}
			}
		}
		s.scan(r.states, each)
	})
}

// rateAll finds the margins and the cut.
func (r *refiner) rateAll() {
	shard.ForNeighbors(r.Shard, r.states, func(worker int, v graph.Vertex, first graph.Arc, states []uint32) {
		n := neighborhood{vertex: v, values: states, weights: r.scanners[worker].weights(span{first, first + graph.Arc(len(states))})}
		r.workers[worker].cut += r.rate(worker, &n).across
	})
	r.cut = r.Comm.SumOf(r.takeCuts())
}

func (r *refiner) takeCuts() (sum int64) {
	for i := range r.workers {
		sum += r.workers[i].cut
		r.workers[i].cut = 0
	}
	return sum
}

// link sums the arcs of a vertex by part. It returns those into its own part, which it leaves out of the scratch.
func (r *refiner) link(s *refinerScratch, n *neighborhood) (inside int64) {
	if s.links == nil {
		s.links, s.linked = make([]int64, r.Parts(), r.Parts()+8), make([]graph.Part, r.Parts()+32)
	}
	own, links, linked := graph.Part(r.states[n.vertex]), s.links, s.linked[:cap(s.linked)]
	count, weights := 0, n.weights[:len(n.values)]
	// Most vertices have no other part, and a sum in a register is much faster than one in memory.
	i := 0
	for ; i < len(weights) && graph.Part(n.values[i]) == own; i++ {
		inside += weights[i].Value()
	}
	links[own], weights = 1+inside, weights[i:]
	for i, state := range n.values[i:] {
		part := graph.Part(state)
		linked[count] = part
		count += int(uint64(links[part]-1) >> 63)
		links[part] += weights[i].Value()
	}
	inside, links[own], s.linked = links[own]-1, 0, linked[:count]
	return inside
}

// A verdict is the best move of a vertex.
type verdict struct {
	target graph.Part
	loss   int64
	across int64 // its arcs into other parts
	wanted bool
}

const mostMargin = 1 << 18 // so that the shifts of all workers together cannot overflow it

// rate finds the best move of a vertex, and sets what is kept of it.
func (r *refiner) rate(worker int, n *neighborhood) verdict {
	s, v := &r.workers[worker], n.vertex
	inside := r.link(s, n)
	var best, across int64
	var tie uint32
	var target graph.Part
	for _, part := range s.linked {
		weight := s.links[part]
		s.links[part], across = 0, across+weight
		if weight < best {
			continue
		}
		hash := mix.Salted(uint32(part)+uint32(v)<<16, r.salt+uint32(v>>16))
		if weight > best || hash >= tie {
			best, target, tie = weight, part, hash
		}
	}
	margin := inside - inside*r.tolerance>>8 - best
	wanted := across > 0 && margin <= 0
	r.losses[v], r.margins[v-r.First] = float32(inside-best), int32(min(max(margin, 1), mostMargin))
	r.active.Assign(uint64(v), wanted)
	r.boundary.Assign(uint64(v), across > 0)
	return verdict{target, inside - best, across, wanted}
}
