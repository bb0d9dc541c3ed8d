// Package shard spreads the records of a graph over a grid of shards, and
// brings the parts of the edges back to the records.
//
// Every function here that uses the Post is called by all shards together.
package shard

import (
	"runtime/debug"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// MaxShards is the most shards that one process may have.
const MaxShards = 1024

// A Shard is one block of the 2D hash of the edges. Its vertices are the ends
// of those edges and the vertices that have their home here. Their numbers mean
// nothing to another shard and may differ from run to run; only keys count.
type Shard struct {
	graph.CSR
	Keys   []graph.Key  // by vertex
	Labels []graph.Part // by slot, and one or two more for an even length
	Grid   Grid
	Pool   *parallel.Pool
	Post   *comm.Post

	source                *graph.Graph // the records that this shard has read
	batches               int          // in which every shard sends its records
	routes                []int32      // the shard of each record of a batch
	index                 index        // empty in a lone shard
	thrashes              bool         // the lists and labels do not fit in memory
	ownsCSR, ownsVertices bool
}

// New returns an empty shard. The sources of all shards, in their order, are
// the records of the whole input; they may have keys that no record uses.
func New(source *graph.Graph, pool *parallel.Pool, post *comm.Post) *Shard {
	return &Shard{Grid: newGrid(post.Shards()), Pool: pool, Post: post, source: source}
}

// Alone reports whether this shard is the whole graph.
func (s *Shard) Alone() bool { return s.Post.Shards() == 1 }

// ReturnGarbage returns the heap's garbage to the system, if the shard is so large that this takes little of its time.
func (s *Shard) ReturnGarbage() {
	if len(s.source.Records) >= 1<<19 {
		debug.FreeOSMemory()
	}
}

// Build sends each record to its shard. A lone shard uses its source in place.
func (s *Shard) Build() {
	records := s.source.Records
	s.Keys = s.source.Keys
	if !s.Alone() {
		records = s.spreadRecords()
		defer mem.Free(records)
		s.registerAtHomes()
		s.ReturnGarbage() // the letters' buffers would add to the run's peak, which comes next
	}
	if s.ownsCSR = !s.Alone() || s.source.CSR == nil; s.ownsCSR {
		s.CSR = *graph.BuildCSR(s.Pool, records, len(s.Keys))
	} else {
		s.CSR = *s.source.CSR
		if s.ownsVertices = mem.Paging(); s.ownsVertices {
			// They are read at random all the time, so they must not be paged.
			s.Offsets = mem.Alloc[graph.Arc](len(s.Offsets))
			mem.Copy(s.Offsets, s.source.CSR.Offsets)
			s.Keys = mem.Alloc[graph.Key](len(s.Keys))
			mem.Copy(s.Keys, s.source.Keys)
		}
	}
}

// Label makes room for the labels, all zero.
func (s *Shard) Label() {
	s.Labels = mem.AllocRandom[graph.Part](len(s.Neighbors)&^1 + 2)
	s.thrashes = mem.Paged(s.Neighbors)+mem.Paged(s.Labels) > mem.Available()
}

// Free releases what the shard has allocated.
func (s *Shard) Free() {
	if s.ownsCSR {
		s.CSR.Free()
	}
	if s.ownsVertices {
		mem.Free(s.Offsets)
		mem.Free(s.Keys)
	}
	mem.Evict(s.Neighbors)
	mem.Free(s.Labels)
	mem.Free(s.index.cells)
	mem.Free(s.index.keys)
}

// SourceRecords returns the number of records that this shard has read.
func (s *Shard) SourceRecords() int { return len(s.source.Records) }

// Thrashes reports whether the lists and labels are paged, and so best visited in order.
func (s *Shard) Thrashes() bool { return s.thrashes }

// Relieve follows each few accesses at random to the lists or the labels.
func (s *Shard) Relieve() {
	if s.thrashes {
		mem.MaybeEvictNow()
	}
}
