// Package engine splits a graph into balanced parts: its edges, with few replicas of vertices, or its vertices, with a small cut.
//
// An edge partition is a start, and then local search; stages.go has the pipeline, and presets.go its numbers.
// The start is Distributed NE (Hanai et al., PVLDB 2019), or a multilevel vertex partition where the graph has communities.
//
// # Glossary
//
//	record          an edge as the input states it; M is their number
//	parallel edges  records between the same two vertices, in either direction
//	arc             one end's view of an edge; parallel edges are one arc with a count
//	label           the part of an arc
//	load            the records of a part: the paper's |E_p|
//	cap, floor      the most and the fewest records of a part
//	replica         a vertex in a part: an element of the paper's V(E_p); all but one are extra
//	boundary        the vertices of a growing part that have free edges: B_p
//	D_rest          the free edges of a vertex
//	round           one iteration of the paper's Algorithm 1
//	width           the parts that grow at once; in the paper, all
//	epoch           the rounds in which those grow
//	shard           a range of vertices with their lists, and a pool of workers: the paper's allocation process
//	halo            the vertices of other parts that a part of a vertex partition has edges to
package engine

import (
	"context"
	"fmt"
	"slices"

	"cleave/internal/graph"
)

// A Graph is an opaque graph, from NewGraph or from package mmapcsr.
type Graph = graph.Handle

// A Part is the number of a part, from 0.
type Part = graph.Part

// Partition puts each of the M records of g in one part. No part gets more than
// ⌈α·M/K⌉, and under NE none gets fewer than ⌊M/2K⌋. The result depends on the
// graph, the options and the seed, never on threads, shards or timing.
// If ctx ends, Partition soon returns its error.
func Partition(ctx context.Context, g Graph, opts Options) (*Result, error) {
	j, err := newJob(ctx, g, opts, false)
	if err != nil {
		return nil, err
	}
	return j.runPipeline(j.opts.Parts, nil, (*pipeline).partition)
}

// Refine improves a partition of g that any tool made: assignment holds the part
// of each record, and is not changed. Refine first repairs the balance, moving few
// records, and then searches as the preset says; Fast only repairs. The result
// keeps the promises of Partition under NE. If assignment keeps them too, the
// result has no more replicas. Method, Expansion and Width are not used.
func Refine(ctx context.Context, g Graph, assignment []Part, opts Options) (*Result, error) {
	opts.Method = NE
	j, err := newJob(ctx, g, opts, false)
	if err != nil {
		return nil, err
	}
	if err := checkAssignment(assignment, len(j.source.Records), "records", opts.Parts); err != nil {
		return nil, err
	}
	earlier := func(record int) (Part, bool) { return assignment[record], true }
	return j.runPipeline(opts.Parts, earlier, (*pipeline).refine)
}

// NoPart, in the earlier partition of an update, marks a record or a vertex that is new.
const NoPart = -1

// Update adapts an earlier partition to a graph, parts and capacities that have changed. Previous holds the earlier part
// of each record of g, or NoPart. Parts keep their numbers; those from opts.Parts on, and those of capacity 0, are emptied.
// Old records move where the bounds force it or a new part needs its share. Beyond that, at most
// the share maxMoves of them move, for fewer replicas. The result keeps the promises of Partition under NE.
func Update(ctx context.Context, g Graph, previous []int32, maxMoves float64, opts Options) (*Result, error) {
	opts.Method = NE
	j, err := newJob(ctx, g, opts, true)
	if err != nil {
		return nil, err
	}
	if err := checkPrevious(previous, len(j.source.Records), "records", maxMoves); err != nil {
		return nil, err
	}
	earlier := func(record int) (Part, bool) { return Part(previous[record]), j.survives(previous[record]) }
	// Records without a part wait in one more, of capacity 0.
	return j.runPipeline(min(opts.Parts+1, graph.MaxParts), earlier, func(p *pipeline) {
		var old, retired int64
		for _, part := range previous[p.input.lo:p.input.hi] {
			old += int64(min(part, 0) + 1)
			if part != NoPart && !j.survives(part) {
				retired++
			}
		}
		p.update(int64(maxMoves*float64(p.Comm.SumOf(old))), p.Comm.SumOf(retired) > 0)
	})
}

// survives reports whether an earlier part is one of the new partition's.
func (j *job) survives(part int32) bool {
	return part != NoPart && int(part) < j.opts.Parts && (j.opts.Capacities == nil || j.opts.Capacities[part] > 0)
}

func checkAssignment(assignment []Part, n int, of string, parts int) error {
	if len(assignment) != n {
		return failure{ErrAssignment, fmt.Errorf("the assignment has %d parts for %d %s", len(assignment), n, of)}
	}
	if n > 0 && int(slices.Max(assignment)) >= parts {
		return failure{ErrAssignment, fmt.Errorf("the assignment uses part %d, but %d parts count from 0", slices.Max(assignment), parts)}
	}
	return nil
}

func checkPrevious(previous []int32, n int, of string, maxMoves float64) error {
	switch {
	case !(maxMoves >= 0 && maxMoves <= 1):
		return invalid("the share of moves must be from 0 to 1")
	case len(previous) != n:
		return failure{ErrAssignment, fmt.Errorf("the earlier partition has %d parts for %d %s", len(previous), n, of)}
	case n > 0 && slices.Min(previous) < NoPart:
		return failure{ErrAssignment, fmt.Errorf("the earlier partition uses part %d", slices.Min(previous))}
	}
	return nil
}
