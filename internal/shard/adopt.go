package shard

import (
	"slices"
	"sort"
	"sync/atomic"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Adopt is the inverse of Assign: it labels the edges with the parts of the source's records.
func (s *Shard) Adopt(parts []graph.Part) {
	labelled := bitset.New(len(s.Neighbors))
	defer mem.Free(labelled)
	if s.Alone() {
		s.Pool.For(len(parts), 1<<14, func(_, lo, hi int) { s.label(s.source.Records[lo:hi], parts[lo:hi], labelled) })
	}
	for i := range s.batches {
		first, end := s.batch(i)
		s.tell(first, end, parts, labelled)
	}
	s.Post.Trim()
	// The order in which twins arrived must not show.
	s.Twins(func(_ int, u graph.Vertex, first, n graph.Arc) {
		if labels := s.Labels[first : first+n]; !slices.IsSorted(labels) {
			slices.Sort(labels)
			copy(s.Labels[s.Find(s.Neighbors[first], u):], labels)
		}
	})
}

// tell sends the source's records first..end to their shards, each with its part.
func (s *Shard) tell(first, end int, parts []graph.Part, labelled bitset.Set) {
	s.Pool.Run(s.Pool.Size(), func(worker int) {
		lo, hi := parallel.Share(end-first, worker, s.Pool.Size())
		for i := first + lo; i < first+hi; i++ {
			u, v := s.source.Keys[s.source.Records[i].U], s.source.Keys[s.source.Records[i].V]
			letter := s.Post.To(worker, s.Grid.OfEdge(u, v))
			PairOf(u, v).Write(letter)
			letter.Uint(uint64(parts[i]))
		}
	})
	s.Post.Deliver(nil)
	s.Post.Read(func(_, _ int, body *comm.Reader) {
		var records [labelBatch]graph.Record
		var parts [labelBatch]graph.Part
		n := 0
		for ; n < labelBatch && body.More(); n++ {
			records[n], parts[n] = graph.Record{U: s.ReadVertex(body), V: s.ReadVertex(body)}, graph.Part(body.Uint())
		}
		s.label(records[:n], parts[:n], labelled)
	})
}

const labelBatch = 32 // records whose cache misses overlap

func (s *Shard) label(records []graph.Record, parts []graph.Part, labelled bitset.Set) {
	var ends [2 * labelBatch]graph.Record
	var slots [2 * labelBatch]graph.Arc
	for batch := range slices.Chunk(records, labelBatch) {
		for i, r := range batch {
			low, high := min(r.U, r.V), max(r.U, r.V)
			ends[2*i], ends[2*i+1] = graph.Record{U: low, V: high}, graph.Record{U: high, V: low}
		}
		s.FindAll(ends[:2*len(batch)], slots[:])
		mem.PrefetchWide(s.Labels, slots[:2*len(batch)])
		for i := range batch {
			twin := s.claimTwin(ends[2*i], slots[2*i], labelled)
			s.Labels[slots[2*i]+twin], s.Labels[slots[2*i+1]+twin] = parts[i], parts[i]
		}
		parts = parts[len(batch):]
	}
}

// claimTwin returns the place, in the run of slots from first on, of one that is not yet labelled.
func (s *Shard) claimTwin(r graph.Record, first graph.Arc, labelled bitset.Set) (twin graph.Arc) {
	rest := s.Neighbors[first:s.Offsets[r.U+1]]
	if len(rest) == 1 || rest[1] != r.V {
		return 0
	}
	for !labelled.Add(uint64(first + twin)) {
		// The labelled slots of a run are its first ones.
		twin = graph.Arc(sort.Search(len(rest), func(i int) bool {
			slot := first + graph.Arc(i)
			return rest[i] != r.V || atomic.LoadUint64(&labelled[slot>>6])>>(slot&63)&1 == 0
		}))
	}
	return twin
}

// SplitPairs returns, on every shard, the pairs whose records lie in several parts.
func (s *Shard) SplitPairs() (pairs []Pair) {
	for pair := range s.splitTwins() {
		pairs = append(pairs, pair)
	}
	return pairs
}
