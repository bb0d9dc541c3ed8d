package evaluate

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/input/edgelist"
	"cleave/internal/mem"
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

// match takes the next batch. To rows that hold a part alone it adds the ids.
func (p *proof) match(chunks []chunk, partsOnly bool) error {
	if partsOnly {
		return p.supplyIDs(chunks)
	}
	if p.ledger == nil {
		if p.inOrder(chunks) {
			return nil
		}
		p.remaining = p.g.Records[chunks[0].rowsBefore:]
		p.book.buildIndex(p.pool)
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
func (p *proof) firstPastEnd(chunks []chunk) int64 {
	for i := range chunks {
		if room := len(p.g.Records) - int(chunks[i].rowsBefore); room < len(chunks[i].parts) {
			number, _ := chunks[i].locate(room)
			return number
		}
	}
	return 0
}

func (p *proof) supplyIDs(chunks []chunk) error {
	if line := p.firstPastEnd(chunks); line > 0 {
		return atLine(line, fmt.Errorf("extra row: the graph has only %d records; check that it is the right graph", len(p.g.Records)))
	}
	p.pool.For(len(chunks), 1, func(_, i, _ int) {
		p.eachBeside(&chunks[i], func(codes []code, vertices []graph.Vertex) {
			for j, v := range vertices {
				codes[j] = p.book.codes[v]
			}
		})
	})
	return nil
}

func (p *proof) inOrder(chunks []chunk) bool {
	if p.firstPastEnd(chunks) > 0 {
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
			return atLine(number, fmt.Errorf("the graph has no vertex %s; %s", edgelist.Quote(l.field(c.Text, end%2)), checkGraph))
		}
		if i := p.ledger.tick(records); i >= 0 && !noted {
			number, _ := c.locate(lo + i)
			p.noteSurplus(records[i], number)
			noted = true
		}
	}
	return nil
}

const checkGraph = "check that this is the right graph, and that the tool kept its ids"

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
	return fmt.Errorf("missing record %s: the file lists %d of the graph's %d records; check that it is whole, and that the tool kept duplicates and self loops",
		p.spell(missing), rows, records)
}

func (p *proof) explainSurplus() error {
	row, turned := p.surplus, graph.Record{U: p.surplus.V, V: p.surplus.U}
	switch {
	case p.ledger.isOpen(turned):
		return fmt.Errorf("turned record %s: the graph has %s; a row must keep the direction of its record", p.spell(row), p.spell(turned))
	case p.first(p.g.Records, func(r graph.Record) bool { return r == row }) >= 0:
		return fmt.Errorf("extra record %s: the file lists it more often than the graph; each record belongs in one part", p.spell(row))
	}
	return fmt.Errorf("extra record %s: it is not in the graph; %s", p.spell(row), checkGraph)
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

func (p *proof) spell(r graph.Record) string {
	return fmt.Sprintf("%.100q", p.g.AppendID(append(p.g.AppendID(nil, r.U), ' '), r.V))
}
