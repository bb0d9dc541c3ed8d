package evaluate

import (
	"slices"
	"sort"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/mem"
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

// from returns the entries of r.U from the first open copy of r, or from where
// that would be.
func (l *ledger) from(r graph.Record) []uint32 {
	list := l.entries[l.starts[r.U]:l.starts[r.U+1]]
	return list[sort.Search(len(list), func(i int) bool { return atomic.LoadUint32(&list[i]) >= openEntry(r.V) }):]
}

// tick closes one open copy of r, and reports whether there was one.
func (l *ledger) tick(r graph.Record) bool {
	list, open := l.from(r), openEntry(r.V)
	for i := 0; i < len(list) && atomic.LoadUint32(&list[i])|1 == open; i++ {
		if atomic.CompareAndSwapUint32(&list[i], open, open-1) {
			return true
		}
	}
	return false
}

// isOpen must not run beside tick.
func (l *ledger) isOpen(r graph.Record) bool {
	list := l.from(r)
	return len(list) > 0 && list[0] == openEntry(r.V)
}

func (l *ledger) free() {
	mem.Free(l.starts)
	mem.Free(l.entries)
}
