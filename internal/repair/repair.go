// Package repair brings a partition that any tool made within the caps and the
// floors, and moves about as few records as that takes.
//
// A donor is a part with records to give. It first gives the edges that a
// receiver has both ends of, which copies nothing. Then a receiver expands into
// it from the vertices that they share, as in NE, so what moves is one region.
//
// It needs the whole graph in one shard. Its choices are made in the order of
// the vertices' keys, on one thread; all threads build the donors and write the labels.
package repair

import (
	"cmp"
	"context"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/mend"
	"cleave/internal/shard"
	"cleave/internal/sys/parallel"
)

type repairer struct {
	*shard.Shard
	mend.Parts
	ctx     context.Context
	holders [][]graph.Part // by vertex: the parts that it is in, or has been
	locals  [][]uint32     // for each donor being built, by vertex: its node plus 1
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
	for group := range slices.Chunk(donors, len(r.locals)) {
		built := make([]*donor, len(group))
		r.Pool.For(len(group), 1, func(_, i, _ int) {
			if r.locals[i] == nil {
				r.locals[i] = make([]uint32, r.Vertices())
			}
			built[i], edges[group[i]] = r.newDonor(group[i], edges[group[i]], p, r.locals[i]), nil
		})
		for _, d := range built {
			d.give(receivers)
			for len(receivers) > 0 && r.Load[receivers[0]] >= p.fill[receivers[0]] {
				receivers = receivers[1:]
			}
			if len(receivers) == 0 {
				return
			}
		}
	}
}

func (r *repairer) stopIfCancelled() {
	if err := r.ctx.Err(); err != nil {
		parallel.Abort(err)
	}
}

// Each donor that is built beside the others costs four bytes a vertex.
const mostDonorsAtOnce = 8

func (r *repairer) findHolders() {
	if r.holders != nil {
		return
	}
	r.holders, r.locals = make([][]graph.Part, r.Vertices()), make([][]uint32, min(r.Pool.Size(), mostDonorsAtOnce))
	lastSeen := make([][]int32, r.Pool.Size()) // by worker and part: a vertex plus one
	r.Pool.For(len(r.holders), 1<<12, func(worker, lo, hi int) {
		if lastSeen[worker] == nil {
			lastSeen[worker] = make([]int32, len(r.Load))
		}
		seen, found, ends := lastSeen[worker], []graph.Part{}, make([]int, 1, hi-lo+1)
		for v := lo; v < hi; v++ {
			for _, part := range r.Labels[r.Offsets[v]:r.Offsets[v+1]] {
				if seen[part] != int32(v+1) {
					seen[part], found = int32(v+1), append(found, part)
				}
			}
			ends = append(ends, len(found))
		}
		for i := range hi - lo {
			r.holders[lo+i] = slices.Clip(found[ends[i]:ends[i+1]])
		}
	})
}

// An edge is the records between two vertices that one part holds.
type edge struct {
	u, v   graph.Vertex
	weight uint32
	// note is the receiver of an edge that is gone. In a pass that splits, it
	// counts the twins at the start of their run that the part does not hold.
	note uint32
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
