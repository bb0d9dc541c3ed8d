package evaluate

import (
	"cmp"

	"cleave/internal/graph"
	"cleave/internal/parallel"
)

// A batch has enough chunks that few workers idle at its end.
const chunksPerWorker = 4

// A scorer holds what is known of the rows so far.
type scorer struct {
	parser
	pool     *parallel.Pool
	proof    *proof // nil without a graph
	records  tally
	replicas replicaSet
	chunks   []chunk

	lines, rows int64
}

func newScorer(pool *parallel.Pool, options Options) *scorer {
	s := &scorer{pool: pool, records: make(tally, pool.Size())}
	s.parser = parser{parts: cmp.Or(options.Parts, graph.MaxParts), ids: newCodebook(pool, options.Graph)}
	if options.Graph != nil {
		s.proof = &proof{pool: pool, g: options.Graph, ids: s.ids}
	}
	return s
}

func (s *scorer) free() {
	s.replicas.free()
	if s.proof != nil && s.proof.ledger != nil {
		s.proof.ledger.free()
	}
}

// addBatch takes the next texts of the file, each a run of whole lines.
func (s *scorer) addBatch(texts [][]byte) error {
	for len(s.chunks) < len(texts) {
		s.chunks = append(s.chunks, chunk{})
	}
	chunks := s.chunks[:len(texts)]
	for _, text := range texts {
		s.detectLayout(text)
	}
	s.pool.For(len(chunks), 1, func(_, i, _ int) { s.parse(&chunks[i], texts[i]) })

	rowsBefore := s.rows
	for i := range chunks {
		c := &chunks[i]
		c.linesBefore, c.rowsBefore = s.lines, s.rows
		s.lines += int64(c.lines)
		s.rows += int64(len(c.rows))
		if c.err != nil {
			return &lineError{c.err, s.lines}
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
