package shard

import (
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Records are sent about this many at a time, which bounds the buffers.
const batchSize = 1 << 16

// batch returns the source's records lo..hi that are sent in the i-th batch.
func (s *Shard) batch(i int) (lo, hi int) {
	return parallel.Share(len(s.source.Records), i, s.batches)
}

func (s *Shard) spreadRecords() []graph.Record {
	// A shard with many threads needs larger batches, and all need the same number.
	most := []int64{int64(len(s.source.Records)), int64(s.Pool.Size())}
	s.Post.Max(most)
	s.batches = int(most[0]/(batchSize*most[1])) + 1
	records := mem.AllocSequential[graph.Record](int(most[0] + most[0]/4))[:0] // only what is used becomes resident
	arrived := make([][]graph.Record, s.Pool.Size())
	for i := range s.batches {
		counts := make([]int64, s.Post.Shards())
		for _, route := range s.sendRecords(s.batch(i)) {
			for _, shard := range route {
				counts[shard]++
			}
		}
		n := int(s.Post.SumEach(counts))
		s.index.reserve(s.Pool, 2*n)
		s.Post.Read(func(worker, _ int, body *comm.Reader) {
			body.Uint()
			arrived[worker] = s.readRecords(arrived[worker], body, true)
		})
		records = mem.GrowSequential(records, n)
		for worker, mine := range arrived {
			records, arrived[worker] = append(records, mine...), mine[:0]
		}
	}
	return records
}

// sendRecords has each worker write its number, then the keys of its share of the
// records, to the shards that those belong to. It returns those shards, by worker.
func (s *Shard) sendRecords(first, end int) (routes [][]int32) {
	s.routes = slices.Grow(s.routes[:0], end-first)[:end-first]
	routes = make([][]int32, s.Pool.Size())
	s.Pool.Run(s.Pool.Size(), func(worker int) {
		lo, hi := parallel.Share(end-first, worker, s.Pool.Size())
		route, keys := s.routes[lo:lo], s.source.Keys
		for batch := range slices.Chunk(s.source.Records[first+lo:first+hi], keyBatch/2) {
			mem.Prefetch(keys, mem.Cast[graph.Vertex](batch))
			for _, r := range batch {
				shard := s.Grid.OfEdge(keys[r.U], keys[r.V])
				letter := s.Post.To(worker, shard)
				if len(*letter) == 0 {
					letter.Uint(uint64(worker))
				}
				letter.Uint(uint64(keys[r.U]))
				letter.Uint(uint64(keys[r.V]))
				route = append(route, int32(shard))
			}
		}
		routes[worker] = route
	})
	return routes
}

// readRecords appends the records in the rest of a letter, whose vertices must be known unless add is set.
func (s *Shard) readRecords(records []graph.Record, body *comm.Reader, add bool) []graph.Record {
	var keys [keyBatch]graph.Key
	for body.More() {
		n := 0
		for ; n < keyBatch && body.More(); n += 2 {
			keys[n], keys[n+1] = graph.Key(body.Uint()), graph.Key(body.Uint())
		}
		s.index.prefetch(keys[:n])
		for i := 0; i < n; i += 2 {
			r := graph.Record{U: s.index.lookUp(keys[i], add), V: s.index.lookUp(keys[i+1], add)}
			if r.U == missing || r.V == missing {
				parallel.Abort(comm.ErrMalformed)
			}
			records = append(records, r)
		}
	}
	return records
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
	s.Post.Read(func(worker, _ int, body *comm.Reader) {
		key := graph.Key(body.Uint())
		if s.index.lookUp(key, false) == missing {
			unknown[worker] = append(unknown[worker], key)
		}
	})
	keys := slices.Concat(unknown...)
	s.index.reserve(s.Pool, len(keys))
	s.Pool.For(len(keys), 1<<12, func(_, lo, hi int) {
		for _, key := range keys[lo:hi] {
			s.index.lookUp(key, true)
		}
	})
	s.Keys = s.index.keys[:s.index.count.Load()]
	s.Post.Trim()
}
