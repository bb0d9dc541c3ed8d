package multilevel

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/shard"
)

// A weighing is the weights of the parts of a vertex partition. Every shard has the same.
type weighing struct {
	Bounds
	columns []Column
	loads   [][]int64 // by constraint and part
}

func newWeighing(g *Graph, parts []graph.Part, bounds Bounds) weighing {
	k := bounds.Parts()
	loads := g.Comm.NewTally(k * len(g.VertexWeights))
	g.ForAll(func(worker int, lo, hi graph.Vertex) {
		for c, column := range g.VertexWeights {
			mine := loads[worker][c*k:]
			for v := lo; v < hi; v++ {
				mine[parts[v]] += column.At(v)
			}
		}
	})
	return weighing{bounds, g.VertexWeights, slices.Collect(slices.Chunk([]int64(g.Comm.Fold(loads)), k))}
}

// Loads returns the sum of a weight in each of k parts.
func Loads(s *shard.Shard, column Column, parts []graph.Part, k int) []int64 {
	return newWeighing(&Graph{Shard: s, VertexWeights: []Column{column}}, parts, Bounds{Min: make([]int64, k)}).loads[0]
}

func withinBounds(g *Graph, parts []graph.Part, bounds Bounds) bool {
	w := newWeighing(g, parts, bounds)
	return w.excess() == 0
}

func (w *weighing) shift(m move) {
	for c, column := range w.columns {
		weight := column.At(m.vertex)
		w.loads[c][m.from] -= weight
		w.loads[c][m.to] += weight
	}
}

// excess is the sum of the overloads, as shares of the bounds.
func (w *weighing) excess() (excess float64) {
	for c, loads := range w.loads {
		for part, load := range loads {
			if most := w.Max[c][part]; load > most {
				excess += float64(load-most) / float64(most+1)
			}
		}
	}
	return excess
}

// benefit returns by how much a move lowers the excess.
func (w *weighing) benefit(m move) (benefit float64) {
	for c, column := range w.columns {
		weight, loads, most := column.At(m.vertex), w.loads[c], w.Max[c]
		relieved := min(max(loads[m.from]-most[m.from], 0), weight)
		added := min(max(loads[m.to]+weight-most[m.to], 0), weight)
		if relieved|added != 0 {
			benefit += float64(relieved)/float64(most[m.from]+1) - float64(added)/float64(most[m.to]+1)
		}
	}
	return benefit
}

func (w *weighing) fits(v graph.Vertex, to graph.Part) bool {
	for c, column := range w.columns {
		if weight := column.At(v); weight > 0 && w.loads[c][to]+weight > w.Max[c][to] {
			return false
		}
	}
	return true
}

func (w *weighing) overloads(v graph.Vertex, part graph.Part) bool {
	for c, column := range w.columns {
		if w.loads[c][part] > w.Max[c][part] && column.At(v) > 0 {
			return true
		}
	}
	return false
}
