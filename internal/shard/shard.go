// Package shard spreads the records of a graph over a grid of shards, and
// brings the parts of the edges back to the records.
//
// Every function here that uses the Post is called by all shards together.
package shard

import (
	"slices"

	"cleave/internal/exchange"
	"cleave/internal/graph"
	"cleave/internal/mem"
	"cleave/internal/parallel"
)

// A Shard is one block of the 2D hash of the edges. Its vertices are the ends
// of those edges and the vertices that have their home here. Their numbers mean
// nothing to another shard and may differ from run to run; only keys count.
type Shard struct {
	graph.CSR
	Keys   []graph.Key  // by vertex
	Labels []graph.Part // by slot, and one or two more for an even length
	Grid   Grid
	Pool   *parallel.Pool
	Post   *exchange.Post

	source  *graph.Graph // the records that this shard has read
	batches int          // in which every shard sends its records
	index   index        // empty in a lone shard
	ownsCSR bool
}

// Records are sent this many at a time, which bounds the buffers.
const batchSize = 1 << 16

// New returns an empty shard. The sources of all shards, in their order, are
// the records of the whole input; they may have keys that no record uses.
func New(source *graph.Graph, pool *parallel.Pool, post *exchange.Post) *Shard {
	return &Shard{Grid: NewGrid(post.Shards()), Pool: pool, Post: post, source: source}
}

// Alone reports whether this shard is the whole graph.
func (s *Shard) Alone() bool { return s.Post.Shards() == 1 }

// Build sends each record to its shard. A lone shard uses its source in place.
func (s *Shard) Build() {
	records := s.source.Records
	s.Keys = s.source.Keys
	if !s.Alone() {
		records = s.spreadRecords()
		defer mem.Free(records)
		s.registerAtHomes()
	}
	if s.ownsCSR = !s.Alone() || s.source.CSR == nil; s.ownsCSR {
		s.CSR = *graph.BuildCSR(s.Pool, records, len(s.Keys))
	} else {
		s.CSR = *s.source.CSR
	}
}

// Label makes room for the labels, all zero.
func (s *Shard) Label() { s.Labels = mem.Alloc[graph.Part](len(s.Neighbors)&^1 + 2) }

// Free releases what the shard has allocated.
func (s *Shard) Free() {
	if s.ownsCSR {
		s.CSR.Free()
	}
	mem.Free(s.Labels)
	mem.Free(s.index.cells)
	mem.Free(s.index.keys)
}

// Vertex returns the local number of a key, if the shard has it.
func (s *Shard) Vertex(key graph.Key) (graph.Vertex, bool) {
	if s.Alone() {
		v, found := slices.BinarySearch(s.Keys, key)
		return graph.Vertex(v), found
	}
	return s.index.find(key)
}

// ReadVertex reads the key of a vertex that this shard must have.
func (s *Shard) ReadVertex(body *exchange.Reader) graph.Vertex {
	v, found := s.Vertex(graph.Key(body.Uint()))
	if !found {
		parallel.Abort(exchange.ErrMalformed)
	}
	return v
}

// IsHome reports whether this shard keeps the totals of v.
func (s *Shard) IsHome(v graph.Vertex) bool {
	return s.Alone() || s.Grid.Home(s.Keys[v]) == s.Post.Shard()
}

// ToHome starts a note on v, with its key, in the letter to its home.
func (s *Shard) ToHome(worker int, v graph.Vertex) *exchange.Writer {
	letter := s.Post.To(worker, s.Grid.Home(s.Keys[v]))
	letter.Uint(uint64(s.Keys[v]))
	return letter
}

// ToHolders writes the key of v and some values to the other shards of its row and column.
func (s *Shard) ToHolders(worker int, v graph.Vertex, values ...uint64) {
	key, self := s.Keys[v], s.Post.Shard()
	s.Grid.Holders(key, func(shard int) {
		if shard != self {
			letter := s.Post.To(worker, shard)
			letter.Uint(uint64(key))
			for _, x := range values {
				letter.Uint(x)
			}
		}
	})
}

// batch returns the source's records lo..hi that are sent in the i-th batch.
func (s *Shard) batch(i int) (lo, hi int) {
	return parallel.Share(len(s.source.Records), i, s.batches)
}

func (s *Shard) spreadRecords() []graph.Record {
	most := []int64{int64(len(s.source.Records))}
	s.Post.Max(most)
	s.batches = int(most[0])/(batchSize*min(s.Post.Shards(), 4)) + 1
	var records []graph.Record
	arrived := make([][]graph.Record, s.Pool.Size())
	for i := range s.batches {
		first, end := s.batch(i)
		counts := make([]int64, s.Post.Shards())
		s.sendRecords(first, end, func(shard int, n int64) { counts[shard] += n })
		s.Post.Sum(counts)
		n := int(counts[s.Post.Shard()])
		s.index.reserve(s.Pool, 2*n)
		s.Post.Read(func(worker, _ int, body *exchange.Reader) {
			mine := arrived[worker]
			for body.Uint(); body.More(); {
				mine = append(mine, graph.Record{U: s.index.add(graph.Key(body.Uint())), V: s.index.add(graph.Key(body.Uint()))})
			}
			arrived[worker] = mine
		})
		records = mem.Grow(records, n)
		for worker, mine := range arrived {
			records, arrived[worker] = append(records, mine...), mine[:0]
		}
	}
	return records
}

// sendRecords writes a worker's number, then the keys of its share of the
// records, to the shards that those belong to.
func (s *Shard) sendRecords(first, end int, sent func(shard int, n int64)) {
	counts := make([][]int64, s.Pool.Size())
	s.Pool.Run(s.Pool.Size(), func(worker int) {
		mine := make([]int64, s.Post.Shards())
		lo, hi := parallel.Share(end-first, worker, s.Pool.Size())
		for _, r := range s.source.Records[first+lo : first+hi] {
			u, v := s.source.Keys[r.U], s.source.Keys[r.V]
			shard := s.Grid.OfEdge(u, v)
			letter := s.Post.To(worker, shard)
			if mine[shard]++; mine[shard] == 1 {
				letter.Uint(uint64(worker))
			}
			letter.Uint(uint64(u))
			letter.Uint(uint64(v))
		}
		counts[worker] = mine
	})
	for _, mine := range counts {
		for shard, n := range mine {
			sent(shard, n)
		}
	}
}

// registerAtHomes gives each vertex a number at its home, which may hold none of its edges.
func (s *Shard) registerAtHomes() {
	s.Keys = s.index.keys[:s.index.count.Load()]
	s.Pool.For(len(s.Keys), 1<<12, func(worker, lo, hi int) {
		for v := graph.Vertex(lo); v < graph.Vertex(hi); v++ {
			if !s.IsHome(v) {
				s.ToHome(worker, v)
			}
		}
	})
	s.Post.Deliver(nil)
	unknown := make([][]graph.Key, s.Pool.Size())
	s.Post.Read(func(worker, _ int, body *exchange.Reader) {
		key := graph.Key(body.Uint())
		if _, found := s.index.find(key); !found {
			unknown[worker] = append(unknown[worker], key)
		}
	})
	keys := slices.Concat(unknown...)
	s.index.reserve(s.Pool, len(keys))
	s.Pool.For(len(keys), 1<<12, func(_, lo, hi int) {
		for _, key := range keys[lo:hi] {
			s.index.add(key)
		}
	})
	s.Keys = s.index.keys[:s.index.count.Load()]
	s.Post.Trim()
}

// SourceRecords returns the number of records that this shard has read.
func (s *Shard) SourceRecords() int { return len(s.source.Records) }
