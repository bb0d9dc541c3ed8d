package shard

import (
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// A Source is the records that one shard has read. Those of all shards, in their order, are the input.
type Source struct {
	Records []graph.Record
	// IDs has the number in the whole graph of each vertex of the records. It is nil if they are the same.
	IDs      []graph.Vertex
	Vertices int // in the whole graph
	// CSR, if every shard has it, is the lists of the whole graph.
	CSR *graph.CSR
}

// vertexCost is how many arcs take as much time and memory as a vertex.
const vertexCost = 4

// Build returns this shard of a graph. Release it with Free.
func Build(c *comm.Comm, source Source) *Shard {
	records, most := comm.Sum{int64(len(source.Records))}, comm.Max{int64(len(source.Records)), int64(c.Pool.Size())}
	c.Exchange(records, most)
	// Batches bound the buffers to a small share of the lists, and must not be many, as each is an exchange.
	batches := int(min(most[0]/(most[1]<<15)+1, 64))
	blocks := graph.NewBlocks(source.Vertices, max(graph.BlocksFor(records[0]), 32*c.Size()))

	var s *Shard
	switch {
	case source.CSR != nil:
		s = borrow(c, blocks, source.CSR)
	case c.Size() == 1:
		s = New(c, Whole(source.Vertices))
		s.adoptLists(graph.BuildCSR(c.Pool, source.Records, source.Vertices))
	default:
		s = spread(c, blocks, source, batches)
	}
	s.source, s.batches, s.Records = source, batches, records[0]
	built := false
	defer func() {
		if !built {
			s.Free()
		}
	}()
	s.merge()
	s.paged = mem.Paging() && mem.Paged(s.Entries)+2*int64(len(s.Entries)) > mem.Available()
	built = true
	return s
}

func (s *Shard) adoptLists(csr *graph.CSR) {
	s.Offsets, s.Entries = csr.Offsets, mem.Cast[Entry](csr.Neighbors)
}

func rangesByArcs(blocks graph.Blocks, arcs []int64, shards int) Ranges {
	weights := slices.Clone(arcs)
	for block := range weights {
		weights[block] += vertexCost * int64(min(1<<blocks.Shift, blocks.Vertices-block<<blocks.Shift))
	}
	return NewRanges(blocks, weights, shards)
}

// borrow uses a range of the lists where they lie.
func borrow(c *comm.Comm, blocks graph.Blocks, csr *graph.CSR) *Shard {
	arcs := make([]int64, blocks.Len())
	for block := range arcs {
		lo, hi := block<<blocks.Shift, min((block+1)<<blocks.Shift, blocks.Vertices)
		arcs[block] = int64(csr.Offsets[hi] - csr.Offsets[lo])
		mem.MaybeEvict()
	}
	s := New(c, rangesByArcs(blocks, arcs, c.Size()))
	offsets := csr.Offsets[s.First : s.End+1]
	first := offsets[0]
	s.Entries, s.borrowed = mem.Cast[Entry](csr.Neighbors[first:offsets[s.Owned()]]), true
	// The offsets are read at random all the time, so they must not be paged.
	s.Offsets = mem.Alloc[graph.Arc](len(offsets))
	s.Pool.For(len(offsets), 1<<16, func(_, lo, hi int) {
		for i := lo; i < hi; i++ {
			s.Offsets[i] = offsets[i] - first
		}
	})
	mem.Evict(offsets)
	return s
}

// spread sends each arc to the owner of its vertex, which writes it straight to its block of the lists.
func spread(c *comm.Comm, blocks graph.Blocks, source Source, batches int) *Shard {
	counts := c.NewTally(blocks.Len())
	source.each(c.Pool, 0, len(source.Records), func(worker, _ int, records []graph.Record) {
		mine, shift := counts[worker], blocks.Shift&31
		for _, r := range records {
			mine[r.U>>shift]++
			if r.U != r.V {
				mine[r.V>>shift]++
			}
		}
	})
	sizes := c.Total(counts)
	s := New(c, rangesByArcs(blocks, sizes, c.Size()))
	builder := graph.NewBuilder(c.Pool, blocks, s.First, s.End)
	defer builder.Free()
	builder.Reserve(sizes)

	arcs := comm.NewAllToAll[graph.Record](c)
	for batch := range batches {
		lo, hi := parallel.Share(len(source.Records), batch, batches)
		source.each(c.Pool, lo, hi, func(worker, _ int, records []graph.Record) {
			for _, r := range records {
				arcs.Send(worker, s.Owner(r.U), r)
				if r.U != r.V {
					arcs.Send(worker, s.Owner(r.V), graph.Record{U: r.V, V: r.U})
				}
			}
		})
		c.Exchange(arcs)
		builder.AddArcs(arcs.Received())
		arcs.Clear()
	}
	c.Trim()
	s.adoptLists(builder.Finish())
	return s
}

const recordBatch = 256 // records whose cache misses overlap

// each calls visit, from several workers, on the records lo..hi with the numbers that their
// vertices have in the whole graph. First is the index of the first of them.
func (source *Source) each(pool *parallel.Pool, lo, hi int, visit func(worker, first int, records []graph.Record)) {
	grain := min(max((hi-lo)/(4*pool.Size()), 1<<12), 1<<18)
	pool.For(hi-lo, grain, func(worker, from, to int) {
		var numbered [recordBatch]graph.Record
		for first := lo + from; first < lo+to; first += recordBatch {
			records := source.Records[first:min(first+recordBatch, lo+to)]
			if ids := source.IDs; ids != nil {
				for i, r := range records {
					numbered[i] = graph.Record{U: ids[r.U], V: ids[r.V]}
				}
				records = numbered[:len(records)]
			}
			visit(worker, first, records)
		}
		mem.Evict(source.Records[lo+from : lo+to])
	})
}
