package baseline

import (
	"math"
	"math/bits"
	"slices"

	"cleave/internal/graph"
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
	if words := (j.Parts + 63) / 64; j.Parts <= maxMasked {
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

func least(best choice, mask uint64, loads []choice) choice {
	for ; mask != 0; mask &= mask - 1 {
		best = min(best, loads[bits.TrailingZeros64(mask)])
	}
	return best
}

// A choice is a part's load above its number, so the least is the lightest part.
type choice uint64

// none stands for a part that is full, or for no part.
const none choice = math.MaxUint64

func (c choice) part() graph.Part { return graph.Part(c) }
func (c choice) load() int64      { return int64(c >> 16) }

// A ledger is what a streaming method remembers of the records that it has placed.
type ledger struct {
	sets        *replicas
	loads       []choice
	limit       int64
	least, most int64 // no load is outside these
	cursor      int   // no part before it has the least load
}

func newLedger(j *job, sets *replicas, records int) *ledger {
	l := &ledger{sets: sets, loads: make([]choice, j.Parts), limit: j.Cap(records)}
	for p := range l.loads {
		l.loads[p] = choice(p)
	}
	return l
}

// add puts r in a part that is not full.
func (l *ledger) add(r graph.Record, p graph.Part) {
	l.sets.add(r.U, p)
	l.sets.add(r.V, p)
	l.loads[p] += 1 << 16
	load := l.loads[p].load()
	if l.most = max(l.most, load); load == l.limit {
		l.loads[p] = none
	}
}

// lightest returns the least loaded of all parts. Loads only rise, and by one,
// so the sweeps of a whole run take a step for each record.
func (l *ledger) lightest() choice {
	for l.loads[l.cursor].load() > l.least {
		if l.cursor++; l.cursor == len(l.loads) {
			l.cursor, l.least = 0, l.least+1
		}
	}
	return l.loads[l.cursor]
}

// greedy applies PowerGraph's rules: a part with both ends, or else with the end
// that has more records to come, or else with the other, or else the lightest.
func (l *ledger) greedy(r graph.Record, toCome []int64) graph.Part {
	both, first, second := l.sets.lightest(r, l.loads)
	if toCome[r.V] > toCome[r.U] {
		first, second = second, first
	}
	for _, c := range [...]choice{both, first, second} {
		if c != none {
			return c.part()
		}
	}
	return l.lightest().part()
}
