// Package ids turns the records of any format into a graph.Graph.
//
// Records go straight to their final array, as 32-bit codes: a small number is
// its own code, and any other id is interned in a hash table. Once all are in,
// the distinct ids are put in order and the codes are replaced where they lie.
// Codes depend on which worker came first; the order, and so the Graph, does not.
package ids

import (
	"sync"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Builder collects batches. Reserve fixes their order; Put does the work, on
// any number of goroutines.
type Builder struct {
	moving    sync.RWMutex // held for writing while records is moved
	records   []graph.Record
	count     int
	table     *table
	smallBits atomic.Uint32 // the OR of the small ids, which bounds them
	anySmall  atomic.Bool
}

// NewBuilder returns a Builder that grows its table on that many threads.
func NewBuilder(threads int) *Builder { return &Builder{table: newTable(threads)} }

// Ask has the Builder call afford, which may abort, before the numbering of ids takes more bytes.
// Calls come from any goroutine, but never overlap.
func (b *Builder) Ask(afford func(bytes int64)) { b.table.afford = afford }

// Swept returns the share of the records whose sparse ids Finish has numbered, and whether it has begun.
func (b *Builder) Swept() (share float64, begun bool) {
	if ends := b.table.swept.Load(); ends > 0 {
		return float64(ends) / float64(2*b.count), true
	}
	return 0, false
}

// Peak returns the most bytes that the numbering of ids has taken.
func (b *Builder) Peak() int64 { return b.table.peak }

// SplitSides makes the graph bipartite: every record's V is on the second side,
// apart from any U with the same id. It must come before the first Put, and on
// every rank that reads the input, even one that gets no record.
func (b *Builder) SplitSides() { b.table.sideMask = 1 }

// Bipartite reports whether SplitSides was called.
func (b *Builder) Bipartite() bool { return b.table.sideMask != 0 }

// Len returns the number of records reserved so far.
func (b *Builder) Len() int { return b.count }

// Expect makes room for n more records. Room that stays unused is never
// resident. Calls to Expect and Reserve must not overlap.
func (b *Builder) Expect(n int) {
	if b.count+n <= len(b.records) {
		return
	}
	b.moving.Lock()
	defer b.moving.Unlock()
	grown := mem.GrowSequential(b.records[:b.count], n)
	b.records = grown[:cap(grown)]
}

// Reserve returns the index of the first of the next n records.
func (b *Builder) Reserve(n int) int {
	b.Expect(n)
	b.count += n
	return b.count - n
}

// Put stores batch at the index that Reserve gave for it.
func (b *Builder) Put(batch *Batch, first int) {
	if len(batch.pending)+batch.repeats < len(batch.Ends) {
		var bits uint64
		for _, pair := range mem.Cast[uint64](batch.Ends) {
			bits |= pair
		}
		b.smallBits.Or((uint32(bits) | uint32(bits>>32)) &^ sameAsAbove)
		b.anySmall.Store(true)
	}
	b.table.intern(batch, 2*uint64(first))
	batch.fillRepeats()
	mem.MaybeEvict()
	b.moving.RLock()
	defer b.moving.RUnlock()
	copy(b.records[first:], mem.Cast[graph.Record](batch.Ends))
}

// Fill adds count records that can be had in any order. Add gives those from lo
// up to hi to batch; it runs on the workers of pool, and may abort.
func (b *Builder) Fill(pool *parallel.Pool, count int, add func(worker int, batch *Batch, lo, hi int)) error {
	const recordsPerBatch = 1 << 15
	batches := make([]Batch, pool.Size())
	return parallel.Catch(func() error {
		first := b.Reserve(count)
		pool.For(count, recordsPerBatch, func(worker, lo, hi int) {
			batch := batches[worker] // a copy, off the cache lines of the others
			batch.Reset(nil)
			add(worker, &batch, lo, hi)
			b.Put(&batch, first+lo)
			batches[worker] = batch
		})
		return nil
	})
}

// Close frees all that Finish has not handed over.
func (b *Builder) Close() {
	mem.Free(b.records)
	b.records = nil
	b.table.free()
}

// Free releases a Graph that Finish returned, with any columns that it was given, and empties it.
func Free(g *graph.Graph) {
	mem.Free(g.Records)
	mem.Free(g.Keys)
	mem.Free(g.Names.Text)
	mem.Free(g.Names.Ends)
	if g.Columns != nil {
		mem.Free(g.Columns.Rows.Text)
		mem.Free(g.Columns.Rows.Ends)
	}
	*g = graph.Graph{}
}
