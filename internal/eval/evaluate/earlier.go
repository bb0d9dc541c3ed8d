package evaluate

import (
	"cmp"
	"context"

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
	// These count over all ranks: what both have, what only the graph has, and what only the assignment has.
	Kept, Added, Removed int64
	Warnings             []string
}

// Free releases the parts.
func (e *Earlier) Free() { mem.Free(e.Parts) }

// MatchRecords finds the records of Options.Graph among the rows of an edge partition, in any
// order and either direction. Parallel edges are matched in their order, first those of one direction.
func MatchRecords(ctx context.Context, pool *parallel.Pool, options Options) (*Earlier, error) {
	e := &Earlier{}
	err := withRows(ctx, pool, options, format.Assignment{IDs: 2}, func(j *job) error {
		if j.rows.Shape == format.PartAlone || j.dense() {
			return j.errorf("this output does not hold the ids of its records, so they cannot be found in today's graph; " +
				"add them with 'cleave refine ASSIGNMENT --graph EARLIER_GRAPH --preset fast -o FILE'")
		}
		e.Parts = mem.AllocRandom[int32](len(j.Graph.Records))
		j.settle(e, j.match(j.findIn(j.Graph, j.rows.Graph), e.Parts, false).matched, j.recordShares.Total())
		return nil
	})
	if err != nil {
		e.Free()
		return nil, err
	}
	return e, nil
}

// settle completes e, given how many of the graph's elements have a row.
func (j *job) settle(e *Earlier, kept, elements int64) {
	e.K, e.Warnings = cmp.Or(j.Parts, j.highestPart(j.rows.Parts)+1), j.rowWarnings()
	e.Kept, e.Added, e.Removed = kept, elements-kept, j.rowShares.Total()-kept
}
