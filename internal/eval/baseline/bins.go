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
		if node *= 2; b[node] > load {
			node++
		}
	}
	return graph.Part(node - len(b)/2), b[1] <= load
}

func (b bins) lightest() graph.Part {
	p, _ := b.first(b[1])
	return p
}

// A ballot counts one vertex's neighbours by part, in time that does not grow with k.
type ballot struct {
	counts []int64
	named  []graph.Part
	_      [80]byte // each worker writes its own
}

func newBallot(k int) *ballot {
	return &ballot{counts: make([]int64, k, k+8), named: make([]graph.Part, 0, k+32)}
}

// add gives a vote to the label of each voter.
func (b *ballot) add(voters []graph.Vertex, labels []graph.Part) {
	counts, named, n := b.counts, b.named[:cap(b.named)], len(b.named)
	for _, v := range voters {
		p := labels[v]
		named[n] = p
		n += int(uint64(counts[p]-1) >> 63) // 1 for a first vote; a branch would be mispredicted
		counts[p]++
	}
	b.named = named[:n]
}

// elect returns the part with the best score, of the favourite and those with
// votes, and clears the ballot. The favourite wins a tie.
func (b *ballot) elect(favourite graph.Part, score func(graph.Part) float64) graph.Part {
	best := score(favourite)
	for _, p := range b.named {
		if s := score(p); s > best {
			favourite, best = p, s
		}
		b.counts[p] = 0
	}
	b.named = b.named[:0]
	return favourite
}
