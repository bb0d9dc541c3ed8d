package engine

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// An Objective is what a vertex partition makes small.
type Objective string

const (
	// Cut is the weight of the records between parts.
	Cut Objective = "cut"
	// Halo is the vertices of other parts that a part has edges to, summed over the parts.
	Halo Objective = "halo"
)

// A Weight is a thing to balance, such as the vertices of one type or those used for training.
type Weight struct {
	Name string   // for errors
	Of   []uint32 // by vertex of the graph. Where hosts disagree, the largest counts.
}

// VertexOptions configure a vertex partition. The vertices of a graph count from 0 in the order of their ids.
type VertexOptions struct {
	// Imbalance is 1.03 by default. Method, Expansion, Width, VertexImbalance and SummaryOnly are not used.
	Options
	// BalanceEdges balances the sum of the degrees. If neither is set, the vertices are balanced.
	BalanceVertices, BalanceEdges bool
	Weights                       []Weight
	// EdgeWeights, unless it is nil, is the cost of cutting each record.
	EdgeWeights []uint32
	Objective   Objective // Cut by default
}

// A VertexResult is a vertex partition and its figures. On many hosts, each gets all of it.
type VertexResult struct {
	// IDs ascend. An id below 2^62 stands as it is; other ids come last, in the order of the input.
	IDs        []uint64
	Assignment []Part // the part of each of those

	Records, EdgeCut int64
	// These are by part. A self loop adds 1 to a degree.
	PartVertices, PartDegrees, PartHalo []int64
	PartWeights                         [][]int64 // by weight of the options, and part
	Warnings                            []string

	BuildTime, PartitionTime time.Duration
}

// PartitionVertices puts each vertex of g in one part. Of each weight W, no part gets more than ⌈α·W/K⌉, or the
// mean and the heaviest vertex where that is more. If several weights cannot all be kept to that, it fails with
// ErrBalance. No part is empty if there are K vertices. The result never depends on threads, shards or timing.
func PartitionVertices(ctx context.Context, g Graph, opts VertexOptions) (*VertexResult, error) {
	j, err := newVertexJob(ctx, g, opts, false)
	if err != nil {
		return nil, err
	}
	return j.partition()
}

// RefineVertices improves a vertex partition that any tool made, and keeps the promises of
// PartitionVertices. Assignment holds the part of each vertex of g. Fast only repairs the balance.
func RefineVertices(ctx context.Context, g Graph, assignment []Part, opts VertexOptions) (*VertexResult, error) {
	j, err := newVertexJob(ctx, g, opts, false)
	if err != nil {
		return nil, err
	}
	if err := checkAssignment(assignment, len(j.source.Keys), "vertices", opts.Parts); err != nil {
		return nil, err
	}
	j.given = func(v int) int32 { return int32(assignment[v]) }
	return j.partition()
}

// UpdateVertices is Update for a vertex partition. Previous holds the earlier part of each vertex of g, or NoPart.
func UpdateVertices(ctx context.Context, g Graph, previous []int32, maxMoves float64, opts VertexOptions) (*VertexResult, error) {
	j, err := newVertexJob(ctx, g, opts, true)
	if err != nil {
		return nil, err
	}
	if err := checkPrevious(previous, len(j.source.Keys), "vertices", maxMoves); err != nil {
		return nil, err
	}
	j.given, j.updates, j.maxMoves = func(v int) int32 { return previous[v] }, true, maxMoves
	return j.partition()
}

func newVertexJob(ctx context.Context, g Graph, opts VertexOptions, mayRetire bool) (*vertexJob, error) {
	opts.Method, opts.Imbalance = NE, cmp.Or(opts.Imbalance, 1.03)
	j, err := newJob(ctx, g, opts.Options, mayRetire)
	switch {
	case err != nil:
		return nil, err
	case opts.Objective != "" && opts.Objective != Cut && opts.Objective != Halo:
		return nil, invalid(fmt.Sprintf("unknown objective %q", opts.Objective))
	case opts.EdgeWeights != nil && len(opts.EdgeWeights) != len(j.source.Records):
		return nil, invalid(fmt.Sprintf("there are %d edge weights for %d records", len(opts.EdgeWeights), len(j.source.Records)))
	}
	for _, weight := range opts.Weights {
		if len(weight.Of) != len(j.source.Keys) {
			return nil, invalid(fmt.Sprintf("%s has %d weights for %d vertices", weight.Name, len(weight.Of), len(j.source.Keys)))
		}
	}
	return &vertexJob{job: j, goals: opts}, nil
}

func idsOf(keys []graph.Key) []uint64 { return slices.Clone(mem.Cast[uint64](keys)) }
