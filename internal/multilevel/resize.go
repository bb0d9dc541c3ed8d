package multilevel

import (
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// A resizing sees an edge partition as one of vertices. A vertex's master is the part with most of its edges.
// An edge follows its end of lower degree, if it lies in that end's master, and else the other, if it lies in that one's.
type resizing struct {
	*partition.State
	masters []graph.Part
	classes degreeClasses
}

// Resize moves clusters of edges out of the parts that hold more than most, until they hold about that. No other
// part loses any. It changes nothing if the graph has no communities, or if it would move clearly more than it must.
func Resize(p *partition.State, most []int64, t Task) {
	r := &resizing{State: p, masters: findMasters(p), classes: newDegreeClasses(p.Shard)}
	records := Column(mem.Alloc[uint32](p.Vertices))
	defer mem.Free(records)
	g := &Graph{Shard: p.Shard, EdgeWeights: mem.AllocRandom[Weight](len(p.Entries)), VertexWeights: []Column{records}, sorted: true}
	defer mem.Free(g.EdgeWeights)
	r.weigh(g)

	t.Bounds = Bounds{Max: [][]int64{make([]int64, p.Parts())}, Min: make([]int64, p.Parts())}
	t.needsCommunities, t.forEdges = true, true
	var surplus int64
	for part, following := range Loads(p.Shard, records, r.masters, p.Parts()) {
		// The coarse levels pass a bound by a little, and must not pass the cap.
		limit := min(most[part], max(p.Max[part]-p.Max[part]/int64(2*t.ClustersPerPart), p.Load[part]))
		t.Max[0][part] = max(limit-(p.Load[part]-following), 0)
		surplus += max(p.Load[part]-most[part], 0)
	}
	earlier := Earlier{Parts: r.masters, Stakes: make(Column, p.Vertices)}
	for v, master := range r.masters {
		if p.Max[master] > 0 {
			earlier.Stakes[v] = records[v]
		}
	}
	parts := t.resize(g, earlier)
	if parts == nil {
		return
	}
	var moved int64
	loads := slices.Clone(p.Load)
	for v, master := range r.masters {
		if p.Load[master] <= most[master] {
			parts[v] = master
		} else if parts[v] != master {
			moved += int64(records[v])
			loads[master] -= int64(records[v])
			loads[parts[v]] += int64(records[v])
		}
	}
	for part, load := range loads {
		moved += max(load-most[part], 0)
	}
	if moved <= surplus+surplus/12 {
		r.follow(parts)
	}
}

func findMasters(p *partition.State) []graph.Part {
	masters := mem.OnHeap[graph.Part](p.Vertices)
	counts := p.Comm.NewTally(p.Parts())
	p.ForVertices(func(worker int, v graph.Vertex) {
		labels, arcs := p.LabelsOf(v), counts[worker]
		var most int64
		for _, part := range labels {
			arcs[part]++
			if arcs[part] > most {
				masters[v], most = part, arcs[part]
			}
		}
		for _, part := range labels {
			arcs[part] = 0
		}
	})
	comm.Replicate(p.Comm, masters, p.Starts)
	return masters
}

// leader returns the end that an edge follows, given its part and the far end's master.
func (r *resizing) leader(v, far graph.Vertex, part, farMaster graph.Part) (leader graph.Vertex, found bool) {
	if part == r.masters[v] && (part != farMaster || isLower(r.classes[v], r.classes[far], v, far) == 1) {
		return v, true
	}
	return far, part == farMaster
}

// weigh gives each vertex the records that follow it, and each edge the weight that it has in a start.
func (r *resizing) weigh(g *Graph) {
	weights, records := weightsByDegree(0.5), g.VertexWeights[0]
	shard.ForNeighbors(r.Shard, r.masters, func(_ int, v graph.Vertex, first graph.Arc, masters []graph.Part) {
		for i, farMaster := range masters {
			arc := first + graph.Arc(i)
			far := r.Neighbor(r.Entries[arc])
			g.EdgeWeights[arc] = weights[max(r.classes[v], r.classes[far])]
			if leader, found := r.leader(v, far, r.Labels[arc], farMaster); found && leader == v {
				records[v] += r.CountAt(arc)
			}
		}
	})
	comm.Replicate(r.Comm, records, r.Starts)
}

// follow moves the edges to the new parts of their leaders.
func (r *resizing) follow(parts []graph.Part) {
	shard.ForNeighbors(r.Shard, r.masters, func(_ int, v graph.Vertex, first graph.Arc, masters []graph.Part) {
		for i, farMaster := range masters {
			arc := first + graph.Arc(i)
			if leader, found := r.leader(v, r.Neighbor(r.Entries[arc]), r.Labels[arc], farMaster); found {
				r.Labels[arc] = parts[leader]
			}
		}
	})
	r.Recount()
}
