package atomicalloc

import (
	"math/bits"
	"sync/atomic"

	"cleave/internal/sys/mem"
)

// MaxWidth is the most parts that a Members can tell apart.
const MaxWidth = 64

// Members has, for each vertex, a bit for each of the parts that are growing. Few parts take few
// bits, so that the table stays in the cache.
type Members struct {
	Words []uint64
	// Shift is the logarithm of the bits of a vertex, which are consecutive.
	Shift uint
}

// NewMembers returns an empty table for some parts, at most MaxWidth. Release it with Free.
func NewMembers(vertices, width int) Members {
	shift := uint(bits.Len(uint(width - 1)))
	return Members{mem.Alloc[uint64](vertices<<shift>>6 + 1), shift}
}

// Free releases the table.
func (m Members) Free() { mem.Free(m.Words) }

func (m Members) locate(vertex uint32) (word *uint64, first uint64) {
	bit := uint64(vertex) << (m.Shift & 7)
	return &m.Words[bit>>6], bit & 63
}

// Of returns the parts of a vertex. It is atomic.
func (m Members) Of(vertex uint32) uint64 {
	word, first := m.locate(vertex)
	return atomic.LoadUint64(word) >> first & (^uint64(0) >> ((64 - 1<<(m.Shift&7)) & 63))
}

// Claim adds a vertex to some parts by compare-and-swap. It reports false if the vertex was in one of them.
// Of several workers that claim it for the same part, exactly one succeeds.
func (m Members) Claim(vertex uint32, parts uint64) bool {
	word, first := m.locate(vertex)
	for {
		old := atomic.LoadUint64(word)
		if old>>first&parts != 0 {
			return false
		}
		if atomic.CompareAndSwapUint64(word, old, old|parts<<first) {
			return true
		}
	}
}

// Remove takes a vertex out of some parts. It is atomic.
func (m Members) Remove(vertex uint32, parts uint64) {
	word, first := m.locate(vertex)
	atomic.AndUint64(word, ^(parts << first))
}

// Wipe empties the word of a vertex, and so others too. It serves to empty a table whose members are known.
func (m Members) Wipe(vertex uint32) {
	word, _ := m.locate(vertex)
	if atomic.LoadUint64(word) != 0 {
		atomic.StoreUint64(word, 0)
	}
}
