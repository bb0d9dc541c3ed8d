// Package atomicalloc holds the two structures that the engine's workers share
// without a lock: claims on edges, and the heaps of boundary vertices.
//
// Neither lets the order of the workers show in its result.
package atomicalloc

import (
	"sync/atomic"
	"unsafe"
)

// Claims has one cell for each edge, which keeps the best bid made on it.
// It must start on a 4-byte boundary and have an even length: Go has no 16-bit
// compare-and-swap, so cells are swapped in pairs. A zero cell is open to any bid.
type Claims []uint16

// Bid claims an edge, unless a lower priority has claimed it. Any number of
// workers may bid at once.
func (c Claims) Bid(edge uint64, priority uint16) {
	pair := (*uint32)(unsafe.Pointer(&c[edge&^1 : edge|1+1][0]))
	for {
		old := atomic.LoadUint32(pair)
		updated := old
		cell := &(*[2]uint16)(unsafe.Pointer(&updated))[edge&1]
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
func (c Claims) Won(edge uint64, priority uint16) bool { return c[edge] == ^priority }
