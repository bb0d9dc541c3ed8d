package evaluate

import (
	"slices"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A ledger is a multiset of records from which workers tick off rows in any
// order. It costs four bytes a record.
//
// The entries of u are entries[starts[u]:starts[u+1]], one for each record
// (u, v): 2v+1 while it is open, and 2v once ticked. They ascend, and stay so,
// because equal records are ticked from the left.
type ledger struct {
	starts  []uint64
	entries []uint32
}

const recordGrain = 1 << 14

func openEntry(v graph.Vertex) uint32 { return uint32(v)<<1 | 1 }

// open enters the records in an empty ledger.
func (l *ledger) open(pool crew, vertices int, records []graph.Record) {
	l.starts, l.entries = mem.Alloc[uint64](vertices+1), mem.Alloc[uint32](len(records))
	// Runs of one U are common, and cost one atomic step each.
	eachRun := func(visit func(u graph.Vertex, run []graph.Record)) {
		pool.For(len(records), recordGrain, func(_, lo, hi int) {
			for end := lo; lo < hi; lo = end {
				for end < hi && records[end].U == records[lo].U {
					end++
				}
				visit(records[lo].U, records[lo:end])
			}
		})
	}
	eachRun(func(u graph.Vertex, run []graph.Record) { atomic.AddUint64(&l.starts[u], uint64(len(run))) })
	for u := range vertices {
		l.starts[u+1] += l.starts[u]
	}
	// Each list fills from its end, which leaves starts[u] at its start.
	eachRun(func(u graph.Vertex, run []graph.Record) {
		entries := l.entries[atomic.AddUint64(&l.starts[u], -uint64(len(run))):]
		for i, record := range run {
			entries[i] = openEntry(record.V)
		}
	})
	pool.For(vertices, 256, func(_, lo, hi int) {
		for u := lo; u < hi; u++ {
			slices.Sort(l.entries[l.starts[u]:l.starts[u+1]])
		}
	})
}

// tick closes one open copy of each of at most rowsPerFetch records. It returns
// the place of the first that had none, or -1.
func (l *ledger) tick(records []graph.Record) (surplus int) {
	// All the binary searches step together, so that their cache misses overlap.
	var los, his, middles [rowsPerFetch]uint64
	mem.Prefetch(l.starts, mem.Cast[graph.Vertex](records))
	for i, r := range records {
		los[i], his[i] = l.starts[r.U], l.starts[r.U+1]
		middles[i] = (los[i] + his[i]) / 2
	}
	for searching := true; searching; {
		mem.PrefetchWide(l.entries, middles[:len(records)])
		searching = false
		for i, r := range records {
			if his[i]-los[i] <= scanLength {
				continue
			}
			if atomic.LoadUint32(&l.entries[middles[i]]) < openEntry(r.V) {
				los[i] = middles[i] + 1
			} else {
				his[i] = middles[i]
			}
			middles[i], searching = (los[i]+his[i])/2, true
		}
	}
	surplus = -1
	for i, r := range records {
		if !tickFirst(l.entries[los[i]:l.starts[r.U+1]], openEntry(r.V)) && surplus < 0 {
			surplus = i
		}
	}
	return surplus
}

// So few entries are quicker to scan than to halve.
const scanLength = 8

func tickFirst(list []uint32, open uint32) bool {
	for i := range list {
		entry := atomic.LoadUint32(&list[i])
		if entry > open {
			break
		}
		if entry == open && atomic.CompareAndSwapUint32(&list[i], open, open-1) {
			return true
		}
	}
	return false
}

// isOpen must not run beside tick.
func (l *ledger) isOpen(r graph.Record) bool {
	_, found := slices.BinarySearch(l.entries[l.starts[r.U]:l.starts[r.U+1]], openEntry(r.V))
	return found
}

func (l *ledger) free() {
	mem.Free(l.starts)
	mem.Free(l.entries)
}
