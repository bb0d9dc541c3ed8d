package evaluate

import (
	"cmp"
	"math/bits"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// count returns the records and the vertices of each part.
func (j *job) count(a *Assignment, vertices *numbering) (partRecords, partVertices []int64) {
	records, k := a.Graph.Records, cmp.Or(j.Parts, j.highestPart(a.Parts)+1)
	tally := j.NewTally(k)
	partVertices = j.countReplicas(len(records), k, vertices.Total(), func(q *comm.Queue[uint64], worker, lo, hi int) {
		for i, r := range records[lo:hi] {
			part := a.Parts[lo+i]
			tally[worker][part]++
			j.sendReplica(q, worker, vertices.of.at(r.U), part)
			j.sendReplica(q, worker, vertices.of.at(r.V), part)
		}
	})
	return j.Total(tally), partVertices
}

// sendReplica sends a replica to the rank that its vertex hashes to.
func (j *job) sendReplica(q *comm.Queue[uint64], worker int, vertex uint32, part graph.Part) {
	rank, _ := choose(uint64(vertex)*0x9e3779b97f4a7c15, j.Size())
	q.Send(worker, rank, replicaWord(vertex, part))
}

// countReplicas counts, for each of k parts, the distinct replicas that workers send for 0..n.
// At least so many vertices will have one.
func (j *job) countReplicas(n, k int, vertices int64, send func(q *comm.Queue[uint64], worker, lo, hi int)) []int64 {
	set, tally := &replicaSet{}, j.NewTally(k)
	defer func() { mem.Free(set.slots) }()
	j.reserve(set, int(vertices)/j.Size())
	comm.Stream(j.Comm, n, grain, send, func(q *comm.Queue[uint64]) {
		j.reserve(set, q.Len())
		q.Each(grain, func(_, _ int, words []uint64) { set.add(words) })
	})
	j.Pool.For(len(set.slots), 8*grain, func(worker, lo, hi int) {
		for _, word := range set.slots[lo:hi] {
			first := graph.Part(word>>maskBits) * maskBits
			for mask := uint16(word); mask != 0; mask &= mask - 1 {
				tally[worker][first+graph.Part(bits.TrailingZeros16(mask))]++
			}
		}
	})
	return j.Total(tally)
}

// A replicaSet is a set of (vertex, part) pairs. It is one hash table of words, which workers fill at once:
//
//	| the vertex, 32 bits | part / 16, 12 bits | a bit for each of those 16 parts |
//
// So its size follows the number of replicas, and never vertices times parts.
// A word in use has a part's bit set, which makes 0 the empty slot.
type replicaSet struct {
	slots []uint64
	used  atomic.Int64
}

const maskBits, groupBits = 16, 12

func replicaWord(vertex uint32, part graph.Part) uint64 {
	return uint64(vertex)<<(groupBits+maskBits) | uint64(part/maskBits)<<maskBits | 1<<(part%maskBits)
}

// home rises with the hash, so that moving to a larger table reads and writes memory in order.
func (s *replicaSet) home(word uint64) uint64 {
	slot, _ := choose(mix.Of64(word>>maskBits), len(s.slots))
	return uint64(slot)
}

// reserve makes room in s for n more words, and keeps it at most 80% full.
func (j *job) reserve(s *replicaSet, n int) {
	need := int(s.used.Load()) + n
	if need < len(s.slots)/5*4 {
		return
	}
	old, size := s.slots, need/5*9+16
	j.afford(8 * int64(len(old)+size))
	s.slots = mem.Alloc[uint64](size)
	defer mem.Free(old)
	j.Pool.For(len(old), 8*grain, func(_, lo, hi int) {
		j.Check()
		for _, word := range old[lo:hi] {
			if word != 0 {
				s.insert(word, s.home(word))
			}
		}
	})
}

// add inserts words in batches, whose slots it fetches together.
func (s *replicaSet) add(words []uint64) {
	var homes [64]uint64
	var taken int64
	for len(words) > 0 {
		n := min(len(words), len(homes))
		for i, word := range words[:n] {
			homes[i] = s.home(word)
		}
		mem.PrefetchWide(s.slots, homes[:n])
		for i, word := range words[:n] {
			if s.insert(word, homes[i]) {
				taken++
			}
		}
		words = words[n:]
	}
	s.used.Add(taken)
}

// insert reports whether word took a new slot. A replica that is known already costs no
// write, so workers do not contend for the cache lines of hubs.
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
		case slot+1 == uint64(len(s.slots)):
			slot = 0
		default:
			slot++
		}
	}
}
