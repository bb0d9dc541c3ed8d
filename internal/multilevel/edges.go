package multilevel

import (
	"math"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// An EdgeTask asks for the start of an edge partition.
type EdgeTask struct {
	Effort
	Seed uint64
	// VertexShares, unless it is nil, is the most that each part should have of all replicas.
	VertexShares []float64
	// NeedsCommunities has StartEdges give up on a graph that has none.
	NeedsCommunities bool
	Progress         func(done, total int64)
}

// An edgeStart derives an edge partition from a vertex partition: each edge goes with its end of lower degree.
type edgeStart struct {
	*partition.State
	graph   *Graph
	classes degreeClasses
}

// StartEdges labels every arc of p and sets the loads, which are then near their bounds, unless it gives up.
// It returns the share of the edges that the vertex partition cuts. The start is poor, but a good one for local search.
func StartEdges(p *partition.State, t EdgeTask) (cutShare float64, made bool) {
	p.AllocLabels()
	// The labels lend their room to the weights.
	e := &edgeStart{State: p, graph: &Graph{Shard: p.Shard, EdgeWeights: mem.Cast[Weight](p.Labels)}, classes: newDegreeClasses(p.Shard)}
	records := Column(mem.Alloc[uint32](p.Vertices))
	defer mem.Free(records)
	e.weigh(records)
	e.graph.VertexWeights = []Column{records}
	task := Task{Bounds: e.bounds(), Effort: t.Effort, Seed: t.Seed, Progress: t.Progress, needsCommunities: t.NeedsCommunities, forEdges: true}
	if t.VertexShares != nil {
		return e.withVertexShares(task, t.VertexShares), true
	}
	parts, _ := task.best(e.graph, nil)
	if parts == nil {
		return 1, false
	}
	return e.label(parts), true
}

// bounds are what the pieces leave of those of the records, less a little for local search to work in.
func (e *edgeStart) bounds() Bounds {
	e.Reset()
	most, least := slices.Clone(e.Max), slices.Clone(e.Min)
	for part, load := range e.Load {
		most[part], least[part] = max(most[part]-most[part]/100-load, 0), max(least[part]-load, 0)
	}
	return Bounds{Max: [][]int64{most}, Min: least}
}

// weigh gives each vertex the records that go with it. An edge weighs less the higher the
// degree of its other end, which is then likely to be in the part for some other edge.
func (e *edgeStart) weigh(records Column) {
	weights := weightsByDegree(0.5)
	shard.ForNeighbors(e.Shard, e.classes, func(_ int, v graph.Vertex, first graph.Arc, classes []uint8) {
		var sum uint32
		own, entries, edgeWeights := e.classes[v], e.Entries[first:][:len(classes)], e.graph.EdgeWeights[first:][:len(classes)]
		for i, other := range classes {
			edgeWeights[i] = weights[max(own, other)]
			sum += e.Count(first+graph.Arc(i), entries[i]) & -isLower(own, other, v, e.Neighbor(entries[i]))
		}
		records[v] = sum
	})
	comm.Replicate(e.Comm, records, e.Starts)
}

// isLower returns 1 if u is the end of lower degree, and otherwise 0.
func isLower(a, b uint8, u, v graph.Vertex) uint32 {
	return uint32((uint64(a)<<32 | uint64(u) - (uint64(b)<<32 | uint64(v)) - 1) >> 63)
}

// label writes the labels, and returns the share of the arcs that parts cuts.
func (e *edgeStart) label(parts []graph.Part) (cutShare float64) {
	k := e.Parts()
	counts := e.Comm.NewTally(k + 1)
	records := e.graph.VertexWeights[0]
	shard.ForNeighbors(e.Shard, parts, func(worker int, v graph.Vertex, first graph.Arc, others []graph.Part) {
		part, labels := parts[v], e.Labels[first:][:len(others)]
		counts[worker][part] += int64(records[v])
		for i, other := range others {
			if other != part {
				far := e.Neighbor(e.Entries[first+graph.Arc(i)])
				other ^= (other ^ part) & graph.Part(-isLower(e.classes[v], e.classes[far], v, far))
				counts[worker][k]++
			}
			labels[i] = other
		}
	})
	sums := e.Comm.Total(counts)
	e.Reset()
	for part := range e.Load {
		e.Load[part] += sums[part]
	}
	return float64(sums[k]) / float64(e.Arcs)
}

// withVertexShares makes the replicas that a vertex brings to its part a second weight. They
// depend on the partition, so it counts them after each cycle, and weighs again for the next.
func (e *edgeStart) withVertexShares(task Task, shares []float64) (cutShare float64) {
	const cycles, unit = 3, 16
	replicas := Column(mem.Alloc[uint32](e.Vertices))
	defer mem.Free(replicas)
	records := e.graph.VertexWeights[0]
	e.graph.VertexWeights = append(e.graph.VertexWeights, replicas)
	task.Max, task.Restarts, task.Cycles = append(task.Max, make([]int64, e.Parts())), 0, 0
	perRecord := make([]float64, e.Parts())
	var parts []graph.Part
	for cycle := range cycles {
		var total int64
		for v := range replicas {
			weight := float64(unit)
			if parts != nil {
				weight += float64(unit * perRecord[parts[v]] * float64(records[v]))
			}
			replicas[v] = uint32(min(weight, math.MaxUint32))
			total += int64(replicas[v])
		}
		for part, share := range shares {
			task.Max[1][part] = int64(math.Ceil(share * float64(total)))
		}
		if cycle > 0 {
			e.weigh(records)
		}
		task.Seed = mix.Of64(task.Seed)
		parts, _ = task.best(e.graph, parts)
		cutShare = e.label(parts)
		mirrors := e.Replicas()
		for _, part := range parts {
			mirrors[part]--
		}
		for part, n := range mirrors {
			// Local search removes about half of the mirrors.
			perRecord[part] = float64(max(n, 0)) / 2 / float64(e.Load[part]+1)
		}
	}
	return cutShare
}
