package mmapcsr

import (
	"context"
	"os"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/csrformat"
	"cleave/internal/sys/parallel"
)

// Verify repeats the checks of Open, and proves that the neighbour lists are
// exactly those of the records, which a checksum cannot show of a faulty
// writer. It builds the lists anew, so it needs the memory that Write does.
func (f *File) Verify(ctx context.Context) error {
	if f.file == nil {
		return f.named(os.ErrClosed)
	}
	return f.named(withPool(f.threads, func(pool *parallel.Pool) error {
		if now, err := csrformat.ReadLayout(f.file); err != nil {
			return err
		} else if now != f.layout {
			return csrformat.Damaged("it was overwritten while in use")
		}
		if err := csrformat.Scan(ctx, pool, f.file, &f.layout); err != nil {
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
	return csrformat.FirstFailure(ctx, pool, len(g.Keys), 4096, func(_, lo, hi int) error {
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			if !slices.Equal(g.CSR.List(v), built.List(v)) {
				return csrformat.Damaged("the neighbours of vertex %q are not those that the records give", g.AppendID(nil, v))
			}
		}
		return nil
	})
}
