package evaluate

import (
	"context"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// An Assignment is the rows of a file: row i is record i of Graph, in Parts[i].
type Assignment struct {
	Graph *graph.Graph
	Parts []graph.Part

	reordered []graph.Record // the rows, once they are out of the order of Options.Graph
	release   func()         // frees Graph, if it is not that of the Options
}

// Load is Run, but keeps the rows. The caller frees them, before Options.Graph.
func Load(ctx context.Context, pool *parallel.Pool, options Options) (*Report, *Assignment, error) {
	options.kept = &Assignment{}
	report, err := Run(ctx, pool, options)
	if err != nil {
		options.kept.Free()
		return nil, nil, err
	}
	return report, options.kept, nil
}

// LoadFor reads any assignment that Run does as a part for each record of g, in
// the order of g, undoing what the tool changed. The caller frees the result.
func LoadFor(ctx context.Context, pool *parallel.Pool, g *graph.Graph, options Options) (*Report, *Assignment, error) {
	options.Graph, options.Translate = g, true
	return Load(ctx, pool, options)
}

// Free releases the rows.
func (a *Assignment) Free() {
	if a.release != nil {
		a.release()
	}
	mem.Free(a.Parts)
	mem.Free(a.reordered)
}

// keep appends the rows of a batch. Without a graph, the codebook has their ends.
func (s *scorer) keep(chunks []chunk) {
	a := s.read
	for i := range chunks {
		c := &chunks[i]
		a.Parts = append(mem.Grow(a.Parts, len(c.parts)), c.parts...)
		if s.proof == nil || s.proof.ledger == nil {
			continue
		}
		a.reordered = mem.Grow(a.reordered, len(a.Parts)-len(a.reordered))
		if len(a.reordered) == 0 {
			a.reordered = append(a.reordered, s.proof.g.Records[:c.rowsBefore]...)
		}
		for codes := range slices.Chunk(c.ids.Ends, 2*rowsPerFetch) {
			first := len(a.reordered)
			a.reordered = a.reordered[:first+len(codes)/2]
			s.book.findVertices(mem.Cast[graph.Vertex](a.reordered[first:]), codes)
		}
	}
}

// handOver completes the rows that were kept.
func (s *scorer) handOver() (err error) {
	a := s.read
	if s.proof == nil {
		if a.Graph, err = s.book.table.Finish(s.pool.ctx, s.pool.Pool); err == nil {
			a.release = func() { ids.Free(a.Graph) }
		}
		return err
	}
	g := *s.proof.g
	if a.Graph = &g; s.proof.ledger != nil {
		g.Records = a.reordered
	}
	return nil
}
