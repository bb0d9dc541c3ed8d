package baseline

import (
	"math/bits"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// Up to this many parts, a vertex's set of parts is a bit mask.
const maxMasked = 256

// replicas are a set of parts for each vertex. Beyond maxMasked a set is a sorted
// list with room for one part a record, so that memory does not grow with k.
type replicas struct {
	words int // in a mask; 0 for lists
	masks []uint64

	starts []int64
	sizes  []int32
	lists  []graph.Part
}

func newReplicas(j *job) *replicas {
	n := len(j.g.Keys)
	if j.Parts <= maxMasked {
		words := (j.Parts + 63) / 64
		return &replicas{words: words, masks: alloc[uint64](j, words*n)}
	}
	starts := j.tally(countEnds)
	var end int64
	for v, degree := range starts {
		starts[v], end = end, end+min(degree, int64(j.Parts))
	}
	return &replicas{starts: starts, sizes: alloc[int32](j, n), lists: alloc[graph.Part](j, int(end))}
}

func (s *replicas) list(v graph.Vertex) []graph.Part { return s.lists[s.starts[v]:][:s.sizes[v]] }

func (s *replicas) add(v graph.Vertex, p graph.Part) {
	if s.words > 0 {
		s.masks[int(v)*s.words+int(p/64)] |= 1 << (p % 64)
	} else if at, found := slices.BinarySearch(s.list(v), p); !found {
		s.sizes[v]++
		list := s.list(v)
		copy(list[at+1:], list[at:])
		list[at] = p
	}
}

func (s *replicas) forget(v graph.Vertex) {
	if s.words > 0 {
		clear(s.masks[int(v)*s.words:][:s.words])
	} else {
		s.sizes[v] = 0
	}
}

// lightest returns the least loaded part that holds both ends of r, the one
// that holds U alone, and the one that holds V alone.
func (s *replicas) lightest(r graph.Record, loads []choice) (both, onlyU, onlyV choice) {
	both, onlyU, onlyV = none, none, none
	if s.words > 0 {
		for w := range s.words {
			u, v, loads := s.masks[int(r.U)*s.words+w], s.masks[int(r.V)*s.words+w], loads[64*w:]
			both, onlyU, onlyV = least(both, u&v, loads), least(onlyU, u&^v, loads), least(onlyV, v&^u, loads)
		}
		return both, onlyU, onlyV
	}
	rest := s.list(r.V)
	for _, p := range s.list(r.U) {
		for ; len(rest) > 0 && rest[0] < p; rest = rest[1:] {
			onlyV = min(onlyV, loads[rest[0]])
		}
		if len(rest) > 0 && rest[0] == p {
			both, rest = min(both, loads[p]), rest[1:]
		} else {
			onlyU = min(onlyU, loads[p])
		}
	}
	for _, p := range rest {
		onlyV = min(onlyV, loads[p])
	}
	return both, onlyU, onlyV
}

// shared is the first result of lightest, in time that a hub's long list hardly affects.
func (s *replicas) shared(u, v graph.Vertex, loads []choice) choice {
	best := none
	if s.words > 0 {
		for w := range s.words {
			best = least(best, s.masks[int(u)*s.words+w]&s.masks[int(v)*s.words+w], loads[64*w:])
		}
		return best
	}
	short, long := s.list(u), s.list(v)
	if len(short) > len(long) {
		short, long = long, short
	}
	for _, p := range short {
		if loads[p] < best {
			at, found := slices.BinarySearch(long, p)
			long = long[at:]
			if found {
				best = loads[p]
			}
		}
	}
	return best
}

// lookAhead starts to load the masks and the counts of the records after the i-th.
func (s *replicas) lookAhead(records []graph.Record, i int, counts []int64) {
	const batch = 16
	if i%batch == 0 && i+2*batch <= len(records) {
		s.prefetch(records[i+batch:][:batch], counts)
	}
}

func (s *replicas) prefetch(records []graph.Record, counts []int64) {
	ends := mem.Cast[graph.Vertex](records)
	mem.Prefetch(counts, ends)
	if s.words == 1 {
		mem.Prefetch(s.masks, ends)
	}
}

func least(best choice, mask uint64, loads []choice) choice {
	for ; mask != 0; mask &= mask - 1 {
		best = min(best, loads[bits.TrailingZeros64(mask)])
	}
	return best
}
