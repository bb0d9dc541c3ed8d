// Package bitset holds sets of small integers that many workers share.
package bitset

import (
	"sync/atomic"

	"cleave/internal/sys/mem"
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

// AddPlaces inserts first+p for some ascending places. No other worker may be using the n integers from first on.
func (s Set) AddPlaces(first uint64, n int, places []uint32) {
	// An atomic step is slow, and only the words at the two ends are shared.
	head, tail := first>>6, (first+uint64(n)-1)>>6
	var ends [2]uint64
	for ; len(places) > 0 && (first+uint64(places[0]))>>6 == head; places = places[1:] {
		ends[0] |= 1 << ((first + uint64(places[0])) & 63)
	}
	for last := len(places) - 1; last >= 0 && (first+uint64(places[last]))>>6 == tail; last-- {
		ends[1] |= 1 << ((first + uint64(places[last])) & 63)
		places = places[:last]
	}
	if ends[0] != 0 {
		s.AddWord(head, ends[0])
	}
	if ends[1] != 0 {
		s.AddWord(tail, ends[1])
	}
	for _, place := range places {
		s.Put(first + uint64(place))
	}
}

// Put inserts i into a set that no other worker is using.
func (s Set) Put(i uint64) { s[i>>6] |= 1 << (i & 63) }

// Assign inserts or deletes i in a word that no other worker is using.
func (s Set) Assign(i uint64, present bool) {
	var bit uint64
	if present {
		bit = 1
	}
	s[i>>6] = s[i>>6]&^(1<<(i&63)) | bit<<(i&63)
}

// Within returns the bits of word w that lie in lo..hi. The range must overlap the word.
func Within(w, lo, hi uint64) uint64 {
	first := w << 6
	return ^uint64(0) << ((max(lo, first) - first) & 63) & (^uint64(0) >> ((first + 64 - min(hi, first+64)) & 63))
}
