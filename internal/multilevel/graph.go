package multilevel

import (
	"math/bits"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// A Graph is one level: a shard with weights.
type Graph struct {
	*shard.Shard
	// EdgeWeights is by arc, and the same at both ends of an edge. If it is nil, each arc weighs 1.
	EdgeWeights []Weight
	// VertexWeights has a column for each constraint, which every shard replicates.
	VertexWeights []Column
	// sorted says that the lists ascend, so that a piece of one is the same on any shards.
	sorted bool
}

// A Column has a weight for each vertex. If it is nil, each weighs 1.
type Column []uint32

// At returns the weight of v.
func (c Column) At(v graph.Vertex) int64 {
	if c == nil {
		return 1
	}
	return int64(c[v])
}

// A Weight is that of an edge, as a float of 16 bits: it is exact up to 2,048, and within a thousandth up to 2⁴².
type Weight uint16

const mantissaBits = 11

// WeightOf rounds x down to a Weight.
func WeightOf(x uint64) Weight {
	x = min(x, 1<<(mantissaBits+31)-1)
	exponent := max(bits.Len64(x)-mantissaBits, 0)
	return Weight(exponent<<mantissaBits) | Weight(x>>exponent)
}

// Value returns w as a number.
func (w Weight) Value() int64 { return int64(w&(1<<mantissaBits-1)) << (w >> mantissaBits) }

func (g *Graph) free() {
	g.Free()
	mem.Free(g.EdgeWeights)
	for _, column := range g.VertexWeights {
		mem.Free(column)
	}
	g.EdgeWeights, g.VertexWeights = nil, nil
}

// totals returns the sum of each column.
func (g *Graph) totals() []int64 {
	sums := g.Comm.NewTally(len(g.VertexWeights))
	g.ForAll(func(worker int, lo, hi graph.Vertex) {
		for c, column := range g.VertexWeights {
			var sum int64
			for v := lo; v < hi; v++ {
				sum += column.At(v)
			}
			sums[worker][c] += sum
		}
	})
	return g.Comm.Fold(sums)
}

// gather returns the whole of g, with sorted lists and no self loops, on every shard.
func (g *Graph) gather() *Graph {
	type arc struct {
		from, to graph.Vertex
		weight   Weight
	}
	queue := comm.NewAllGather[arc](g.Comm)
	g.ForVertices(func(worker int, v graph.Vertex) {
		lo, hi := g.Span(v)
		for i := lo; i < hi; i++ {
			if far := g.Neighbor(g.Entries[i]); far != v {
				queue.Add(worker, arc{v, far, g.weightAt(i)})
			}
		}
	})
	g.Comm.Exchange(queue)

	whole := newWhole(g.Comm.Self(g.Pool), g.Vertices)
	packed := make([]uint64, queue.Len())
	next := make([]graph.Arc, g.Vertices+2)
	for _, arcs := range queue.Received() {
		for _, a := range arcs {
			next[a.from+2]++
		}
	}
	for v := range g.Vertices {
		next[v+2] += next[v+1]
	}
	for _, arcs := range queue.Received() {
		for _, a := range arcs {
			packed[next[a.from+1]] = uint64(a.to)<<16 | uint64(a.weight)
			next[a.from+1]++
		}
	}
	g.Comm.Trim()
	whole.Offsets, whole.Arcs, whole.sorted = next[:g.Vertices+1], int64(len(packed)), true
	whole.Entries, whole.EdgeWeights = make([]shard.Entry, len(packed)), make([]Weight, len(packed))
	whole.ForVertices(func(_ int, v graph.Vertex) {
		lo, hi := whole.Span(v)
		slices.Sort(packed[lo:hi])
		for i := lo; i < hi; i++ {
			whole.Entries[i], whole.EdgeWeights[i] = shard.Entry(packed[i]>>16), Weight(packed[i])
		}
	})
	for _, column := range g.VertexWeights {
		whole.VertexWeights = append(whole.VertexWeights, slices.Clone(column))
	}
	return whole
}

func newWhole(c *comm.Comm, vertices int) *Graph {
	return &Graph{Shard: shard.New(c, shard.Whole(vertices))}
}

// on returns a whole graph for the workers of another Comm.
func (g *Graph) on(c *comm.Comm) *Graph {
	view, s := *g, *g.Shard
	s.Comm, s.Pool = c, c.Pool
	view.Shard = &s
	return &view
}

func (g *Graph) weightAt(arc graph.Arc) Weight {
	if g.EdgeWeights == nil {
		return 1
	}
	return g.EdgeWeights[arc]
}
