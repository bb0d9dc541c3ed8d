package expand

import (
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

type entry = shard.Entry

const (
	listBatch  = 64 // lists whose cache misses overlap
	shortList  = 12
	listsAhead = 8       // how far prefetching runs before reading
	arcsAhead  = 256     // of each of those
	chunkArcs  = 1 << 12 // the most that are filtered at once
)

// A listReader is one worker's means to filter the lists of a batch of owned vertices.
type listReader struct {
	*shard.Shard
	filter  arcFilter
	spans   [listBatch]struct{ lo, hi uint64 }
	size    int // of the batch, or 0 if all of it is prefetched
	offsets []uint32
	fresh   []uint64 // the words of the new members
	words   [shortList * listBatch]uint32
	// Where the lists are paged, it is much cheaper to copy a piece from their file than to map its pages.
	file    *mem.Fetcher[entry]
	fetched []entry
}

// matches are the arcs of a piece of a list that have passed a filter.
type matches struct {
	first   graph.Arc
	list    []entry  // from first on
	offsets []uint32 // in that
}

// load starts on a batch.
func (r *listReader) load(vertices []graph.Vertex) {
	var words [listBatch]uint64
	for i, v := range vertices {
		words[i] = uint64(v - r.First)
	}
	mem.PrefetchWide(r.Offsets, words[:len(vertices)])
	var arcs uint64
	for i, v := range vertices {
		lo, hi := r.Span(v)
		arcs += uint64(hi - lo)
		r.spans[i].lo, r.spans[i].hi, words[i] = uint64(lo), uint64(hi), uint64(lo>>6)
	}
	mem.PrefetchWide(r.filter.allocated, words[:len(vertices)])
	r.size = len(vertices)
	if arcs <= shortList*uint64(r.size) && !r.Paged() {
		r.prefetchFarEnds()
		r.size = 0
	}
	for i := range min(listsAhead, r.size) {
		r.prefetch(i)
	}
}

// prefetchFarEnds serves a batch of short lists, within which too few misses would overlap.
func (r *listReader) prefetchFarEnds() {
	var ends [2 * listBatch]uint64
	for i, at := range r.spans[:r.size] {
		ends[2*i], ends[2*i+1] = at.lo, at.hi-1
	}
	mem.PrefetchWide(r.Entries, ends[:2*r.size])
	words, shift := r.words[:0], 6-r.filter.shift
	for _, at := range r.spans[:r.size] {
		for _, e := range r.Entries[at.lo:at.hi] {
			words = append(words, uint32(e&r.Mask)>>(shift&7))
		}
	}
	mem.Prefetch(r.filter.members, words)
	mem.Prefetch(r.fresh, words)
}

func (r *listReader) prefetch(i int) {
	at := r.spans[i]
	mem.PrefetchSpan(r.Entries[at.lo:min(at.hi, at.lo+arcsAhead)])
}

// span returns the arcs of the i-th vertex of the batch. Call it for each in turn.
func (r *listReader) span(i int) (lo, hi uint64) {
	if i+listsAhead < r.size {
		r.prefetch(i + listsAhead)
	}
	return r.spans[i].lo, r.spans[i].hi
}

// read filters the arcs from lo up to hi, or the first piece of them.
func (r *listReader) read(lo, hi uint64) matches {
	if r.offsets == nil {
		r.offsets = make([]uint32, chunkArcs)
	}
	list := r.Entries[lo:min(hi, lo+chunkArcs)]
	if r.Paged() {
		list = r.fetch(lo, len(list))
	}
	return matches{graph.Arc(lo), list, r.filter.match(lo, list, r.offsets)}
}

func (r *listReader) fetch(first uint64, n int) []entry {
	if r.file == nil {
		r.file, r.fetched = mem.NewFetcher(r.Entries), make([]entry, chunkArcs)
	}
	if err := r.file.Fetch(r.fetched[:n], first); err != nil {
		parallel.Abort(fmt.Errorf("%w (%w)", parallel.ErrFault, err))
	}
	mem.MaybeEvict()
	return r.fetched[:n]
}

func (r *listReader) close() {
	if r.file != nil {
		r.file.Close()
	}
}
