package multilevel

import (
	"math"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// An EdgeTask asks for the start of an edge partition.
type EdgeTask struct {
	Effort
	Seed uint64
	// VertexShares, unless it is nil, is the most that each part should have of all replicas.
	// Without it, StartEdges gives up on a graph that has no communities.
	VertexShares []float64
	Progress     func(done, total int64)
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
	defer mem.Free(e.classes)
	records := Column(mem.Alloc[uint32](p.Vertices))
	defer mem.Free(records)
	e.weigh(records)
	e.graph.VertexWeights = []Column{records}
	task := Task{Bounds: e.bounds(), Effort: t.Effort, Seed: t.Seed, Progress: t.Progress, needsCommunities: t.VertexShares == nil}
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
	e.ForVertices(func(_ int, v graph.Vertex) {
		var sum uint32
		own := e.classes[v]
		for arc, hi := e.Span(v); arc < hi; arc++ {
			entry := e.Entries[arc]
			far := e.Neighbor(entry)
			other := e.classes[far]
			e.graph.EdgeWeights[arc] = weights[max(own, other)]
			sum += e.Count(arc, entry) & -isLower(own, other, v, far)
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
	e.ForVertices(func(worker int, v graph.Vertex) {
		own, part := e.classes[v], parts[v]
		var records, cut int64
		for arc, hi := e.Span(v); arc < hi; arc++ {
			entry := e.Entries[arc]
			far := e.Neighbor(entry)
			lower, other := isLower(own, e.classes[far], v, far), parts[far]
			e.Labels[arc] = other ^ (other^part)&graph.Part(-lower)
			records += int64(e.Count(arc, entry) & -lower)
			cut += 1 - same(part, other)
		}
		counts[worker][part] += records
		counts[worker][k] += cut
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

// hasCommunities reports whether clusters hold clearly more edges than it takes to connect them, or many in any case.
func hasCommunities(g *Graph, image []uint32, clusters int) bool {
	const leastSurplus, many, sampled = 0.02, 0.4, 1 << 16
	counts := g.Comm.NewTally(2)
	chance := uint64(sampled<<32) / uint64(g.Vertices)
	g.ForVertices(func(worker int, v graph.Vertex) {
		list := g.List(v)
		// Long lists are all read, as a sample of the hubs would be noisy.
		repeats := uint64(1)
		if len(list) < 1024 && chance < 1<<32 {
			if uint64(mix.Salted(uint32(v), 1)) >= chance {
				return
			}
			repeats = 1 << 32 / chance
		}
		stride := len(list)>>10 + 1
		inside := 0
		for i := 0; i < len(list); i += stride {
			if image[g.Neighbor(list[i])] == image[v] {
				inside += stride
			}
		}
		counts[worker][0] += int64(uint64(inside) * repeats)
		counts[worker][1] += int64(uint64(len(list)) * repeats)
	})
	sums := g.Comm.Total(counts)
	share := float64(sums[0]) / float64(max(sums[1], 1))
	return share > many || share-2*float64(g.Vertices-clusters)/float64(g.Arcs) > leastSurplus
}
