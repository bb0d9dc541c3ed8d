package evaluate

import (
	"math/bits"
	"sync/atomic"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A replicaSet is the set of (vertex, part) pairs seen so far. It is one hash
// table of words, which workers fill at once:
//
//	| vertex code, 32 bits | part / 16, 12 bits | a bit for each of those 16 parts |
//
// So its size follows the number of replicas, and never vertices times parts.
// A word in use has a part's bit set, which makes 0 the empty slot.
type replicaSet struct {
	slots []uint64
	used  atomic.Int64
}

const (
	maskBits  = 16
	groupBits = 12
	slotGrain = 1 << 16
)

func replicaWord(vertex code, part graph.Part) uint64 {
	return uint64(vertex)<<(groupBits+maskBits) | uint64(part/maskBits)<<maskBits | 1<<(part%maskBits)
}

func (s *replicaSet) home(word uint64) uint64 { return slotOf(word>>maskBits, len(s.slots)) }

// reserve makes room for n more words. No worker may be adding.
func (s *replicaSet) reserve(pool crew, n int) {
	need := int(s.used.Load()) + n
	if need < len(s.slots)/5*4 {
		return
	}
	old := s.slots
	s.slots = mem.Alloc[uint64](need/5*9 + 16)
	defer mem.Free(old)
	pool.For(len(old), slotGrain, func(_, lo, hi int) {
		for _, word := range old[lo:hi] {
			if word != 0 {
				s.insert(word, s.home(word))
			}
		}
	})
}

// insert reports whether word took a new slot. A replica that is known already
// costs no write, so workers share the cache lines of hubs in peace.
func (s *replicaSet) insert(word, slot uint64) bool {
	for {
		switch found := atomic.LoadUint64(&s.slots[slot]); {
		case found == 0:
			if atomic.CompareAndSwapUint64(&s.slots[slot], 0, word) {
				return true
			}
		case found>>maskBits == word>>maskBits:
			if found|word != found {
				atomic.OrUint64(&s.slots[slot], word)
			}
			return false
		default:
			slot = nextSlot(slot, len(s.slots))
		}
	}
}

// An adder inserts words for one worker, in batches whose slots it fetches together.
type adder struct {
	set          *replicaSet
	words, homes [64]uint64
	held         int
	fresh        int64
}

func (a *adder) add(vertex code, part graph.Part) {
	a.words[a.held] = replicaWord(vertex, part)
	if a.held++; a.held == len(a.words) {
		a.flush()
	}
}

func (a *adder) flush() {
	words, homes := a.words[:a.held], a.homes[:a.held]
	for i, word := range words {
		homes[i] = a.set.home(word)
	}
	mem.PrefetchWide(a.set.slots, homes)
	for i, word := range words {
		if a.set.insert(word, homes[i]) {
			a.fresh++
		}
	}
	a.held = 0
}

func (a *adder) close() {
	a.flush()
	a.set.used.Add(a.fresh)
}

// countByPart returns the number of vertices in each of the parts.
func (s *replicaSet) countByPart(pool crew, parts int) []int64 {
	counts := make(tally, pool.Size())
	pool.For(len(s.slots), slotGrain, func(worker, lo, hi int) {
		mine := counts.of(worker)
		for _, word := range s.slots[lo:hi] {
			first := graph.Part(word>>maskBits) * maskBits
			for mask := uint16(word); mask != 0; mask &= mask - 1 {
				mine[first+graph.Part(bits.TrailingZeros16(mask))]++
			}
		}
	})
	return counts.sum()[:parts]
}

// countVertices returns the number of distinct vertices. It files them in a
// second set, 16 neighbouring codes to a word.
func (s *replicaSet) countVertices(pool crew) int64 {
	var seen replicaSet
	defer seen.free()
	step := slotGrain * chunksPerWorker * pool.Size()
	for start := 0; start < len(s.slots); start += step {
		slots := s.slots[start:min(start+step, len(s.slots))]
		seen.reserve(pool, len(slots))
		pool.For(len(slots), slotGrain, func(_, lo, hi int) {
			to := adder{set: &seen}
			for _, word := range slots[lo:hi] {
				if vertex := code(word >> (groupBits + maskBits)); word != 0 {
					to.add(vertex/maskBits, graph.Part(vertex%maskBits))
				}
			}
			to.close()
		})
	}
	var vertices int64
	for _, count := range seen.countByPart(pool, maskBits) {
		vertices += count
	}
	return vertices
}

func (s *replicaSet) free() { mem.Free(s.slots) }

// A tally is a counter for each part, kept apart by worker.
type tally []*[graph.MaxParts]int64

func (t tally) of(worker int) *[graph.MaxParts]int64 {
	if t[worker] == nil {
		t[worker] = new([graph.MaxParts]int64)
	}
	return t[worker]
}

func (t tally) sum() []int64 {
	sums := make([]int64, graph.MaxParts)
	for _, counts := range t {
		if counts != nil {
			for part := range counts {
				sums[part] += counts[part]
			}
		}
	}
	return sums
}
