// Package atomicalloc holds what the workers of an expansion share without a lock: the members of the growing
// parts, the bids of parts that contest a vertex, and the heaps of boundary vertices.
//
// None lets the order of the workers show in its result.
package atomicalloc

import (
	"sync/atomic"
	"unsafe"
)

// Claims has one cell for each thing that is contested, which keeps the best bid made on it.
// It must start on a 4-byte boundary and have an even length: Go has no 16-bit
// compare-and-swap, so cells are swapped in pairs. A zero cell is open to any bid.
type Claims []uint16

// Bid claims a cell. The lowest priority wins. Any number of workers may bid at once.
func (c Claims) Bid(index uint64, priority uint16) {
	pair := (*uint32)(unsafe.Pointer(&c[index&^1 : index|1+1][0]))
	for {
		old := atomic.LoadUint32(pair)
		updated := old
		cell := &(*[2]uint16)(unsafe.Pointer(&updated))[index&1]
		if *cell >= ^priority {
			return
		}
		*cell = ^priority
		if atomic.CompareAndSwapUint32(pair, old, updated) {
			return
		}
	}
}

// Won tells a bidder, once all bids are in, whether its priority was the lowest.
func (c Claims) Won(index uint64, priority uint16) bool { return c[index] == ^priority }
