package expand

import (
	"math/bits"

	"cleave/internal/sys/bitset"
)

// An arcFilter picks the arcs of a list that are not marked as allocated, and whose far end is
// in one of some parts, or else in none of them. This is the inner loop of expansion.
type arcFilter struct {
	allocated bitset.Set
	members   []uint64 // the words of an atomicalloc.Members
	shift     uint64
	mask      uint64 // from an entry to its neighbour
	parts     uint64
	none      uint64 // 1 picks those in none
}

func (f *arcFilter) unmarked(word, lo, hi uint64) uint64 {
	return bitset.Within(word, lo, hi) &^ f.allocated.Word(word)
}

func (f *arcFilter) matchPortable(lo uint64, list []entry, offsets []uint32) int {
	n, hi := 0, lo+uint64(len(list))
	for word := lo >> 6; word<<6 < hi; word++ {
		for set := f.unmarked(word, lo, hi); set != 0; set &= set - 1 {
			offset := word<<6 + uint64(bits.TrailingZeros64(set)) - lo
			bit := uint64(list[offset]) & f.mask << (f.shift & 7)
			offsets[n] = uint32(offset)
			n += int(min(f.members[bit>>6]>>(bit&63)&f.parts, 1) ^ f.none)
		}
	}
	return n
}
