package engine

import (
	"math"
	"math/bits"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// A hub joins most parts, and would read its long list for each. So an edge of a
// hub is left to its lesser end, the one of lower degree, which watches for the hub.
//
// Which vertices are hubs is a shard's own affair, and never shows in the result.
type hubs struct {
	words []hubWord
	list  []graph.Vertex
}

// A hubWord describes 32 vertices.
type hubWord struct {
	set    uint32
	before uint32 // the hubs in earlier words
}

// hubDegree returns the longest list that a vertex reads whole. The more parts a hub can join, the
// sooner watching pays. Each worker has a word for each hub, which must stay little beside the lists.
// Tests replace it.
var hubDegree = func(parts, workers int) uint64 {
	return uint64(max(8192/int(math.Sqrt(float64(parts))), 256, 8*workers))
}

func findHubs(s *shard.Shard, degree uint64) hubs {
	h := hubs{words: mem.Alloc[hubWord](s.Vertices()>>5 + 1)}
	s.Pool.For(s.Vertices(), 1<<14, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			h.words[v>>5].set |= uint32(oneIf(uint64(s.Offsets[v+1]-s.Offsets[v]) > degree)) << (v & 31)
		}
	})
	for i, word := range h.words {
		for h.words[i].before = uint32(len(h.list)); word.set != 0; word.set &= word.set - 1 {
			h.list = append(h.list, graph.Vertex(i<<5+bits.TrailingZeros32(word.set)))
		}
	}
	return h
}

func (h *hubs) has(v graph.Vertex) bool { return h.words[v>>5].set>>(v&31)&1 != 0 }

// number returns the place of a hub in the list.
func (h *hubs) number(v graph.Vertex) uint32 {
	word := h.words[v>>5]
	return word.before + uint32(bits.OnesCount32(word.set&(1<<(v&31)-1)))
}

// delegate adds to a set the slots of the hubs that lead to a lesser end.
func (h *hubs) delegate(s *shard.Shard, slots bitset.Set) {
	// Four classes for each doubling of the degree: a cache can hold those.
	class := mem.Alloc[uint8](s.Vertices())
	defer mem.Free(class)
	for _, v := range h.list {
		class[v] = uint8(math.Float32bits(float32(len(s.List(v))))>>21 - 127<<2 + 1)
	}
	rank := func(v graph.Vertex) uint64 { return uint64(class[v])<<32 | uint64(v) }
	s.Pool.For(len(h.list), 16, func(_, lo, hi int) {
		for _, hub := range h.list[lo:hi] {
			own, end := rank(hub), uint64(s.Offsets[hub+1])
			for at := uint64(s.Offsets[hub]); at < end; at = at | 63 + 1 {
				var lesser uint64
				neighbors := s.Neighbors[at:min(at|63+1, end)]
				for _, v := range neighbors {
					lesser = lesser>>1 | (rank(v)-own)&(1<<63)
				}
				slots.AddWord(at>>6, lesser>>(64-len(neighbors))<<(at&63))
			}
			s.Relieve()
		}
	})
}
