package multilevel

import (
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// A VertexTask asks for a vertex partition. Parts of which all bounds are 0 must end empty.
type VertexTask struct {
	Task
	Weights []Column
	// Promised are wider bounds, for where a heavy vertex keeps the task's from being met.
	Promised [][]int64
	// If Weighted is set, RecordWeights has the cost of cutting each record that this shard has read.
	Weighted      bool
	RecordWeights []uint32
	// HaloSteps, if not 0, makes the halo the objective, and is the steps of its own refinement.
	HaloSteps int
	// Start, unless it is nil, is improved. Under RepairOnly it is only brought within the bounds.
	Start      []graph.Part
	RepairOnly bool
	// Earlier, unless it is nil, is the start, and is changed little. Resized says that parts have come or gone.
	Earlier *Earlier
	Resized bool
}

// PartitionVertices returns the part of each vertex, on every shard. With one weight, and promised
// bounds that leave each part room for the heaviest vertex, it meets those. With several it may fail to.
func PartitionVertices(s *shard.Shard, t VertexTask) (parts []graph.Part) {
	g := &Graph{Shard: s, VertexWeights: t.Weights, sorted: true}
	defer func() { mem.Free(g.EdgeWeights) }()
	t.weighEdges(g)
	switch {
	case t.Earlier != nil && t.Resized:
		parts = t.resize(g, *t.Earlier)
	case t.Earlier != nil:
		parts = slices.Clone(t.Earlier.Parts)
		refine(g, parts, t.Bounds, t.Earlier, &t.Effort, t.Seed)
	case t.RepairOnly:
		parts = slices.Clone(t.Start)
		refine(g, parts, t.Bounds, nil, &Effort{}, t.Seed)
	default:
		parts, _ = t.best(g, t.Start)
	}
	enforce(g, parts, Bounds{t.Promised, t.Min}, t.Seed)
	if t.HaloSteps == 0 || t.Earlier != nil || t.RepairOnly {
		return parts
	}
	if t.Start != nil && withinBounds(g, t.Start, t.Bounds) && totalHalo(s, t.Start) < totalHalo(s, parts) {
		copy(parts, t.Start)
		enforce(g, parts, Bounds{t.Promised, t.Min}, t.Seed)
	}
	refineHalo(g, parts, t.Bounds, t.HaloSteps, t.Seed)
	return parts
}

func (t *VertexTask) weighEdges(g *Graph) {
	if t.HaloSteps == 0 && !t.Weighted && !g.HasCounts() {
		return
	}
	g.EdgeWeights = mem.AllocRandom[Weight](len(g.Entries))
	switch {
	case t.HaloSteps > 0:
		weighForHalo(g)
	case t.Weighted:
		t.sumRecordWeights(g)
	default:
		g.ForVertices(func(_ int, v graph.Vertex) {
			for arc, hi := g.Span(v); arc < hi; arc++ {
				g.EdgeWeights[arc] = WeightOf(uint64(g.CountAt(arc)))
			}
		})
	}
}

// sumRecordWeights scales the weights to a mean that leaves room both ways. No edge may weigh 0.
func (t *VertexTask) sumRecordWeights(g *Graph) {
	const mean = 256
	var own int64
	for _, weight := range t.RecordWeights {
		own += int64(weight)
	}
	scale := mean * float64(g.Records) / float64(max(g.Comm.SumOf(own), 1))
	sums := mem.AllocRandom[uint32](len(g.Entries))
	defer mem.Free(sums)
	scaled := func(record int) (uint32, bool) {
		return uint32(min(math.Round(scale*float64(t.RecordWeights[record])), math.MaxUint32)), true
	}
	g.Scatter(nil, scaled, func(arc graph.Arc, edge graph.Record, weight uint32) {
		for added := edge.U == edge.V; !added; {
			old := atomic.LoadUint32(&sums[arc])
			added = atomic.CompareAndSwapUint32(&sums[arc], old, old+min(weight, ^old))
		}
	})
	g.ForVertices(func(_ int, v graph.Vertex) {
		for arc, hi := g.Span(v); arc < hi; arc++ {
			g.EdgeWeights[arc] = WeightOf(uint64(max(sums[arc], 1)))
		}
	})
}

// Figures are those of a vertex partition, by part.
type Figures struct {
	// Cut counts a record at each of its ends. A self loop adds 1 to a degree.
	Vertices, Degrees, Cut, Halo []int64
}

// Measure counts a vertex partition.
func Measure(s *shard.Shard, parts []graph.Part, k int) Figures {
	counts := s.Comm.NewTally(4 * k)
	columns := func(all []int64) Figures {
		return Figures{all[:k:k], all[k : 2*k : 2*k], all[2*k : 3*k : 3*k], all[3*k:]}
	}
	lastSeen := make([][]graph.Vertex, s.Pool.Size()) // by part: a vertex plus one
	for worker := range lastSeen {
		lastSeen[worker] = make([]graph.Vertex, k, k+16)
	}
	shard.ForNeighbors(s, parts, func(worker int, v graph.Vertex, first graph.Arc, others []graph.Part) {
		f, seen, own := columns(counts[worker]), lastSeen[worker], parts[v]
		f.Vertices[own]++
		f.Degrees[own] += int64(s.DegreeWithLoops(v))
		for i, part := range others {
			if part != own {
				f.Cut[own] += int64(s.CountAt(first + graph.Arc(i)))
				f.Halo[part] += int64(uint64(-int64(seen[part]^(v+1))) >> 63)
				seen[part] = v + 1
			}
		}
	})
	return columns(s.Comm.Total(counts))
}
