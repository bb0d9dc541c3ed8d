package evaluate

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
)

// A proof shows that the rows and the graph's records are the same multiset.
// While row i is record i that takes one comparison. From the first batch where
// it is not, the records that remain go into a ledger and rows tick them off.
type proof struct {
	pool crew
	g    *graph.Graph
	book *codebook

	ledger    *ledger
	remaining []graph.Record // those in the ledger

	lock sync.Mutex
	// surplus is the first row that found no open record. Only the end of the
	// file tells whether it is a turned record, by the one left open.
	surplus     graph.Record
	surplusLine int64
}

// A mismatch says how the rows first differ from the graph's records.
type mismatch struct{ sign, advice string }

func (m *mismatch) Error() string { return m.sign + "; " + m.advice }

// match takes the next batch.
func (p *proof) match(chunks []chunk) error {
	if p.ledger == nil {
		if p.inOrder(chunks) {
			return nil
		}
		p.remaining = p.g.Records[chunks[0].rowsBefore:]
		p.book.buildIndex(p.pool, p.g)
		p.ledger = &ledger{}
		p.ledger.open(p.pool, len(p.g.Keys), p.remaining)
	}
	errs := make([]error, len(chunks))
	p.pool.For(len(chunks), 1, func(_, i, _ int) { errs[i] = p.tickOff(&chunks[i]) })
	return cmp.Or(errs...)
}

// Rows whose random reads are started together.
const rowsPerFetch = 32

// eachBeside calls visit with the ends of some rows of c at a time, and those
// of the records at the same places, which must exist.
func (p *proof) eachBeside(c *chunk, visit func(codes []code, vertices []graph.Vertex)) {
	const step = 2 * rowsPerFetch
	vertices := mem.Cast[graph.Vertex](p.g.Records[c.rowsBefore:][:len(c.parts)])
	for lo := 0; lo < len(vertices); lo += step {
		hi := min(lo+step, len(vertices))
		mem.Prefetch(p.book.codes, vertices[hi:min(hi+step, len(vertices))])
		visit(c.ids.Ends[lo:hi], vertices[lo:hi])
	}
}

// firstPastEnd returns the line of the first row for which the graph has no
// place, or 0.
func firstPastEnd(chunks []chunk, g *graph.Graph) int64 {
	for i := range chunks {
		if room := len(g.Records) - int(chunks[i].rowsBefore); room < len(chunks[i].parts) {
			number, _ := chunks[i].locate(room)
			return number
		}
	}
	return 0
}

func (p *proof) inOrder(chunks []chunk) bool {
	if firstPastEnd(chunks, p.g) > 0 {
		return false
	}
	var differs atomic.Bool
	p.pool.For(len(chunks), 1, func(_, i, _ int) {
		p.eachBeside(&chunks[i], func(codes []code, vertices []graph.Vertex) {
			if !slices.EqualFunc(codes, vertices, func(c code, v graph.Vertex) bool { return c == p.book.codes[v] }) {
				differs.Store(true)
			}
		})
	})
	return !differs.Load()
}

func (p *proof) tickOff(c *chunk) error {
	records, noted := make([]graph.Record, rowsPerFetch), false
	for lo := 0; lo < len(c.parts); lo += rowsPerFetch {
		records = records[:min(rowsPerFetch, len(c.parts)-lo)]
		if end := p.book.findVertices(mem.Cast[graph.Vertex](records), c.ids.Ends[2*lo:][:2*len(records)]); end >= 0 {
			number, l := c.locate(lo + end/2)
			return atLine(number, &mismatch{"the graph has no vertex " + format.Quote(l.field(c.Text, end%2)), checkGraph})
		}
		if i := p.ledger.tick(records); i >= 0 && !noted {
			number, _ := c.locate(lo + i)
			p.noteSurplus(records[i], number)
			noted = true
		}
	}
	return nil
}

const checkGraph = "check that this is the right graph; --translate allows for a tool that renumbers the vertices"

func (p *proof) noteSurplus(record graph.Record, line int64) {
	p.lock.Lock()
	defer p.lock.Unlock()
	if p.surplusLine == 0 || line < p.surplusLine {
		p.surplus, p.surplusLine = record, line
	}
}

// conclude gives the verdict once all rows are matched.
func (p *proof) conclude(rows int64) error {
	if p.surplusLine > 0 {
		return atLine(p.surplusLine, p.explainSurplus())
	}
	// Every row has a record of its own, so equal counts complete the proof.
	records := int64(len(p.g.Records))
	if rows == records {
		return nil
	}
	missing := p.g.Records[rows]
	if p.ledger != nil {
		missing = p.remaining[p.first(p.remaining, p.ledger.isOpen)]
	}
	return &mismatch{
		fmt.Sprintf("missing record %s: the file lists %d of the graph's %d records", spellRecord(p.g, missing), rows, records),
		"check that it is whole; --translate allows for a tool that drops duplicates and self loops",
	}
}

func (p *proof) explainSurplus() error {
	row, turned := p.surplus, graph.Record{U: p.surplus.V, V: p.surplus.U}
	switch {
	case p.ledger.isOpen(turned):
		return &mismatch{fmt.Sprintf("turned record %s: the graph has %s", spellRecord(p.g, row), spellRecord(p.g, turned)), "--translate allows for that"}
	case p.first(p.g.Records, func(r graph.Record) bool { return r == row }) >= 0:
		return &mismatch{fmt.Sprintf("extra record %s: the file lists it more often than the graph", spellRecord(p.g, row)), "each record belongs in one part"}
	}
	return &mismatch{fmt.Sprintf("extra record %s: it is not in the graph", spellRecord(p.g, row)), checkGraph}
}

// first is slices.IndexFunc on all workers.
func (p *proof) first(records []graph.Record, wanted func(graph.Record) bool) int {
	var found atomic.Bool
	firsts := slices.Repeat([]int{len(records)}, p.pool.Size())
	p.pool.For(len(records), recordGrain, func(worker, lo, hi int) {
		if lo > firsts[worker] {
			return
		}
		if at := slices.IndexFunc(records[lo:hi], wanted); at >= 0 {
			firsts[worker] = lo + at
			found.Store(true)
		}
	})
	if !found.Load() {
		return -1
	}
	return slices.Min(firsts)
}

func spellRecord(g *graph.Graph, r graph.Record) string {
	return fmt.Sprintf("%.100q", g.AppendID(append(g.AppendID(nil, r.U), ' '), r.V))
}
