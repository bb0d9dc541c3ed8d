package shard

import (
	"math/bits"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// Census returns the number of vertices that each part has in the whole graph.
func (s *Shard) Census(parts int) []int64 {
	counts := make([][]int64, s.Pool.Size())
	for worker := range counts {
		counts[worker] = make([]int64, parts, parts+8)
	}
	switch {
	case parts <= 64:
		s.countMasks(counts)
	case s.Alone():
		s.replicas(parts, func(worker int, _ graph.Vertex, of []graph.Part) {
			for _, part := range of {
				counts[worker][part]++
			}
		})
	default:
		s.countAtHomes(parts, counts)
	}
	for _, mine := range counts[1:] {
		for part, n := range mine {
			counts[0][part] += n
		}
	}
	s.Post.Sum(counts[0])
	s.Post.Trim()
	return counts[0]
}

// replicas calls visit, from several workers, with the distinct parts of each vertex's local edges.
func (s *Shard) replicas(parts int, visit func(worker int, v graph.Vertex, of []graph.Part)) {
	lastSeen := make([][]graph.Vertex, s.Pool.Size()) // by part: a vertex plus one
	lists := make([][]graph.Part, s.Pool.Size())
	s.Pool.For(s.Vertices(), 1<<10, func(worker, lo, hi int) {
		if lastSeen[worker] == nil {
			lastSeen[worker], lists[worker] = make([]graph.Vertex, parts, parts+16), make([]graph.Part, parts+32)
		}
		seen, list := lastSeen[worker], lists[worker]
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			n := 0
			for _, part := range s.Labels[s.Offsets[v]:s.Offsets[v+1]] {
				list[n] = part
				if seen[part] != v+1 {
					n++
				}
				seen[part] = v + 1
			}
			visit(worker, v, list[:n])
		}
	})
}

// countMasks is countAtHomes where a vertex's parts fit one word.
func (s *Shard) countMasks(counts [][]int64) {
	count := func(worker int, mask uint64) {
		for ; mask != 0; mask &= mask - 1 {
			counts[worker][bits.TrailingZeros64(mask)]++
		}
	}
	var masks []uint64
	if !s.Alone() {
		masks = mem.Alloc[uint64](s.Vertices())
		defer mem.Free(masks)
	}
	s.Pool.For(s.Vertices(), 1<<10, func(worker, lo, hi int) {
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			switch mask := maskOf(s.Labels[s.Offsets[v]:s.Offsets[v+1]]); {
			case s.Alone():
				count(worker, mask)
			case s.IsHome(v):
				masks[v] = mask
			default:
				s.ToHome(worker, v).Uint(mask)
			}
		}
	})
	s.Post.Deliver(nil)
	s.ReadNotes(1, func(_ int, v graph.Vertex, values Values) { atomic.OrUint64(&masks[v], values[0]) })
	s.Pool.For(len(masks), 1<<12, func(worker, lo, hi int) {
		for _, mask := range masks[lo:hi] {
			count(worker, mask)
		}
	})
}

// maskOf returns a bit for each of some parts below 64.
func maskOf(labels []graph.Part) uint64 {
	var even, odd uint64
	for ; len(labels) >= 4; labels = labels[4:] {
		even |= 1<<(labels[0]&63) | 1<<(labels[2]&63)
		odd |= 1<<(labels[1]&63) | 1<<(labels[3]&63)
	}
	for _, part := range labels {
		odd |= 1 << (part & 63)
	}
	return even | odd
}

// countAtHomes counts a replica once, however many shards see it.
func (s *Shard) countAtHomes(parts int, counts [][]int64) {
	s.replicas(parts, func(worker int, v graph.Vertex, of []graph.Part) {
		letter := s.ToHome(worker, v)
		letter.Uint(uint64(len(of)))
		for _, part := range of {
			letter.Uint(uint64(part))
		}
	})
	s.Post.Deliver(nil)
	seen := make([][][]graph.Vertex, s.Pool.Size()) // by worker, then by part
	for worker := range seen {
		seen[worker] = make([][]graph.Vertex, parts)
	}
	s.Post.Read(func(worker, _ int, body *comm.Reader) {
		v := s.ReadVertex(body)
		for range body.Uint() {
			part := body.Uint()
			seen[worker][part] = append(seen[worker][part], v)
		}
	})
	lastSeen := make([][]uint32, s.Pool.Size()) // by vertex: a part plus one
	s.Pool.For(parts, parts/min(s.Pool.Size(), 4)+1, func(worker, lo, hi int) {
		lastSeen[worker] = slices.Grow(lastSeen[worker], s.Vertices()-len(lastSeen[worker]))[:s.Vertices()]
		for part := lo; part < hi; part++ {
			for _, byPart := range seen {
				for _, v := range byPart[part] {
					if lastSeen[worker][v] != uint32(part+1) {
						lastSeen[worker][v] = uint32(part + 1)
						counts[worker][part]++
					}
				}
			}
		}
	})
}
