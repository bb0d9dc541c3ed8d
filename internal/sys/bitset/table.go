package bitset

import (
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A Table has two bits for each vertex, so that one cache miss answers two questions.
type Table []uint32

// NewTable returns zeros for n vertices. Release it with mem.Free.
func NewTable(n int) Table { return mem.Alloc[uint32](n>>4 + 1) }

// Get is atomic.
func (t Table) Get(v graph.Vertex) uint32 { return atomic.LoadUint32(&t[v>>4]) >> (v & 15 * 2) & 3 }

// Put sets the bits of v in a word that no other worker is using.
func (t Table) Put(v graph.Vertex, value uint32) {
	word, shift := &t[v>>4], v&15*2
	*word = *word&^(3<<shift) | value<<shift
}

// Add sets some bits of v. It is atomic.
func (t Table) Add(v graph.Vertex, bits uint32) { atomic.OrUint32(&t[v>>4], bits<<(v&15*2)) }

// Keep clears the other bits of v. It is atomic.
func (t Table) Keep(v graph.Vertex, bits uint32) {
	atomic.AndUint32(&t[v>>4], ^((3 &^ bits) << (v & 15 * 2)))
}

// Raise flips both bits of v unless its high one is set, and returns what they were. It is atomic.
func (t Table) Raise(v graph.Vertex) (was uint32, raised bool) {
	word, shift := &t[v>>4], v&15*2
	for {
		old := atomic.LoadUint32(word)
		if was = old >> shift & 3; was >= 2 {
			return was, false
		}
		if atomic.CompareAndSwapUint32(word, old, old^3<<shift) {
			return was, true
		}
	}
}
