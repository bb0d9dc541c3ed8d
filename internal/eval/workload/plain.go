package workload

import (
	"context"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// The textbook forms of the algorithms, which know nothing of parts.

func degreesOf(g *graph.Graph) []int64 {
	degrees := make([]int64, len(g.Keys))
	for _, r := range g.Records {
		degrees[r.U]++
		degrees[r.V]++
	}
	return degrees
}

func plainPageRank(ctx context.Context, _ *parallel.Pool, g *graph.Graph) []float64 {
	degrees := degreesOf(g)
	ranks, shares := slices.Repeat([]float64{1}, len(degrees)), make([]float64, len(degrees))
	for i := 0; i < iterations && ctx.Err() == nil; i++ {
		for v, degree := range degrees {
			shares[v], ranks[v] = damping*ranks[v]/float64(degree), 1-damping
		}
		for _, r := range g.Records {
			ranks[r.U] += shares[r.V]
			ranks[r.V] += shares[r.U]
		}
	}
	return ranks
}

// plainShortestPaths is a breadth-first search.
func plainShortestPaths(_ context.Context, pool *parallel.Pool, g *graph.Graph) []float64 {
	csr := g.CSR
	if csr == nil {
		csr = graph.BuildCSR(pool, g.Records, len(g.Keys))
		defer csr.Free()
	}
	hops, source := slices.Repeat([]float64{unreached}, len(g.Keys)), busiest(degreesOf(g))
	hops[source] = 0
	for queue := []graph.Vertex{source}; len(queue) > 0; queue = queue[1:] {
		for _, v := range csr.List(queue[0]) {
			if hops[v] == unreached {
				hops[v], queue = hops[queue[0]]+1, append(queue, v)
			}
		}
	}
	return hops
}

// plainComponents is union-find, where the lower label becomes the root.
func plainComponents(_ context.Context, _ *parallel.Pool, g *graph.Graph) []float64 {
	parents, labels := make([]graph.Vertex, len(g.Keys)), make([]uint32, len(g.Keys))
	for v := range graph.Vertex(len(parents)) {
		parents[v], labels[v] = v, label(v)
	}
	root := func(v graph.Vertex) graph.Vertex {
		for parents[v] != v {
			parents[v] = parents[parents[v]]
			v = parents[v]
		}
		return v
	}
	for _, r := range g.Records {
		if a, b := root(r.U), root(r.V); labels[a] < labels[b] {
			parents[b] = a
		} else {
			parents[a] = b
		}
	}
	for v := range graph.Vertex(len(parents)) {
		labels[v] = labels[root(v)]
	}
	return widen(labels)
}
