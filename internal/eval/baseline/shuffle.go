package baseline

import (
	"math/bits"

	"cleave/internal/graph"
	"cleave/internal/sys/mix"
)

// An entry is a record with its place in the input.
type entry struct {
	graph.Record
	index int
}

// A shuffle deals the records in a seeded order, which it computes and never stores.
type shuffle struct {
	j     *job
	turn  uint64
	dealt int
	hand  []entry
}

// next returns a few more records, or none at the end. It overwrites the last ones.
func (s *shuffle) next() []entry {
	records := s.j.g.Records
	s.j.report(s.dealt, len(records))
	width := bits.Len(uint(len(records)))
	mask, keys := uint64(1)<<width-1, [...]uint64{s.j.salt, mix.Of64(s.j.salt), golden}
	for s.hand = s.hand[:0]; len(s.hand) < grain && s.dealt < len(records); s.turn++ {
		x := s.turn
		for _, key := range keys { // each step is one to one on numbers of this width
			x = (x + key) * golden & mask
			x ^= x >> (width/2 + 1)
		}
		if x < uint64(len(records)) {
			s.hand = append(s.hand, entry{index: int(x)})
			s.dealt++
		}
	}
	for i := range s.hand { // a loop of its own, so that the cache misses overlap
		s.hand[i].Record = records[s.hand[i].index]
	}
	return s.hand
}
