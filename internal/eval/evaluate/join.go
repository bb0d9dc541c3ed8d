package evaluate

// This is a partitioned hash join of the rows with the graph's records. Both go to the
// rank that their two ends hash to, which appends them to buckets, so that they may lie
// in a file. A worker then joins one bucket at a time in its cache.

import (
	"cmp"
	"math/bits"
	"slices"
	"sync"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// grain is the number of records that a worker takes at a time.
const grain = 1 << 13

// An entry is a record or a row. Its tag sorts the entries of a pair by kind and then by index:
//
//	| set for a row | set if it starts at the higher end | its index, 46 bits | a row's part, 16 bits |
type entry struct {
	pair uint64 // the numbers of its ends, the lower one first
	tag  uint64
}

const (
	isRow      = 1 << 63
	isReversed = 1 << 62
)

func (e entry) index() int64     { return int64(e.tag << 2 >> 18) }
func (e entry) part() graph.Part { return graph.Part(e.tag) }
func (e entry) isLoop() bool     { return e.pair>>32 == e.pair%(1<<32) }

// choose takes one of n choices from a hash, and returns what is left of it.
func choose(hash uint64, n int) (choice int, rest uint64) {
	hi, lo := bits.Mul64(hash, uint64(n))
	return int(hi), lo
}

// A hashJoin holds the entries that hash to this rank.
type hashJoin struct {
	*comm.Comm
	buckets   []bucket
	buffers   [][]buffer // by worker, then by bucket
	received  int
	blockSize int
	blocks    atomic.Int64 // taken from entries
	entries   []entry
}

// A bucket is some blocks of the entries, all full but the last.
type bucket struct {
	sync.Mutex
	blocks []int // where they start
	size   int
}

// A buffer collects entries for one bucket.
type buffer struct {
	entries [bufferSize]entry
	size    int
}

const bufferSize = 32

// newHashJoin makes room for this rank's share of so many entries.
func newHashJoin(c *comm.Comm, total int64) *hashJoin {
	const bucketSize, mostBuckets, blocksPerBucket = 1 << 16, 1 << 12, 16
	n := int(total) / c.Size()
	h := &hashJoin{Comm: c, buckets: make([]bucket, min(n/bucketSize+1, mostBuckets)), buffers: make([][]buffer, c.Pool.Size())}
	h.blockSize = n/len(h.buckets)/blocksPerBucket + 1
	h.entries = mem.AllocRandom[entry](n + n/32 + len(h.buckets)*h.blockSize)
	for worker := range h.buffers {
		h.buffers[worker] = make([]buffer, len(h.buckets))
	}
	return h
}

// memory returns about the bytes that cannot be paged: each worker's buffers, queue and sorted bucket.
func (h *hashJoin) memory() int64 {
	return int64(h.Pool.Size() * (16*bufferSize*len(h.buckets) + 256*grain + 24*len(h.entries)/len(h.buckets)))
}

func (h *hashJoin) bucketOf(e entry) (bucket int, rest uint64) {
	_, rest = choose(mix.Of64(e.pair), h.Size())
	return choose(rest, len(h.buckets))
}

// add enters the records of a share that starts at an index, but for those with an absent
// end. They are rows if there are parts.
func (h *hashJoin) add(records []graph.Record, numbers renumbering, first int64, parts []graph.Part) {
	comm.Stream(h.Comm, len(records), grain, func(q *comm.Queue[entry], worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			u, v := numbers.at(records[i].U), numbers.at(records[i].V)
			e := entry{uint64(min(u, v))<<32 | uint64(max(u, v)), uint64(first+int64(i)) << 16}
			if u > v {
				e.tag |= isReversed
			}
			if parts != nil {
				e.tag |= isRow | uint64(parts[i])
			}
			if max(u, v) != comm.Absent {
				rank, _ := choose(mix.Of64(e.pair), h.Size())
				q.Send(worker, rank, e)
			}
		}
	}, func(q *comm.Queue[entry]) {
		h.received += q.Len()
		// Many parallel edges may give one rank more than its share.
		if need := h.received + len(h.buckets)*h.blockSize; need > len(h.entries) {
			old := h.entries
			h.entries = mem.AllocRandom[entry](2 * need)
			mem.Copy(h.entries, old)
			mem.Free(old)
		}
		q.Each(grain, func(worker, _ int, items []entry) {
			for _, e := range items {
				b, _ := h.bucketOf(e)
				buffer := &h.buffers[worker][b]
				buffer.entries[buffer.size] = e
				buffer.size++
				if buffer.size == bufferSize {
					h.flush(buffer, &h.buckets[b])
				}
			}
		})
	})
}

