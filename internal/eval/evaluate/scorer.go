package evaluate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/input/lines"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A batch has enough chunks that few workers idle at its end.
const chunksPerWorker = 4

// A crew is a pool whose passes end with its context, by parallel.Abort: one
// pass over a billion records is too long a wait after Ctrl-C.
type crew struct {
	ctx context.Context
	*parallel.Pool
}

func (c crew) For(n, grain int, job func(worker, lo, hi int)) {
	c.Pool.For(n, grain, func(worker, lo, hi int) {
		if err := c.ctx.Err(); err != nil {
			parallel.Abort(err)
		}
		job(worker, lo, hi)
	})
}

// A scorer holds what is known of the rows so far.
type scorer struct {
	parser
	pool    crew
	g       *graph.Graph
	proof   *proof // nil without a graph, and if the rows are translated at the end
	lone    loneParts
	records tally
	// The second set is for the second side of a bipartite graph.
	replicas [2]replicaSet
	book     codebook
	names    spellings
	wide     bool
	kept     *Assignment // nil if the rows are not wanted
	read     *Assignment // where the rows of the text go, or nil

	lines, rows int64
}

func newScorer(ctx context.Context, pool *parallel.Pool, options Options) *scorer {
	s := &scorer{pool: crew{ctx, pool}, g: options.Graph, records: make(tally, pool.Size()), kept: options.kept, read: options.kept}
	s.parser = parser{dialect: dialect{blanks, rowFields}, parts: cmp.Or(options.Parts, graph.MaxParts), hasGraph: s.g != nil}
	s.book.table, s.book.dense = ids.NewBuilder(pool.Size()), options.dense
	// Rows in another order would part from the graph's columns.
	if s.hasGraph && (options.Translate || s.kept != nil && s.g.Columns != nil) {
		s.read = &Assignment{}
	} else if s.hasGraph {
		s.proof = &proof{pool: s.pool, g: s.g, book: &s.book}
	}
	s.book.keeps = s.read != nil && s.proof == nil
	if options.Bipartite {
		if s.book.sideMask = 1; s.book.keeps {
			s.book.table.SplitSides()
		}
	}
	return s
}

// translates reports whether the rows are matched only once all are read.
func (s *scorer) translates() bool { return s.hasGraph && s.proof == nil }

func (s *scorer) free() {
	s.replicas[0].free()
	s.replicas[1].free()
	s.book.free()
	mem.Free(s.lone.parts)
	if s.translates() {
		s.read.Free()
	}
	if s.proof != nil && s.proof.ledger != nil {
		s.proof.ledger.free()
	}
}

// fill reads the next chunks of text into batch, and returns them in order.
func (s *scorer) fill(batch []chunk, text lines.Splitter) []chunk {
	var filled atomic.Int64
	s.pool.For(len(batch), 1, func(_, i, _ int) {
		if text.Next(&batch[i].Chunk) {
			filled.Add(1)
		} else {
			batch[i].Index = math.MaxInt
		}
	})
	slices.SortFunc(batch, func(a, b chunk) int { return cmp.Compare(a.Index, b.Index) })
	return batch[:filled.Load()]
}

// add scores a batch, or returns its first fault.
func (s *scorer) add(chunks []chunk) error {
	for i := range chunks {
		s.detect(chunks[i].Text)
	}
	s.pool.For(len(chunks), 1, func(_, i, _ int) { s.parse(&chunks[i]) })

	rowsBefore, batches := s.rows, make([]*ids.Batch, len(chunks))
	for i := range chunks {
		c := &chunks[i]
		c.linesBefore, c.rowsBefore = s.lines, s.rows
		s.lines += int64(c.lines)
		s.rows += int64(len(c.parts))
		s.names.merge(c.names)
		batches[i], s.wide = &c.ids, s.wide || c.wide
		switch {
		case c.fault != nil:
			return atLine(s.lines, c.fault)
		case errors.Is(c.Err, lines.ErrTooLong):
			return atLine(s.lines+1, c.Err)
		case c.Err != nil:
			return explainRead(c.Err)
		}
	}
	if s.rows == rowsBefore {
		return nil
	}
	if s.partsOnly {
		s.lone.add(chunks, s.g)
		return nil
	}
	if s.proof != nil && rowsBefore == 0 {
		s.book.learn(s.pool, s.g)
	}
	s.book.intern(s.pool, batches)
	if s.proof != nil {
		if err := s.proof.match(chunks); err != nil {
			return err
		}
	}
	if s.read != nil {
		s.keep(chunks)
	}
	if !s.translates() {
		s.reserve(int(s.rows - rowsBefore))
		s.pool.For(len(chunks), 1, func(worker, i, _ int) { s.count(worker, chunks[i].ids.Ends, chunks[i].parts) })
	}
	return nil
}

// reserve makes room to count so many rows.
func (s *scorer) reserve(rows int) {
	if s.book.sideMask == 0 {
		s.replicas[0].reserve(s.pool, 2*rows)
		return
	}
	s.replicas[0].reserve(s.pool, rows)
	s.replicas[1].reserve(s.pool, rows)
}

func (s *scorer) count(worker int, ends []code, parts []graph.Part) {
	records, us, vs := s.records.of(worker), adder{set: &s.replicas[0]}, adder{set: &s.replicas[s.book.sideMask]}
	for i, part := range parts {
		records[part]++
		us.add(ends[2*i], part)
		vs.add(ends[2*i+1], part)
	}
	us.close()
	vs.close()
}
