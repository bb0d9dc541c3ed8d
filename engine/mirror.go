package engine

import (
	"math"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// A mirror leads from a slot to the same record's slot at its other end. It keeps
// the low 32 bits, which are enough beside the start of that end's list.
type mirror struct {
	*graph.CSR
	low []uint32
}

// newMirror relies on sorted lists: going through the vertices in order, one
// meets the entries of each list in order. Each piece of the vertices has
// cursors of its own, which bounds the pieces that are worth having.
func newMirror(s *shard.Shard) mirror {
	m := mirror{&s.CSR, mem.AllocRandom[uint32](len(s.Neighbors))}
	pieces := min(s.Pool.Size(), len(s.Neighbors)/(4*s.Vertices()+1)+1)
	cursors := make([][]uint32, pieces)
	defer func() {
		for _, c := range cursors {
			mem.Free(c)
		}
	}()
	s.Pool.For(pieces, 1, func(_, piece, _ int) {
		cursors[piece] = mem.Alloc[uint32](s.Vertices())
		if piece < pieces-1 {
			m.advance(piece, pieces, cursors[piece])
		}
	})
	s.Pool.For(s.Vertices(), 1<<14, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			next := uint32(s.Offsets[v])
			for _, c := range cursors {
				c[v], next = next, next+c[v]
			}
		}
	})
	s.Pool.For(pieces, 1, func(_, piece, _ int) { m.advance(piece, pieces, cursors[piece]) })
	return m
}

func (m mirror) advance(piece, pieces int, cursors []uint32) {
	lo, hi := len(m.low)/pieces*piece, len(m.low)/pieces*(piece+1)
	if piece == pieces-1 {
		hi = len(m.low)
	}
	for ; lo < hi; lo += 1 << 18 {
		low := m.low[lo:min(lo+1<<18, hi)]
		for i, v := range m.Neighbors[lo:][:len(low)] {
			low[i] = cursors[v]
			cursors[v]++
		}
		mem.MaybeEvict()
	}
}

// smallSlots is the most slots that 32 bits tell apart. Tests lower it.
var smallSlots uint64 = math.MaxUint32

func (m mirror) of(slot graph.Arc) graph.Arc {
	if uint64(len(m.low)) <= smallSlots {
		return graph.Arc(m.low[slot])
	}
	first := m.Offsets[m.Neighbors[slot]]
	return first + graph.Arc(m.low[slot]-uint32(first))
}
