package multilevel

import (
	"math"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/shard"
	"cleave/internal/sys/mix"
	"cleave/internal/sys/parallel"
)

// A subproblem is a piece of the coarsest graph that is to be split among some parts.
type subproblem struct {
	*Graph
	original   []graph.Vertex
	first, end int          // the parts
	result     []graph.Part // by original vertex
	seed       uint64
}

// partitionCoarsest makes several attempts on a whole graph, which it shares among the shards of c and their workers, and returns the best.
func partitionCoarsest(c *comm.Comm, g *Graph, bounds Bounds, attempts int, effort *Effort, seed uint64) []graph.Part {
	single := make([]*comm.Comm, c.Pool.Size())
	for worker := range single {
		single[worker] = c.Self(parallel.NewPool(1, nil))
	}
	all := make([]graph.Vertex, g.Vertices)
	for v := range all {
		all[v] = graph.Vertex(v)
	}
	var roots []subproblem
	for attempt := c.Rank(); attempt < attempts; attempt += c.Size() {
		roots = append(roots, subproblem{g, all, 0, bounds.Parts(), make([]graph.Part, g.Vertices), mix.Of64(seed + uint64(attempt))})
	}
	for open := roots; len(open) > 0; {
		halves := make([][]subproblem, len(open))
		c.Pool.For(len(open), 1, func(worker, i, _ int) { halves[i] = open[i].split(single[worker], bounds, effort) })
		open = slices.Concat(halves...)
	}

	scores := make(comm.Sum, 2*attempts)
	c.Pool.For(len(roots), 1, func(worker, i, _ int) {
		score := refine(g.on(single[worker]), roots[i].result, bounds, nil, effort, roots[i].seed)
		attempt := c.Rank() + i*c.Size()
		scores[2*attempt], scores[2*attempt+1] = score.excess, score.cut
	})
	c.Exchange(scores)
	scoreOf := func(attempt int) score { return score{excess: scores[2*attempt], cut: scores[2*attempt+1]} }
	best := 0
	for attempt := range attempts {
		if scoreOf(attempt).less(scoreOf(best)) {
			best = attempt
		}
	}
	winner := comm.NewAllGather[graph.Part](c)
	if best%c.Size() == c.Rank() {
		winner.Outbox(0)[0] = roots[best/c.Size()].result
	}
	return winner.Collect()
}

// split bisects a subproblem, and returns the halves that are not done.
func (s subproblem) split(c *comm.Comm, bounds Bounds, effort *Effort) (open []subproblem) {
	if s.end-s.first == 1 || s.Vertices <= 1 {
		for _, v := range s.original {
			s.result[v] = graph.Part(s.first)
		}
		return nil
	}
	g, middle := s.on(c), (s.first+s.end)/2
	target, limits := s.limits(g.totals(), bounds, middle)
	sides := bisect(g, target, limits, effort, s.seed)
	for side, parts := range [2][2]int{{s.first, middle}, {middle, s.end}} {
		half := subproblem{first: parts[0], end: parts[1], result: s.result, seed: mix.Of64(s.seed + uint64(side) + 1)}
		half.Graph, half.original = induce(g, sides, graph.Part(side))
		for i, v := range half.original {
			half.original[i] = s.original[v]
		}
		open = append(open, half)
	}
	return open
}

// limits gives this bisection the slack over the square root of the depth that remains.
func (s subproblem) limits(totals []int64, bounds Bounds, middle int) (target float64, limits [2][]int64) {
	depth := math.Ceil(math.Log2(float64(s.end - s.first)))
	for c, total := range totals {
		var room [2]float64
		for part := s.first; part < s.end; part++ {
			room[min(part/middle, 1)] += float64(bounds.Max[c][part])
		}
		all := max(room[0]+room[1], 1)
		slack := 1 + max(all/float64(max(total, 1))-1, 0)/math.Sqrt(depth)
		for side := range limits {
			limits[side] = append(limits[side], int64(math.Ceil(float64(total)*room[side]/all*slack)))
		}
		target += room[0] / all / float64(len(totals))
	}
	// A side leaves the other enough for its floors.
	for side, others := range [2][]int64{bounds.Min[middle:s.end], bounds.Min[s.first:middle]} {
		share := [2]float64{target, 1 - target}[side]
		limits[side][0] = min(limits[side][0], max(totals[0]-partition.Total(others), int64(share*float64(totals[0]))+1))
	}
	return target, limits
}

// induce returns the subgraph of one side, and the number that each of its vertices has in g.
func induce(g *Graph, sides []graph.Part, side graph.Part) (*Graph, []graph.Vertex) {
	var vertices []graph.Vertex
	numbers := make([]shard.Entry, g.Vertices)
	for v, s := range sides {
		if s == side {
			numbers[v], vertices = shard.Entry(len(vertices)), append(vertices, graph.Vertex(v))
		}
	}
	sub := newWhole(g.Comm, len(vertices))
	sub.Offsets, sub.EdgeWeights, sub.sorted = make([]graph.Arc, 1, len(vertices)+1), []Weight{}, true
	for _, v := range vertices {
		for arc, hi := g.Span(v); arc < hi; arc++ {
			if far := g.Entries[arc]; sides[far] == side {
				sub.Entries, sub.EdgeWeights = append(sub.Entries, numbers[far]), append(sub.EdgeWeights, g.EdgeWeights[arc])
			}
		}
		sub.Offsets = append(sub.Offsets, graph.Arc(len(sub.Entries)))
	}
	sub.Arcs = int64(len(sub.Entries))
	for _, column := range g.VertexWeights {
		weights := make(Column, len(vertices))
		for i, v := range vertices {
			weights[i] = uint32(column.At(v))
		}
		sub.VertexWeights = append(sub.VertexWeights, weights)
	}
	return sub, vertices
}
