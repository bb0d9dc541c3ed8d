package evaluate

import (
	"math"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// NoPart is the part of a record that no row stands for.
const NoPart = -1

// A fault is a row or a record that has no counterpart. The least one is reported: rows
// come before records, and both in their order.
type fault int64

// A faultKind is the low bits of a fault.
type faultKind int64

const (
	turnedRow   faultKind = iota // a record in the other direction is left for it
	repeatedRow                  // the graph has its record fewer times
	foreignRow                   // the graph lacks its record
	missingRecord

	noFault fault = math.MaxInt64
)

func newFault(kind faultKind, index int64) fault {
	if kind == missingRecord {
		index |= 1 << 48
	}
	return fault(index<<2 | int64(kind))
}

func (f fault) kind() faultKind { return faultKind(f & 3) }
func (f fault) index() int64    { return int64(f>>2) % (1 << 48) }

// A matching is what the join has found, on one worker or in all.
type matching struct {
	// matched rows have a record of their own. Of those, some are turned, and some displaced to another index.
	matched, turned, displaced int64
	// These records have no row of their own, but a tool may have dropped them.
	parallelEdges, loops int64
	// exact is the first fault, and translated the first that Options.Translate does not allow for.
	exact, translated fault
	_                 [64]byte
}

// match joins the rows, whose vertices have the given numbers in the graph, with its records. Unless
// parts is nil, it gets the part of each record's row, or NoPart. With copyParallel, a
// record without a row of its own has the part of the first row between its two ends.
func (j *job) match(numbers renumbering, parts []int32, copyParallel bool) matching {
	vertices, join := j.number(j.Graph), newHashJoin(j.Comm, j.rowShares.Total()+j.recordShares.Total())
	defer func() { mem.Free(join.entries) }()
	j.afford(join.memory())
	join.add(j.Graph.Records, vertices.of, j.recordShares[j.Rank()], nil)
	join.add(j.rows.Graph.Records, numbers, j.rowShares[j.Rank()], j.rows.Parts)
	join.flushAll()
	j.Pool.For(len(parts), grain, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			parts[i] = NoPart
		}
	})

	found := slices.Repeat([]matching{{exact: noFault, translated: noFault}}, j.Pool.Size())
	sorters := make([]bucketSorter, j.Pool.Size())
	comm.Stream(j.Comm, len(join.buckets), 1, func(q *comm.Queue[placement], worker, bucket, _ int) {
		give := func(record, row entry) {
			if parts != nil {
				q.Send(worker, j.recordShares.Owner(record.index()), place(record.index(), row.part()))
			}
		}
		join.eachPair(bucket, &sorters[worker], func(entries []entry) { found[worker].matchPair(entries, give, copyParallel) })
	}, func(q *comm.Queue[placement]) { store(q, parts, j.recordShares[j.Rank()]) })

	sums, least := make(comm.Sum, 5), comm.Max{-int64(noFault), -int64(noFault)}
	for _, m := range found {
		for i, n := range []int64{m.matched, m.turned, m.displaced, m.parallelEdges, m.loops} {
			sums[i] += n
		}
		least[0], least[1] = max(least[0], -int64(m.exact)), max(least[1], -int64(m.translated))
	}
	j.Exchange(sums, least)
	return matching{
		matched: sums[0], turned: sums[1], displaced: sums[2], parallelEdges: sums[3], loops: sums[4],
		exact: fault(-least[0]), translated: fault(-least[1]),
	}
}

// matchPair pairs the records between two vertices with their rows in order, first those of the same direction.
func (m *matching) matchPair(entries []entry, give func(record, row entry), copyParallel bool) {
	if len(entries) == 2 && (entries[0].tag^entries[1].tag)>>62 == isRow>>62 {
		m.pair(entries[0], entries[1], give)
		return
	}
	var kinds [4][]entry
	for len(entries) > 0 {
		kind, n := entries[0].tag>>62, 1
		for n < len(entries) && entries[n].tag>>62 == kind {
			n++
		}
		kinds[kind], entries = entries[:n], entries[n:]
	}
	allRecords, allRows := [2][]entry(kinds[:2]), [2][]entry(kinds[2:]) // by direction
	records, rows := allRecords, allRows                                // those that are left
	pairUp := func(records, rows *[]entry) int64 {
		n := min(len(*records), len(*rows))
		for i, record := range (*records)[:n] {
			m.pair(record, (*rows)[i], give)
		}
		*records, *rows = (*records)[n:], (*rows)[n:]
		return int64(n)
	}
	pairUp(&records[0], &rows[0])
	pairUp(&records[1], &rows[1])
	if len(records[0])+len(records[1])+len(rows[0])+len(rows[1]) == 0 {
		return
	}
	for d := range 2 {
		switch {
		case len(records[d]) > 0:
			m.exact = min(m.exact, newFault(missingRecord, records[d][0].index()))
		case len(rows[d]) > 0 && len(records[1-d]) > 0:
			m.exact = min(m.exact, newFault(turnedRow, rows[d][0].index()))
		case len(rows[d]) > 0:
			m.exact = min(m.exact, extraRow(rows[d][0], len(allRecords[d])))
		}
	}
	m.turned += pairUp(&records[0], &rows[1]) + pairUp(&records[1], &rows[0])
	for d := range 2 {
		if len(rows[d]) > 0 {
			m.translated = min(m.translated, extraRow(rows[d][0], len(allRecords[0])+len(allRecords[1])))
		}
		for _, record := range records[d] {
			row, listed := firstOf(allRows)
			switch {
			case listed:
				m.parallelEdges++
			case record.isLoop():
				m.loops++
			default:
				m.translated = min(m.translated, newFault(missingRecord, record.index()))
			}
			if listed && copyParallel {
				give(record, row)
			}
		}
	}
}

func (m *matching) pair(record, row entry, give func(record, row entry)) {
	give(record, row)
	m.matched++
	if record.index() != row.index() {
		m.displaced++
	}
}

func extraRow(row entry, records int) fault {
	if records > 0 {
		return newFault(repeatedRow, row.index())
	}
	return newFault(foreignRow, row.index())
}

func firstOf(rows [2][]entry) (first entry, found bool) {
	for _, list := range rows {
		if len(list) > 0 && (!found || list[0].index() < first.index()) {
			first, found = list[0], true
		}
	}
	return first, found
}

// A placement is an index and a part, on its way to the rank that has the index.
type placement uint64

func place(index int64, part graph.Part) placement { return placement(index<<16) | placement(part) }

// store writes the placements that have arrived to a share that starts at first.
func store[P int32 | graph.Part](q *comm.Queue[placement], parts []P, first int64) {
	const few = 256 // each may map a page
	q.Each(few, func(_, _ int, items []placement) {
		for _, p := range items {
			parts[int64(p>>16)-first] = P(graph.Part(p))
		}
	})
}
