package baseline

import (
	"math"
	"math/bits"

	"cleave/internal/graph"
)

// bins are the loads of the parts, as the leaves of a tree whose every node
// holds the least load below it. The root is node 1.
type bins []float64

func newBins(k int) bins {
	leaves := 1 << bits.Len(uint(k-1))
	b := make(bins, 2*leaves)
	for p := k; p < leaves; p++ {
		b.add(graph.Part(p), math.Inf(1))
	}
	return b
}

func (b bins) load(p graph.Part) float64 { return b[len(b)/2+int(p)] }

func (b bins) add(p graph.Part, weight float64) {
	node := len(b)/2 + int(p)
	for b[node] += weight; node > 1; node /= 2 {
		b[node/2] = min(b[node], b[node^1])
	}
}

// first returns the first part with at most this load, if there is one.
func (b bins) first(load float64) (graph.Part, bool) {
	node := 1
	for node < len(b)/2 {
		node *= 2
		if b[node] > load {
			node++
		}
	}
	return graph.Part(node - len(b)/2), b[1] <= load
}

func (b bins) lightest() graph.Part {
	p, _ := b.first(b[1])
	return p
}

// A ratingMap counts one vertex's neighbours by part, in time that does not grow with k.
type ratingMap struct {
	counts  []int64
	touched []graph.Part
	_       [80]byte // each worker writes its own
}

func newRatingMap(k int) *ratingMap {
	return &ratingMap{counts: make([]int64, k, k+8), touched: make([]graph.Part, 0, k+32)}
}

// add counts the label of each neighbour.
func (b *ratingMap) add(neighbors []graph.Vertex, labels []graph.Part) {
	counts, touched, n := b.counts, b.touched[:cap(b.touched)], len(b.touched)
	for _, v := range neighbors {
		p := labels[v]
		touched[n] = p
		n += int(uint64(counts[p]-1) >> 63) // 1 for a label not seen before; a branch would be mispredicted
		counts[p]++
	}
	b.touched = touched[:n]
}

// best returns the part with the best score, of the favourite and those
// counted, and clears the map. The favourite wins a tie.
func (b *ratingMap) best(favourite graph.Part, score func(graph.Part) float64) graph.Part {
	best := score(favourite)
	for _, p := range b.touched {
		if s := score(p); s > best {
			favourite, best = p, s
		}
		b.counts[p] = 0
	}
	b.touched = b.touched[:0]
	return favourite
}
