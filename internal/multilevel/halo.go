package multilevel

import (
	"cmp"
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// weighForHalo makes the cut a stand-in for the halo: to cut an edge adds an end
// to a halo only if no other edge has, which is less likely the higher its degree.
func weighForHalo(g *Graph) {
	classes, weights := newDegreeClasses(g.Shard), weightsByDegree(haloExponent)
	shard.ForNeighbors(g.Shard, classes, func(_ int, v graph.Vertex, first graph.Arc, others []uint8) {
		own := weights[classes[v]]
		for i, other := range others {
			g.EdgeWeights[first+graph.Arc(i)] = WeightOf(uint64(own + weights[other]))
		}
	})
}

const haloExponent = 0.6

func totalHalo(s *shard.Shard, parts []graph.Part) int64 {
	return partition.Total(Measure(s, parts, int(slices.Max(parts))+1).Halo)
}

// A haloSearch lowers the halo itself. That is the connectivity of a hypergraph with
// a net for each vertex and its neighbours, less one for each net.
//
// In each step some parts only lose vertices and the others only gain them. A
// net's last pin in a source then stays its last, and a target stays in every net
// that it is in. So no move gains less than it would alone, and all are made at once.
type haloSearch struct {
	*Graph
	weighing
	parts []graph.Part
	bitOf []uint64 // by part: its bit in this step's window, or 0
	nets  []net    // by vertex; every shard replicates them
}

// A net has a bit for each part of the window that holds a pin, and for each that holds several.
type net struct{ some, several uint64 }

func refineHalo(g *Graph, parts []graph.Part, bounds Bounds, steps int, seed uint64) {
	h := &haloSearch{Graph: g, weighing: newWeighing(g, parts, bounds), parts: parts, bitOf: make([]uint64, bounds.Parts())}
	h.nets = mem.Alloc[net](g.Vertices)
	defer mem.Free(h.nets)
	sizes := make([]int, bounds.Parts())
	for _, part := range parts {
		sizes[part]++
	}
	for step := range uint64(steps) {
		salt := mix.Of64(seed + step/2)
		window := h.openWindow(salt)
		sources := mix.Of64(salt) ^ -(step & 1)
		for _, p := range h.propose(window, sources, uint32(salt)) {
			if sizes[p.from] > 1 && h.fits(p.vertex, p.to) {
				h.shift(p.move)
				parts[p.vertex] = p.to
				sizes[p.from]--
				sizes[p.to]++
			}
		}
	}
}

// openWindow picks up to 64 consecutive parts, and finds the nets' parts among them.
func (h *haloSearch) openWindow(salt uint64) (window []graph.Part) {
	clear(h.bitOf)
	k := uint64(len(h.bitOf))
	for i := range min(k, 64) {
		part := graph.Part((salt%k + i) % k)
		h.bitOf[part], window = 1<<i, append(window, part)
	}
	shard.ForNeighbors(h.Shard, h.parts, func(_ int, v graph.Vertex, _ graph.Arc, others []graph.Part) {
		n := net{some: h.bitOf[h.parts[v]]}
		for _, part := range others {
			bit := h.bitOf[part]
			n.several |= n.some & bit
			n.some |= bit
		}
		h.nets[v] = n
	})
	comm.Replicate(h.Comm, h.nets, h.Starts)
	return window
}

// propose returns the moves that add nothing to the halo, the best first.
func (h *haloSearch) propose(window []graph.Part, sources uint64, salt uint32) []proposal {
	queue := comm.NewAllGather[proposal](h.Comm)
	h.ForVertices(func(worker int, v graph.Vertex) {
		from := h.parts[v]
		targets := h.nets[v].some &^ sources
		if h.bitOf[from]&sources == 0 || targets == 0 {
			return
		}
		gain, best := h.rate(v, h.bitOf[from], targets)
		if gain < 0 {
			return
		}
		turn := int(mix.Salted(uint32(v), salt) & 63)
		to := window[(bits.TrailingZeros64(bits.RotateLeft64(best, -turn))+turn)&63]
		queue.Add(worker, proposal{move{v, from, to}, float32(-gain)})
	})
	proposals := queue.Collect()
	slices.SortFunc(proposals, func(p, q proposal) int {
		return cmp.Or(cmp.Compare(p.loss, q.loss), cmp.Compare(mix.Salted(uint32(p.vertex), salt), mix.Salted(uint32(q.vertex), salt)))
	})
	return proposals
}

// rate returns the gain of the best moves of a vertex, and their targets.
func (h *haloSearch) rate(v graph.Vertex, from, targets uint64) (gain int, best uint64) {
	// Bit i of lacks[j] is bit j of the number of nets that lack target i.
	var lacks [33]uint64
	if h.nets[v].several&from == 0 {
		gain++
	}
	list := h.List(v)
	for _, e := range list {
		n := h.nets[h.Neighbor(e)]
		gain += 1 - bits.OnesCount64(n.several&from)
		for j, carry := 0, targets&^n.some; carry != 0; j++ {
			lacks[j], carry = lacks[j]^carry, lacks[j]&carry
		}
	}
	best = targets
	for j := bits.Len(uint(len(list))) - 1; j >= 0; j-- {
		if fewer := best &^ lacks[j]; fewer != 0 {
			best = fewer
		} else {
			gain -= 1 << j
		}
	}
	return gain, best
}
