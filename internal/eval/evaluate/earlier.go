package evaluate

import (
	"cmp"
	"context"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
	"cleave/internal/io/input"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// An Earlier is an assignment that was made for an earlier state of a graph, in the terms of today's.
type Earlier struct {
	// Parts has the earlier part of each record of this rank's share, or of each vertex. A new one has NoPart.
	Parts []int32
	// K is the number of parts that the assignment has.
	K int
	// Empty are the parts below K that no row names.
	Empty []int
	// These count over all ranks: what both have, what only the graph has, and what only the assignment has.
	Kept, Added, Removed int64
	Warnings             []string
}

// Free releases the parts.
func (e *Earlier) Free() { mem.Free(e.Parts) }

// MatchRecords finds the records of a graph among the rows of an edge partition, in any
// order and either direction. Parallel edges are matched in their order, first those of one direction.
// Rows without ids need madeFor, the graph that they were made for. It is otherwise nil, or proves the rows.
func MatchRecords(ctx context.Context, pool *parallel.Pool, options Options, today, madeFor *input.Source) (*Earlier, error) {
	e := &Earlier{}
	options.Graph, options.Per, options.OfEdges = cmp.Or(madeFor, today).Graph, PerRecord, true
	err := withRows(ctx, pool, options, format.Assignment{IDs: 2}, func(j *job) error {
		if madeFor == nil && (j.rows.Shape == format.PartAlone || j.dense()) {
			return j.errorf("this layout does not hold the ids of its records, so they cannot be found in today's graph; " +
				"name the graph that it was made for with --previous-graph, or give --split vertices if a line is a vertex")
		}
		if madeFor != nil {
			a := &Assignment{}
			defer a.Free()
			if err := j.assign(a, &Report{}); err != nil {
				return err
			}
			a.Graph = retype(a.Graph, madeFor.Types(), today.Types())
			j = j.withRecords(a, today.Graph)
		}
		e.Parts = mem.AllocRandom[int32](len(j.Graph.Records))
		j.settle(e, j.match(j.findIn(j.Graph, j.rows.Graph), e.Parts, false).matched, j.recordShares.Total())
		if madeFor == nil && len(today.Types()) > 1 && e.Removed > 0 {
			return j.errorf(idsRunOn + "name the graph that it was made for with --previous-graph")
		}
		return nil
	})
	if err != nil {
		e.Free()
		return nil, err
	}
	return e, nil
}

const idsRunOn = "its ids run on from type to type, so they shift when a type grows or shrinks; "

// retype returns g with the ids that its vertices have among other types. A vertex that these lack gets an id that no graph has.
func retype(g *graph.Graph, from, to []input.VertexRange) *graph.Graph {
	if from == nil || to == nil {
		return g
	}
	shifted := *g
	shifted.Keys = slices.Repeat([]graph.Key{graph.SecondSide - 1}, len(g.Keys))
	for _, t := range from {
		i := slices.IndexFunc(to, func(other input.VertexRange) bool { return other.Name == t.Name })
		if i < 0 {
			continue
		}
		v, _ := slices.BinarySearch(g.Keys, t.First)
		for ; v < len(g.Keys) && g.Keys[v]-t.First < graph.Key(min(t.Count, to[i].Count)); v++ {
			shifted.Keys[v] = g.Keys[v] - t.First + to[i].First
		}
	}
	return &shifted
}

// withRecords returns a job on g whose rows are the records of a.
func (j *job) withRecords(a *Assignment, g *graph.Graph) *job {
	next := *j
	next.Graph, next.rows = g, &input.Rows{Source: &input.Source{Graph: a.Graph}, Parts: a.Parts}
	next.rowShares, next.recordShares = comm.NewShares(j.Comm, len(a.Parts)), comm.NewShares(j.Comm, len(g.Records))
	next.vertexBytes += vertexBytes(g)
	return &next
}

// settle completes e, given how many of the graph's elements have a row.
func (j *job) settle(e *Earlier, kept, elements int64) {
	e.K, e.Warnings = cmp.Or(j.Parts, j.highestPart(j.rows.Parts)+1), j.rowWarnings()
	e.Kept, e.Added, e.Removed = kept, elements-kept, j.rowShares.Total()-kept
	named := make(comm.Max, e.K)
	for parts := range slices.Chunk(j.rows.Parts, grain) {
		for _, part := range parts {
			named[part] = 1
		}
		mem.MaybeEvict()
	}
	j.Exchange(named)
	for part := range named {
		if named[part] == 0 {
			e.Empty = append(e.Empty, part)
		}
	}
}
