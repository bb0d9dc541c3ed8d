package multilevel

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/mix"
)

// An enforcement does, with no regard for the cut, what refinement has left undone of the bounds.
// That is seldom anything. Every shard makes the same moves.
type enforcement struct {
	weighing
	parts  []graph.Part
	inUse  []graph.Part
	next   int // in inUse
	work   int
	totals []float64 // by constraint
}

func enforce(g *Graph, parts []graph.Part, bounds Bounds, seed uint64) {
	e := &enforcement{weighing: newWeighing(g, parts, bounds), parts: parts}
	for _, loads := range e.loads {
		e.totals = append(e.totals, float64(partition.Total(loads)+1))
	}
	retired := make([]bool, bounds.Parts())
	for part := range retired {
		retired[part] = !slices.ContainsFunc(bounds.Max, func(most []int64) bool { return most[part] > 0 })
		if !retired[part] {
			e.inUse = append(e.inUse, graph.Part(part))
		}
	}
	for v := 0; len(e.inUse) < len(retired) && v < len(parts); v++ {
		if retired[parts[v]] {
			to, _ := e.findRoom(graph.Vertex(v))
			e.move(graph.Vertex(v), to)
		}
	}
	const mostWork, passes = 1 << 27, 64
	for pass := 0; pass < passes && e.excess() > 0; pass++ {
		g.Comm.Check()
		for v := range graph.Vertex(len(parts)) {
			if !e.overloads(v, parts[v]) || e.work > mostWork && len(e.columns) > 1 {
				continue
			}
			if to, found := e.findRoom(v); found {
				e.move(v, to)
			} else {
				e.swap(v, mix.Of64(seed+uint64(pass)))
			}
		}
	}
	e.fillEmpty()
}

func (e *enforcement) move(v graph.Vertex, to graph.Part) {
	e.shift(move{v, e.parts[v], to})
	e.parts[v] = to
}

func (e *enforcement) findRoom(v graph.Vertex) (to graph.Part, found bool) {
	for range e.inUse {
		if e.fits(v, e.inUse[e.next]) {
			return e.inUse[e.next], true
		}
		e.next = (e.next + 1) % len(e.inUse)
		e.work++
	}
	return e.inUse[e.next], false
}

// evening returns by how much a move lowers the sum of the squares of the loads, each over its bound.
// That sum is least where all constraints are even, so it also makes room for later moves.
func (e *enforcement) evening(m move) (fall float64) {
	for c, column := range e.columns {
		weight := float64(column.At(m.vertex))
		from := (float64(e.loads[c][m.from]) - weight/2) / float64(e.Max[c][m.from]+1)
		to := (float64(e.loads[c][m.to]) + weight/2) / float64(e.Max[c][m.to]+1)
		fall += float64(weight*(from-to)) / e.totals[c]
	}
	return fall
}

// swap moves a vertex to the part of one of a sample, or trades the two, if that evens the loads.
func (e *enforcement) swap(v graph.Vertex, salt uint64) {
	const tries, least = 64, 1e-18
	for try := range uint64(tries) {
		u := graph.Vertex(mix.Of64(salt^(uint64(v)*tries+try)) % uint64(len(e.parts)))
		from, to := e.parts[v], e.parts[u]
		if from == to {
			continue
		}
		fall := e.evening(move{v, from, to})
		e.move(v, to)
		if fall > least {
			return
		}
		if fall+e.evening(move{u, to, from}) > least {
			e.move(u, from)
			return
		}
		e.move(v, from)
	}
	e.work += 4 * tries
}

// fillEmpty gives a vertex to each part that has none, from one that has several.
func (e *enforcement) fillEmpty() {
	sizes := make([]int, e.Parts())
	for _, part := range e.parts {
		sizes[part]++
	}
	// Those that fit come first. Any vertex is within the promise.
	for _, mustFit := range []bool{true, false} {
		empty := slices.DeleteFunc(slices.Clone(e.inUse), func(part graph.Part) bool { return sizes[part] > 0 })
		for v := graph.Vertex(0); len(empty) > 0 && int(v) < len(e.parts); v++ {
			if from := e.parts[v]; sizes[from] > 1 && (!mustFit || e.fits(v, empty[0])) {
				sizes[from]--
				sizes[empty[0]]++
				e.move(v, empty[0])
				empty = empty[1:]
			}
		}
	}
}
