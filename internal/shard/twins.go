package shard

import (
	"cmp"
	"maps"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// A Pair names the twins between two vertices on every shard.
type Pair struct{ Low, High graph.Key }

// PairOf returns the pair of two keys, in either order.
func PairOf(u, v graph.Key) Pair { return Pair{min(u, v), max(u, v)} }

// Compare orders pairs.
func (p Pair) Compare(q Pair) int {
	return cmp.Or(cmp.Compare(p.Low, q.Low), cmp.Compare(p.High, q.High))
}

// Write appends the pair to a message.
func (p Pair) Write(w *comm.Writer) {
	w.Uint(uint64(p.Low))
	w.Uint(uint64(p.High))
}

// ReadPair is the inverse of Write.
func ReadPair(r *comm.Reader) Pair { return Pair{graph.Key(r.Uint()), graph.Key(r.Uint())} }

// Twins calls visit, from several workers, once for each pair of vertices with
// n > 1 records between them. The run of slots from first on belongs to u.
func (s *Shard) Twins(visit func(worker int, u graph.Vertex, first, n graph.Arc)) {
	s.Pool.For(s.Vertices(), 1<<10, func(worker, lo, hi int) {
		u, neighbors := graph.Vertex(lo), s.Neighbors[:s.Offsets[hi]]
		for slot := s.Offsets[lo] + 1; slot < graph.Arc(len(neighbors)); slot++ {
			if neighbors[slot] != neighbors[slot-1] {
				continue
			}
			for s.Offsets[u+1] < slot {
				u++
			}
			if n := s.Run(u, slot-1); n > 1 {
				if u <= neighbors[slot] {
					visit(worker, u, slot-1, n)
				}
				slot += n - 2
			}
		}
	})
}

// A piece is the share of one part in a pair's records.
type piece struct {
	part    graph.Part
	records int64
}

// splitTwins returns, on every shard, the pairs whose records lie in several parts.
func (s *Shard) splitTwins() map[Pair][]piece {
	found := make([]comm.Writer, s.Pool.Size())
	s.Twins(func(worker int, u graph.Vertex, first, n graph.Arc) {
		labels := s.Labels[first : first+n]
		if slices.Equal(labels[1:], labels[:n-1]) {
			return
		}
		counts := map[graph.Part]int64{}
		for _, part := range labels {
			counts[part]++
		}
		for _, part := range slices.Sorted(maps.Keys(counts)) {
			PairOf(s.Keys[u], s.Keys[s.Neighbors[first]]).Write(&found[worker])
			found[worker].Uint(uint64(part))
			found[worker].Int(counts[part])
		}
	})
	split := map[Pair][]piece{}
	for _, notice := range s.Post.Deliver(slices.Concat(found...)) {
		for notice.More() {
			pair := ReadPair(&notice)
			split[pair] = append(split[pair], piece{graph.Part(notice.Uint()), notice.Int()})
		}
	}
	return split
}

// dealSplitTwins gives the records of a split pair, in input order, to its parts in ascending order.
func (s *Shard) dealSplitTwins(parts []graph.Part) {
	split := s.splitTwins()
	if len(split) == 0 {
		return
	}
	keys := s.source.Keys
	involved := bitset.New(len(keys))
	defer mem.Free(involved)
	ends := map[graph.Key]bool{}
	for pair := range split {
		ends[pair.Low], ends[pair.High] = true, true
	}
	s.Pool.For(len(keys), 1<<14, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			if ends[keys[v]] {
				involved.Add(uint64(v))
			}
		}
	})
	each := func(visit func(record int, pair Pair)) {
		for i, r := range s.source.Records {
			if involved.Has(uint64(r.U)) && involved.Has(uint64(r.V)) {
				if pair := PairOf(keys[r.U], keys[r.V]); split[pair] != nil {
					visit(i, pair)
				}
			}
		}
	}
	deal := func(pair Pair, n int64) (last graph.Part) {
		for pieces := split[pair]; n > 0; {
			if pieces[0].records == 0 {
				pieces = pieces[1:]
				split[pair] = pieces
			}
			dealt := min(n, pieces[0].records)
			last, pieces[0].records, n = pieces[0].part, pieces[0].records-dealt, n-dealt
		}
		return last
	}
	counts := map[Pair]int64{}
	each(func(_ int, pair Pair) { counts[pair]++ })
	var mine comm.Writer
	for pair, n := range counts {
		pair.Write(&mine)
		mine.Int(n)
	}
	for _, earlier := range s.Post.Deliver(mine)[:s.Post.Shard()] {
		for earlier.More() {
			deal(ReadPair(&earlier), earlier.Int())
		}
	}
	each(func(record int, pair Pair) { parts[record] = deal(pair, 1) })
}

// Relabel gives all records of a pair to a part, if this shard has them.
func (s *Shard) Relabel(pair Pair, to graph.Part) {
	if s.Grid.OfEdge(pair.Low, pair.High) != s.Post.Shard() {
		return
	}
	u, _ := s.Vertex(pair.Low)
	v, _ := s.Vertex(pair.High)
	near, far := s.Find(u, v), s.Find(v, u)
	for i := range s.Run(u, near) {
		s.Labels[near+i], s.Labels[far+i] = to, to
	}
}
