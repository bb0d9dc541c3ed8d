package atomicalloc

import (
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A Heap is a boundary: vertices in buckets by score level. Each stripe belongs to one
// worker and a vertex always uses the same stripe, so calls on different
// stripes run at once and never wait or retry.
//
// Deletion is lazy. Forget only corrects the counts; the stale entry stays
// until Take hands it out, and the caller must know it for stale.
type Heap struct{ stripes []stripe }

type stripe struct {
	buckets [][]item
	live    []int64 // by level
	_       [16]byte
}

type item struct{ vertex, hash uint32 }

// An Entry is a vertex in a Heap.
type Entry struct {
	Vertex uint32
	Hash   uint32 // orders the vertices of one level
	Level  uint32
}

// Rank orders entries by level, and within a level by hash, anew for each salt.
// The level is the high half, and the low half is uniform.
func (e Entry) Rank(salt uint32) uint64 {
	return uint64(e.Level)<<32 | uint64(mix.Salted(e.Hash, salt))
}

// NewHeap returns an empty heap.
func NewHeap(stripes int) *Heap { return &Heap{make([]stripe, stripes)} }

// Push adds an entry.
func (h *Heap) Push(stripe int, e Entry) {
	l := &h.stripes[stripe]
	for int(e.Level) >= len(l.buckets) {
		l.buckets, l.live = append(l.buckets, nil), append(l.live, 0)
	}
	bucket := append(l.buckets[e.Level], item{e.Vertex, e.Hash})
	// The processor follows a few dozen streams, and there are more buckets.
	if n := len(bucket); n%8 == 0 && n+16 < cap(bucket) {
		mem.PrefetchSpan(bucket[n+16 : n+17])
	}
	l.buckets[e.Level] = bucket
	l.live[e.Level]++
}

// Forget stops counting one entry of a level.
func (h *Heap) Forget(stripe int, level uint32) { h.stripes[stripe].live[level]-- }

// Take removes the entries whose rank is below limit, stale ones too, and
// appends them to taken. They still count until the caller forgets them.
func (h *Heap) Take(stripe int, limit uint64, salt uint32, taken []Entry) []Entry {
	l := &h.stripes[stripe]
	for level, bucket := range l.buckets[:min(uint64(len(l.buckets)), limit>>32+1)] {
		if len(bucket) == 0 {
			continue
		}
		if l.live[level] == 0 {
			bucket = bucket[:0]
		}
		for i := len(bucket) - 1; i >= 0; i-- {
			if e := (Entry{bucket[i].vertex, bucket[i].hash, uint32(level)}); e.Rank(salt) < limit {
				taken = append(taken, e)
				bucket[i] = bucket[len(bucket)-1]
				bucket = bucket[:len(bucket)-1]
			}
		}
		l.buckets[level] = bucket
	}
	return taken
}

// The methods below read or write every stripe, so they run alone.

// Histogram returns the number of entries at each level, in the space of counts.
func (h *Heap) Histogram(counts []int64) []int64 {
	counts = counts[:0]
	for i := range h.stripes {
		live := h.stripes[i].live
		counts = append(counts, make([]int64, max(len(live)-len(counts), 0))...)
		for level, n := range live {
			counts[level] += n
		}
	}
	return counts
}

// Least returns the lowest rank of the live entries at a level.
func (h *Heap) Least(level, salt uint32, live func(Entry) bool) uint64 {
	least := ^uint64(0)
	for i := range h.stripes {
		if l := &h.stripes[i]; int(level) < len(l.buckets) {
			for _, it := range l.buckets[level] {
				if e := (Entry{it.vertex, it.hash, level}); e.Rank(salt) < least && live(e) {
					least = e.Rank(salt)
				}
			}
		}
	}
	return least
}

// Reset empties the heap, and gives it some stripes, at most as many as it was made with.
func (h *Heap) Reset(stripes int) {
	for i := range h.stripes {
		l := &h.stripes[i]
		clear(l.live)
		for level, bucket := range l.buckets {
			l.buckets[level] = bucket[:0]
			// Kept for good, the largest size of every level would add up.
			if cap(bucket) > 1<<12 && len(bucket) < cap(bucket)/8 {
				l.buckets[level] = nil
			}
		}
	}
	h.stripes = h.stripes[:stripes]
}
