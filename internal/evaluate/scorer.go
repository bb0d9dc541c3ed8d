package evaluate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/input/ids"
	"cleave/internal/input/lines"
	"cleave/internal/parallel"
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
	pool     crew
	proof    *proof // nil without a graph
	records  tally
	replicas replicaSet
	book     codebook
	names    spellings
	kept     *Assignment // nil if the rows are not wanted

	lines, rows int64
}

func newScorer(ctx context.Context, pool *parallel.Pool, options Options) *scorer {
	s := &scorer{pool: crew{ctx, pool}, records: make(tally, pool.Size()), kept: options.kept}
	s.parser = parser{parts: cmp.Or(options.Parts, graph.MaxParts), hasGraph: options.Graph != nil}
	s.book.table = ids.NewBuilder(pool.Size())
	s.book.keeps = s.kept != nil && !s.hasGraph
	if s.hasGraph {
		s.proof = &proof{pool: s.pool, g: options.Graph, book: &s.book}
	}
	return s
}

func (s *scorer) free() {
	s.replicas.free()
	s.book.free()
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
		s.detectLayout(chunks[i].Text)
	}
	s.pool.For(len(chunks), 1, func(_, i, _ int) { s.parse(&chunks[i]) })

	rowsBefore, batches := s.rows, make([]*ids.Batch, len(chunks))
	for i := range chunks {
		c := &chunks[i]
		c.linesBefore, c.rowsBefore = s.lines, s.rows
		s.lines += int64(c.lines)
		s.rows += int64(len(c.parts))
		s.names.merge(c.names)
		batches[i] = &c.ids
		switch {
		case c.fault != nil:
			return atLine(s.lines, c.fault)
		case errors.Is(c.Err, lines.ErrTooLong):
			return atLine(s.lines+1, c.Err)
		case c.Err != nil:
			return explainRead(c.Err)
		}
	}
	s.book.intern(s.pool, batches)
	if s.proof != nil {
		if err := s.proof.match(chunks, s.partsOnly); err != nil {
			return err
		}
	}
	if s.kept != nil {
		s.keep(chunks)
	}
	s.replicas.reserve(s.pool, 2*int(s.rows-rowsBefore))
	s.pool.For(len(chunks), 1, func(worker, i, _ int) { s.count(worker, &chunks[i]) })
	return nil
}

func (s *scorer) count(worker int, c *chunk) {
	records, to := s.records.of(worker), adder{set: &s.replicas}
	for i, part := range c.parts {
		records[part]++
		to.add(c.ids.Ends[2*i], part)
		to.add(c.ids.Ends[2*i+1], part)
	}
	to.close()
}
