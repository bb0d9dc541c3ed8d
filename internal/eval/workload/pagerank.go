package workload

import (
	"context"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

const (
	iterations = 100 // as in the paper
	damping    = 0.85
)

// pageRank keeps every vertex active in every superstep. Ranks start at 1, and
// a vertex shares its rank equally among the ends of its records.
func pageRank(ctx context.Context, c *cluster, t *tally) []float64 {
	ranks, shares := make([]float64, len(c.masters)), mem.Alloc[float64](len(c.masters))
	sums := mem.Alloc[float64](len(c.addresses)) // what each replica gathered in its part
	defer mem.Free(shares)
	defer mem.Free(sums)
	for v, degree := range c.degrees {
		shares[v] = 1 / float64(degree)
	}
	received := make([][]float64, c.pool.Size())
	for t.supersteps < iterations && ctx.Err() == nil {
		c.pool.For(len(c.parts), 1, func(worker, i, _ int) {
			p := &c.parts[i]
			received[worker] = slices.Grow(received[worker], len(p.vertices))
			held, mirrors := received[worker][:len(p.vertices)], int64(0)
			for j, v := range p.vertices {
				held[j] = shares[v]
				mirrors += c.crossing(v, i)
			}
			p.gather(held, own(p, sums))
			// Each mirror received a share, and sends back a sum.
			t.add(i, effort{2 * mirrors, int64(len(p.vertices) + len(p.neighbors))})
		})
		c.pool.For(len(ranks), vertexGrain, func(_, lo, hi int) {
			for v := lo; v < hi; v++ {
				sum := 0.0
				for _, at := range c.replicas(graph.Vertex(v)) {
					sum += sums[c.parts[at.part].first+int(at.local)]
				}
				ranks[v] = 1 - damping + damping*sum
				shares[v] = ranks[v] / float64(c.degrees[v])
			}
		})
		t.endSuperstep(iterations)
	}
	return ranks
}

// gather gives each replica the sum of its neighbours' values.
func (p *part) gather(values, sums []float64) {
	for i := range sums {
		sum := 0.0
		for _, neighbor := range p.list(local(i)) {
			sum += values[neighbor]
		}
		sums[i] = sum
	}
}
