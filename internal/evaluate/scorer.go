package evaluate

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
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

	lines, rows int64
}

func newScorer(ctx context.Context, pool *parallel.Pool, options Options) *scorer {
	s := &scorer{pool: crew{ctx, pool}, records: make(tally, pool.Size())}
	s.parser = parser{parts: cmp.Or(options.Parts, graph.MaxParts), ids: newCodebook(s.pool, options.Graph)}
	if options.Graph != nil {
		s.proof = &proof{pool: s.pool, g: options.Graph, ids: s.ids}
	}
	return s
}

func (s *scorer) free() {
	s.replicas.free()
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

	rowsBefore := s.rows
	for i := range chunks {
		c := &chunks[i]
		c.linesBefore, c.rowsBefore = s.lines, s.rows
		s.lines += int64(c.lines)
		s.rows += int64(len(c.rows))
		switch {
		case c.fault != nil:
			return atLine(s.lines, c.fault)
		case errors.Is(c.Err, lines.ErrTooLong):
			return atLine(s.lines+1, c.Err)
		case c.Err != nil:
			return explainRead(c.Err)
		}
	}
	if s.proof != nil {
		if err := s.proof.match(chunks, s.partsOnly); err != nil {
			return err
		}
	}
	s.replicas.reserve(s.pool, 2*int(s.rows-rowsBefore))
	s.pool.For(len(chunks), 1, func(worker, i, _ int) { s.count(worker, chunks[i].rows) })
	return nil
}

func (s *scorer) count(worker int, rows []row) {
	records, to := s.records.of(worker), adder{set: &s.replicas}
	for _, r := range rows {
		records[r.part]++
		to.add(r.u, r.part)
		to.add(r.v, r.part)
	}
	to.close()
}
