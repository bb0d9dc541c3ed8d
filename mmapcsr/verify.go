package mmapcsr

import (
	"context"
	"os"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/parallel"
)

// Verify repeats the checks of Open, and proves that the neighbour lists are
// exactly those of the records, which a checksum cannot show of a faulty
// writer. It builds the lists anew, so it needs the memory that Write does.
func (f *File) Verify(ctx context.Context) error {
	if f.file == nil {
		return inFile(f.path, os.ErrClosed)
	}
	return inFile(f.path, withPool(f.threads, func(pool *parallel.Pool) error {
		now, err := readLayout(f.file)
		if err != nil {
			return err
		}
		if now != f.layout {
			return damaged("it was overwritten while in use")
		}
		if err := scan(ctx, pool, f.file, &f.layout); err != nil {
			return err
		}
		return compareLists(ctx, pool, &f.graph)
	}))
}

// Open has shown that no stored list is empty, so equal lists also prove that
// each vertex is in a record.
func compareLists(ctx context.Context, pool *parallel.Pool, g *graph.Graph) error {
	built := graph.BuildCSR(pool, g.Records, len(g.Keys))
	defer built.Free()
	return firstFailure(ctx, pool, len(g.Keys), 4096, func(_, lo, hi int) error {
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			if !slices.Equal(g.CSR.List(v), built.List(v)) {
				return damaged("the neighbours of vertex %q are not those that the records give", g.AppendID(nil, v))
			}
		}
		return nil
	})
}
