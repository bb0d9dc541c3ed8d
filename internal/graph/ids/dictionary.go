package ids

import (
	"sync/atomic"

	"cleave/internal/graph"
)

// A Dictionary keeps the least key that each id has been given.
type Dictionary struct{ table *table }

// NewDictionary returns a Dictionary that grows on that many threads.
func NewDictionary(threads int) *Dictionary { return &Dictionary{newTable(threads)} }

// Add enters the ids of batch, the i-th with keys[i], and leaves their codes in
// batch.Ends. It may run on many goroutines, each with a batch of its own.
func (d *Dictionary) Add(batch *Batch, keys []graph.Key) {
	const pastEveryPlace = 1 << 62
	t := d.table
	t.intern(batch, pastEveryPlace)
	t.growing.RLock()
	defer t.growing.RUnlock()
	for i, key := range keys {
		t.entries[batch.Ends[i]-SmallLimit].lower(uint64(key))
	}
}

// Key returns the least key of the id with that code, after the last Add.
func (d *Dictionary) Key(code uint32) graph.Key {
	return graph.Key(d.table.entries[code-SmallLimit].key)
}

// Len returns the number of distinct ids, after the last Add.
func (d *Dictionary) Len() (n int) {
	for _, e := range d.table.used() {
		if e.size != 0 {
			n++
		}
	}
	return n
}

// Close frees the Dictionary.
func (d *Dictionary) Close() { d.table.free() }

// lower sets the key of e, unless it already has a lesser one.
func (e *entry) lower(key uint64) {
	for least := atomic.LoadUint64(&e.key); key < least && !atomic.CompareAndSwapUint64(&e.key, least, key); {
		least = atomic.LoadUint64(&e.key)
	}
}
