package shard

import (
	"errors"
	"math"
	"math/bits"
	"slices"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// ErrDegree reports a vertex beyond the limit on records.
var ErrDegree = errors.New("a vertex is in more than 4,294,967,295 records, which is the limit")

// Loops are the self loops that a vertex does not list. The edge to its anchor counts them, so they go where that goes.
type Loops struct {
	Records uint32
	Anchor  graph.Vertex
}

// mergeGrain is the vertices that are merged at a time.
const mergeGrain = 1 << 12

// merge replaces each run of equal neighbours by one arc with a count, and takes the self loops out
// of the lists that have other arcs. It leaves the lists of a simple graph where they are.
func (s *Shard) merge() {
	chunks := (s.Owned() + mergeGrain - 1) / mergeGrain
	starts := make([]graph.Arc, chunks+1)
	listed := s.Comm.SumOf(int64(len(s.Entries)))
	hasLoops := listed < 2*s.Records
	s.Pool.For(s.Owned(), mergeGrain, func(_, lo, hi int) { starts[lo/mergeGrain+1] = s.countMerged(lo, hi, hasLoops) })
	for i := range chunks {
		starts[i+1] += starts[i]
	}
	s.Arcs = s.Comm.SumOf(int64(starts[chunks]))
	if s.Arcs == listed {
		return
	}

	width := uint(bits.Len(uint(s.Vertices - 1)))
	s.Packing, s.large = Packing{Mask: 1<<width - 1, bits: width}, &largeCounts{of: map[graph.Arc]uint32{}}
	if hasLoops {
		s.Loops = mem.Alloc[Loops](s.Owned())
	}
	// The old lists give way as the new are written.
	merged := mem.AllocRandomBeside[Entry](int(starts[chunks]), 2*int64(starts[chunks])-mem.Counted(s.Entries))
	defer func() { mem.Free(merged) }()
	ends := make([]graph.Arc, chunks)
	for i := range ends {
		ends[i] = s.Offsets[min((i+1)*mergeGrain, s.Owned())]
	}
	s.Pool.For(s.Owned(), mergeGrain, func(_, lo, hi int) {
		chunk := lo / mergeGrain
		old := s.Entries[s.Offsets[lo]:ends[chunk]]
		next := starts[chunk]
		for i := lo; i < hi; i++ {
			end := ends[chunk]
			if i+1 < hi {
				end = s.Offsets[i+1]
			}
			list := s.Entries[s.Offsets[i]:end]
			s.Offsets[i] = next
			next = s.mergeList(s.First+graph.Vertex(i), list, merged, next)
		}
		if s.borrowed {
			mem.Evict(old)
		} else {
			mem.Discard(old)
		}
	})
	s.Offsets[s.Owned()] = starts[chunks]
	s.Entries, merged = merged, s.Entries
	if s.borrowed {
		mem.Evict(merged)
		merged, s.borrowed = nil, false
	}
}

// countMerged returns the arcs that the owned vertices at lo..hi will have.
func (s *Shard) countMerged(lo, hi int, hasLoops bool) graph.Arc {
	entries := s.Entries[s.Offsets[lo]:s.Offsets[hi]]
	dropped := 0
	for i := 1; i < len(entries); i++ {
		dropped += int((uint64(entries[i]^entries[i-1]) - 1) >> 63)
	}
	for i := lo; i < hi; i++ {
		first, end := s.Offsets[i], s.Offsets[i+1]
		if end-first > math.MaxUint32 {
			parallel.Abort(ErrDegree)
		}
		list := s.Entries[first:end]
		// A list may start as the one before it ends.
		if first > s.Offsets[lo] && len(list) > 0 && list[0] == s.Entries[first-1] {
			dropped--
		}
		if hasLoops && len(list) > 0 && list[0] != list[len(list)-1] {
			if _, found := slices.BinarySearch(list, Entry(s.First)+Entry(i)); found {
				dropped++
			}
		}
	}
	return graph.Arc(len(entries) - dropped)
}

// mergeList writes the list of v from the arc next on, and returns its end.
func (s *Shard) mergeList(v graph.Vertex, list, merged []Entry, next graph.Arc) graph.Arc {
	for i := 0; i < len(list); {
		first, neighbor := i, list[i]
		for i++; i < len(list) && list[i] == neighbor; {
			i++
		}
		count := uint32(i - first)
		switch {
		case neighbor == Entry(v) && int(count) < len(list):
			anchor := list[0]
			if first == 0 {
				anchor = list[i]
			}
			s.Loops[v-s.First] = Loops{count, graph.Vertex(anchor)}
			continue
		case count == 1:
			merged[next] = neighbor
		default:
			merged[next] = s.pack(neighbor, count, next)
		}
		next++
	}
	return next
}

func (s *Shard) pack(neighbor Entry, count uint32, arc graph.Arc) Entry {
	if count-1 < uint32(^s.Mask>>(s.bits&31)) {
		return neighbor | Entry(count-1)<<(s.bits&31)
	}
	s.large.Lock()
	defer s.large.Unlock()
	s.large.of[arc] = count
	return neighbor | ^s.Mask
}

// AnchorLoops adds the self loops of each vertex to the count of the edge to its anchor.
func (s *Shard) AnchorLoops() {
	if s.Loops == nil {
		return
	}
	type addition struct {
		graph.Record
		records uint32
	}
	additions := comm.NewAllToAll[addition](s.Comm)
	s.ForVertices(func(worker int, v graph.Vertex) {
		if loops := s.Loops[v-s.First]; loops.Records > 0 {
			additions.Send(worker, s.Comm.Rank(), addition{graph.Record{U: v, V: loops.Anchor}, loops.Records})
			additions.Send(worker, s.Owner(loops.Anchor), addition{graph.Record{U: loops.Anchor, V: v}, loops.Records})
		}
	})
	s.Comm.Exchange(additions)
	// All arcs are found before any entry changes.
	arcs := make([]graph.Arc, additions.Len())
	records := make([]uint32, len(arcs))
	var next atomic.Int64
	Drain(s, additions, FindBatch, func(a addition) graph.Vertex { return a.U }, func(_, _ int, batch []addition) {
		var pairs [FindBatch]graph.Record
		at := int(next.Add(int64(len(batch)))) - len(batch)
		for i, a := range batch {
			pairs[i], records[at+i] = a.Record, a.records
		}
		s.FindAll(pairs[:len(batch)], arcs[at:])
	})
	for i, arc := range arcs {
		count := uint64(s.CountAt(arc)) + uint64(records[i])
		if count > math.MaxUint32 {
			parallel.Abort(ErrDegree)
		}
		s.SetCount(arc, uint32(count))
		mem.MaybeEvict()
	}
	s.Comm.Trim()
}

// SetCount changes the records of an arc in a graph that has counts. No other worker may be reading the lists.
func (s *Shard) SetCount(arc graph.Arc, count uint32) {
	s.Entries[arc] = s.pack(s.Entries[arc]&s.Mask, count, arc)
}