func (h *hashJoin) flush(from *buffer, to *bucket) {
	to.Lock()
	defer to.Unlock()
	for rest := from.entries[:from.size]; len(rest) > 0; {
		used := to.size % h.blockSize
		if used == 0 {
			to.blocks = append(to.blocks, int(h.blocks.Add(1)-1)*h.blockSize)
		}
		n := copy(h.entries[to.blocks[len(to.blocks)-1]:][used:h.blockSize], rest)
		rest, to.size = rest[n:], to.size+n
	}
	from.size = 0
	mem.MaybeEvict()
}

// flushAll follows the last add.
func (h *hashJoin) flushAll() {
	h.Pool.For(len(h.buckets), 16, func(_, lo, hi int) {
		for b := lo; b < hi; b++ {
			for _, buffers := range h.buffers {
				h.flush(&buffers[b], &h.buckets[b])
			}
		}
	})
}

// A bucketSorter is what one worker needs to sort buckets.
type bucketSorter struct {
	sorted []entry
	starts []int
}

// sort is a counting sort of a bucket by the rest of the hash, into as many slots as it has entries.
func (s *bucketSorter) sort(h *hashJoin, b *bucket) {
	s.sorted, s.starts = slices.Grow(s.sorted[:0], b.size)[:b.size], slices.Grow(s.starts[:0], b.size+1)[:b.size+1]
	clear(s.starts)
	slotOf := func(e entry) int {
		_, rest := h.bucketOf(e)
		slot, _ := choose(rest, b.size)
		return slot
	}
	block := func(i int) []entry {
		mem.MaybeEvict()
		return h.entries[b.blocks[i]:][:min(h.blockSize, b.size-i*h.blockSize)]
	}
	for i := range b.blocks {
		for _, e := range block(i) {
			s.starts[slotOf(e)]++
		}
	}
	for slot := range b.size {
		s.starts[slot+1] += s.starts[slot]
	}
	for i := range b.blocks {
		for _, e := range block(i) {
			start := &s.starts[slotOf(e)]
			*start--
			s.sorted[*start] = e
		}
	}
}

// eachPair calls visit with the entries of each pair of vertices in a bucket, in the order of their tags.
func (h *hashJoin) eachPair(bucket int, s *bucketSorter, visit func([]entry)) {
	s.sort(h, &h.buckets[bucket])
	for slot := range s.sorted {
		group := s.sorted[s.starts[slot]:s.starts[slot+1]]
		sortEntries(group)
		for len(group) > 0 {
			n := 1
			for n < len(group) && group[n].pair == group[0].pair {
				n++
			}
			visit(group[:n])
			group = group[n:]
		}
	}
}

func sortEntries(group []entry) {
	switch {
	case len(group) < 2:
	case len(group) == 2 && group[0].pair == group[1].pair: // the usual record with its row
		group[0].tag, group[1].tag = min(group[0].tag, group[1].tag), max(group[0].tag, group[1].tag)
	default:
		slices.SortFunc(group, func(a, b entry) int {
			if a.pair != b.pair {
				return cmp.Compare(a.pair, b.pair)
			}
			return cmp.Compare(a.tag, b.tag)
		})
	}
}
