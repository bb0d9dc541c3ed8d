package engine

import (
	"context"
	"runtime"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/sys/parallel"
)

// An Edge is one record. Duplicates, reverse arcs and self loops are records too.
type Edge struct{ U, V uint64 }

// NewGraph copies edges into a Graph, which partitions exactly as a text file
// of the same edges does.
func NewGraph(edges []Edge) (Graph, error) {
	pool := parallel.NewPool(runtime.GOMAXPROCS(0), nil)
	defer pool.Close()
	builder := ids.NewBuilder(pool.Size())
	defer builder.Close()
	err := builder.Fill(pool, len(edges), func(_ int, batch *ids.Batch, lo, hi int) {
		for _, e := range edges[lo:hi] {
			batch.AddInteger(e.U, false)
			batch.AddInteger(e.V, false)
		}
	})
	if err != nil {
		return Graph{}, err
	}
	g, err := builder.Finish(context.Background(), pool)
	if err != nil {
		return Graph{}, err
	}
	// A Graph has no Close, so its arrays move to the heap.
	defer ids.Free(g)
	return graph.Wrap(&graph.Graph{
		Records: slices.Clone(g.Records),
		Keys:    slices.Clone(g.Keys),
		Names:   graph.Names{Text: slices.Clone(g.Names.Text), Ends: slices.Clone(g.Names.Ends)},
	}), nil
}
