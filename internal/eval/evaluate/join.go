package evaluate

// This is a partitioned hash join of the rows with the graph's records. Both go to the
// rank that their two ends hash to. It files them in runs, each sorted by bucket, so
// that all writes are sequential. A worker then joins one bucket in its cache.

import (
	"cmp"
	"math/bits"
	"slices"
	"sync"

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
	buckets, runSize int
	pending          [][]entry // by worker

	lock    sync.Mutex
	entries []entry
	runs    []run
}

// A run is the entries from first on. Bucket b is from starts[b] up to starts[b+1] of them.
type run struct {
	first  int
	starts []uint32
}

// newHashJoin makes room for this rank's share of so many entries.
func newHashJoin(c *comm.Comm, total int64) *hashJoin {
	const bucketSize, mostBuckets, mostRuns = 1 << 15, 1 << 12, 1 << 11
	n := int(total) / c.Size()
	return &hashJoin{
		Comm: c, buckets: min(n/bucketSize+1, mostBuckets), runSize: min(max(n/mostRuns, bucketSize), 1<<20),
		pending: make([][]entry, c.Pool.Size()), entries: mem.AllocSequential[entry](n + n/32)[:0],
	}
}

// memory returns about the bytes that cannot be paged: each worker's run, bucket and queue, and the runs' offsets.
func (h *hashJoin) memory() int64 {
	n := cap(h.entries)
	return int64(h.Pool.Size()*(16*h.runSize+20*n/h.buckets+256*grain) + 4*h.buckets*(n/h.runSize))
}

func (h *hashJoin) bucketOf(e entry) (bucket int, rest uint64) {
	_, rest = choose(mix.Of64(e.pair), h.Size())
	return choose(rest, h.buckets)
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
		room := q.Len()
		for _, pending := range h.pending {
			room += len(pending)
		}
		h.entries = mem.GrowSequential(h.entries, room)
		q.Each(grain, func(worker, _ int, items []entry) {
			h.pending[worker] = append(h.pending[worker], items...)
			if len(h.pending[worker]) >= h.runSize {
				h.flush(worker)
			}
		})
	})
}

// flush makes a run of the pending entries of a worker.
func (h *hashJoin) flush(worker int) {
	pending, starts := h.pending[worker], make([]uint32, h.buckets+1)
	h.lock.Lock()
	first := len(h.entries)
	h.entries, h.runs = h.entries[:first+len(pending)], append(h.runs, run{first, starts})
	sorted := h.entries[first:]
	h.lock.Unlock()
	countingSort(sorted, starts, [][]entry{pending}, func(e entry) int {
		bucket, _ := h.bucketOf(e)
		return bucket
	})
	h.pending[worker] = pending[:0]
}

// countingSort puts the entries of some lists in sorted, and where each key starts in starts, which must be zeros.
func countingSort(sorted []entry, starts []uint32, lists [][]entry, key func(entry) int) {
	for _, list := range lists {
		for _, e := range list {
			starts[key(e)]++
		}
		mem.MaybeEvict()
	}
	for k := 1; k < len(starts); k++ {
		starts[k] += starts[k-1]
	}
	for _, list := range lists {
		for _, e := range list {
			k := key(e)
			starts[k]--
			sorted[starts[k]] = e
		}
		mem.MaybeEvict()
	}
}

// A bucketSorter is what one worker needs to join buckets.
type bucketSorter struct {
	lists  [][]entry
	sorted []entry
	starts []uint32
}

// eachPair calls visit with the entries of each pair of vertices in a bucket, in the order of their tags.
func (h *hashJoin) eachPair(bucket int, s *bucketSorter, visit func([]entry)) {
	size := 0
	s.lists = s.lists[:0]
	for _, r := range h.runs {
		list := h.entries[r.first:][r.starts[bucket]:r.starts[bucket+1]]
		s.lists, size = append(s.lists, list), size+len(list)
	}
	slots := size + 1
	s.sorted, s.starts = slices.Grow(s.sorted[:0], size)[:size], slices.Grow(s.starts[:0], slots+1)[:slots+1]
	clear(s.starts)
	countingSort(s.sorted, s.starts, s.lists, func(e entry) int {
		_, rest := h.bucketOf(e)
		slot, _ := choose(rest, slots)
		return slot
	})
	for slot := range slots {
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
