// Package repair brings a partition that any tool made within the caps and the
// floors, and moves about as few records as that takes.
//
// A donor is a part with records to give. It first gives the edges that a
// receiver has both ends of, which copies nothing. Then a receiver expands into
// it from the vertices that they share, as in NE, so what moves is one region.
//
// It needs the whole graph in one shard. Its choices are made in the order of
// the vertices' keys, on one thread.
package repair

import (
	"cmp"
	"context"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/mend"
	"cleave/internal/parallel"
	"cleave/internal/shard"
)

type repairer struct {
	*shard.Shard
	mend.Parts
	ctx     context.Context
	holders [][]graph.Part // by vertex: the parts that it is in, or has been
	local   []uint32       // by vertex: its number in the present donor, plus 1
}

// A pass moves records out of the parts that hold more than keep, and into
// those that hold fewer than fill.
type pass struct {
	keep, fill []int64
	splits     bool // it may part twins
}

// Run relabels a lone shard and updates parts.Load. The bounds must allow a partition.
func Run(ctx context.Context, s *shard.Shard, parts mend.Parts) {
	r := &repairer{Shard: s, Parts: parts, ctx: ctx}
	r.joinTwins()
	for _, p := range []pass{
		{r.Cap, r.Floor, false}, // one move serves both bounds
		{r.Cap, r.Cap, false},
		{r.Floor, r.Floor, false},
		{r.Cap, r.Floor, true},
		{r.Cap, r.Cap, true},
		{r.Floor, r.Floor, true},
	} {
		r.run(p)
	}
}

func (r *repairer) run(p pass) {
	var donors, receivers []graph.Part
	for part, load := range r.Load {
		if load > p.keep[part] {
			donors = append(donors, graph.Part(part))
		} else if load < p.fill[part] {
			receivers = append(receivers, graph.Part(part))
		}
	}
	if len(donors) == 0 || len(receivers) == 0 {
		return
	}
	// Large gifts and large gaps go first, so that there are few regions.
	slices.SortStableFunc(donors, func(a, b graph.Part) int { return cmp.Compare(r.Load[b]-p.keep[b], r.Load[a]-p.keep[a]) })
	slices.SortStableFunc(receivers, func(a, b graph.Part) int { return cmp.Compare(p.fill[b]-r.Load[b], p.fill[a]-r.Load[a]) })
	r.findHolders()
	edges := r.edgesOf(donors)
	for _, part := range donors {
		for len(receivers) > 0 && r.Load[receivers[0]] >= p.fill[receivers[0]] {
			receivers = receivers[1:]
		}
		if len(receivers) == 0 {
			return
		}
		r.newDonor(part, edges[part], p).give(receivers)
		edges[part] = nil
	}
}

func (r *repairer) stopIfCancelled() {
	if err := r.ctx.Err(); err != nil {
		parallel.Abort(err)
	}
}

func (r *repairer) findHolders() {
	if r.holders != nil {
		return
	}
	r.holders, r.local = make([][]graph.Part, r.Vertices()), make([]uint32, r.Vertices())
	lastSeen := make([]int, len(r.Load)) // by part: a vertex plus one
	var found []graph.Part
	for v := range r.holders {
		found = found[:0]
		for _, part := range r.Labels[r.Offsets[v]:r.Offsets[v+1]] {
			if lastSeen[part] != v+1 {
				lastSeen[part], found = v+1, append(found, part)
			}
		}
		r.holders[v] = slices.Clone(found)
	}
}

// An edge is the records between two vertices that one part holds.
type edge struct {
	u, v   graph.Vertex
	weight uint32
	passed uint32 // twins at the start of their run that the part does not hold
}

// edgesOf returns the edges of some parts, by part.
func (r *repairer) edgesOf(parts []graph.Part) [][]edge {
	edges := make([][]edge, len(r.Load))
	for _, part := range parts {
		edges[part] = make([]edge, 0, r.Load[part])
	}
	for u := range graph.Vertex(r.Vertices()) {
		for slot := r.Offsets[u]; slot < r.Offsets[u+1]; slot++ {
			v, list := r.Neighbors[slot], &edges[r.Labels[slot]]
			switch last := len(*list) - 1; {
			case v < u || *list == nil:
			case last >= 0 && (*list)[last].u == u && (*list)[last].v == v:
				(*list)[last].weight++
			default:
				*list = append(*list, edge{u: u, v: v, weight: 1})
			}
		}
	}
	return edges
}
