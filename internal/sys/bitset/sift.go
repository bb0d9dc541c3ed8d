package bitset

import (
	"math/bits"
	"sync/atomic"

	"cleave/internal/graph"
)

// A Sieve picks slots of a list by two tests: a bit for the slot, and a value for the vertex in it.
type Sieve struct {
	slots  Set      // those that are not wanted
	values []uint32 // of the vertices, packed
	width  uint64   // the logarithm of the bits in a value
	wanted uint64   // has bit i set if a value that is the low bits of i is wanted
}

// Outside returns a sieve for the slots that are not in s. It needs a test for the vertices too.
func (s Set) Outside() Sieve { return Sieve{slots: s} }

// In picks the vertices in a set.
func (s Sieve) In(vertices Set) Sieve {
	s.values, s.width, s.wanted = vertices.halves(), 0, 0xaaaaaaaa
	return s
}

// Any picks every vertex. The set must cover them all; it is read, and its bits are ignored.
func (s Sieve) Any(vertices Set) Sieve {
	s = s.In(vertices)
	s.wanted = 1<<32 - 1
	return s
}

// With picks the vertices that have one of some values in a table.
func (s Sieve) With(t Table, values ...uint32) Sieve {
	s.values, s.width, s.wanted = t, 1, 0
	for _, value := range values {
		s.wanted |= 0x11111111 << value
	}
	return s
}

// word returns the wanted slots of a word that lie in lo..hi.
func (s *Sieve) word(w, lo, hi uint64) uint64 { return Within(w, lo, hi) &^ s.slots.Word(w) }

// Span narrows lo..hi to the words that hold a wanted slot. It may become empty.
func (s *Sieve) Span(lo, hi uint64) (uint64, uint64) {
	for lo < hi && s.word(lo>>6, lo, hi) == 0 {
		lo = min(lo|63+1, hi)
	}
	for lo < hi && s.word((hi-1)>>6, lo, hi) == 0 {
		hi = max((hi-1)&^63, lo)
	}
	return lo, hi
}

func (s *Sieve) siftPortable(lo, hi uint64, list []graph.Vertex, places []uint32) int {
	n := 0
	for w := lo >> 6; w<<6 < hi; w++ {
		for mask := s.word(w, lo, hi); mask != 0; mask &= mask - 1 {
			place := w<<6 + uint64(bits.TrailingZeros64(mask)) - lo
			at := uint64(list[place]) << (s.width & 1)
			places[n] = uint32(place)
			n += int(s.wanted >> (atomic.LoadUint32(&s.values[at>>5]) >> (at & 31) & 31) & 1)
		}
	}
	return n
}
