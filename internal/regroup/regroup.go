// Package regroup moves whole communities between parts, which local search cannot.
//
// The shards cluster the vertices of each part into cells, and so cut its edges
// into atoms. The atoms are the nodes of a hypergraph, whose nets are a sample of
// the vertices in several atoms. Its size is bounded whatever the graph's, so one
// shard can partition it. Every choice goes by keys, sums and the seed, so the
// result is the same on any threads and shards.
package regroup

import (
	"cleave/internal/graph"
	"cleave/internal/mend"
	"cleave/internal/shard"
	"cleave/internal/sys/mem"
)

// Options say how finely to cut, and how hard to search.
type Options struct {
	Atoms int   // about how many
	Pins  int64 // about the most in the hypergraph
	Work  int64 // of the search, as in hyper.Task
	// Afresh looks for a new partition, not for a better one nearby.
	Afresh bool
	// VertexShare is the most that each part should have of all parts' vertices, or nil.
	VertexShare []float64
	Urgency     int // as in hyper.Task
	Seed        uint64
}

type regrouper struct {
	*shard.Shard
	mend.Parts
	Options
	records     int64
	profiles    []profile    // by vertex
	spares      int          // cells for late seeds, in each part
	stalled     bool         // the first cells have stopped growing
	cellPart    []graph.Part // by cell
	firstAtom   []int32      // by cell, and a last one for the end
	ballots     []ballot     // by worker
	firstPostal []int32      // by vertex; 0 between polls
}

// Run relabels s and updates parts.Load, which must be within the bounds and stays so.
// It judges by a sample, so the copies may become more. All shards call it together.
func Run(s *shard.Shard, parts mend.Parts, opts Options) {
	r := &regrouper{Shard: s, Parts: parts, Options: opts, ballots: make([]ballot, s.Pool.Size())}
	for _, load := range parts.Load {
		r.records += load
	}
	r.profiles = mem.Alloc[profile](s.Vertices())
	defer mem.Free(r.profiles)
	if !s.Alone() {
		r.firstPostal = mem.Alloc[int32](s.Vertices())
		defer mem.Free(r.firstPostal)
	}
	defer s.Post.Trim()

	r.findProfiles()
	r.sow()
	r.growCells()
	r.polishCells()
	atomParts, load := r.search(r.cutCells())
	if spills, fits := r.planSpills(atomParts, load); fits {
		r.relabel(atomParts)
		for _, spill := range spills {
			s.Relabel(spill.pair, spill.part)
		}
		copy(parts.Load, load)
	}
}
