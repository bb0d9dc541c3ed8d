// Package bitset holds sets of small integers that many workers share.
package bitset

import (
	"math/bits"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/mem"
)

// A Set has one bit for each integer. Its methods are atomic unless they say otherwise.
type Set []uint64

// New returns an empty set for the integers below n. Release it with mem.Free.
func New(n int) Set { return mem.Alloc[uint64](n>>6 + 1) }

// Has reports whether i is in the set.
func (s Set) Has(i uint64) bool { return s.Word(i>>6)>>(i&63)&1 != 0 }

// Word returns the bits of the integers from 64·w on.
func (s Set) Word(w uint64) uint64 { return atomic.LoadUint64(&s[w]) }

// Add inserts i, and reports whether this call was the one that did.
func (s Set) Add(i uint64) bool {
	word, bit := &s[i>>6], uint64(1)<<(i&63)
	for {
		old := atomic.LoadUint64(word)
		if old&bit != 0 {
			return false
		}
		if atomic.CompareAndSwapUint64(word, old, old|bit) {
			return true
		}
	}
}

// AddWord inserts the integers from 64·w on whose bits are set in mask.
func (s Set) AddWord(w, mask uint64) { atomic.OrUint64(&s[w], mask) }

// Remove deletes i.
func (s Set) Remove(i uint64) { atomic.AndUint64(&s[i>>6], ^(1 << (i & 63))) }

// Put inserts i into a set that no other worker is using.
func (s Set) Put(i uint64) { s[i>>6] |= 1 << (i & 63) }

// Wipe deletes i and its 63 neighbours from a set that no other worker is using.
func (s Set) Wipe(i uint64) { s[i>>6] = 0 }

// Absent returns the bits of word w that lie in lo..hi and are not in the set.
// The range must overlap the word.
func (s Set) Absent(w, lo, hi uint64) uint64 {
	first := w << 6
	return ^s.Word(w) & (^uint64(0) << ((max(lo, first) - first) & 63)) & (^uint64(0) >> ((first + 64 - min(hi, first+64)) & 63))
}

func (s Set) probePortable(vertices []graph.Vertex, asked uint64) (found uint64) {
	for ; asked != 0; asked &= asked - 1 {
		i := bits.TrailingZeros64(asked)
		v := uint64(vertices[i])
		found |= (s.Word(v>>6) >> (v & 63) & 1) << (i & 63)
	}
	return found
}
