// Package output writes a partition in the layout that the user chose.
package output

import (
	"context"
	"fmt"
	"io"

	"cleave/internal/graph"
	"cleave/internal/ordered"
	"cleave/internal/parallel"
)

// A Layout is one way to write a partition. Its value is what --layout takes.
type Layout string

const (
	// Assignment is u, v and the part for each record, with tabs between.
	Assignment Layout = "assignment"
	// IDs is the part alone, one a line.
	IDs Layout = "ids"
	// None writes nothing.
	None Layout = "none"
)

// A piece of this many lines stays in a core's cache until it is written.
const linesPerPiece = 16 << 10

// Write writes a line for each record of g, in input order; parts[i] is the
// part of record i. Progress, which may be nil, counts records.
func Write(ctx context.Context, pool *parallel.Pool, w io.Writer, layout Layout, g *graph.Graph, parts []graph.Part, progress func(done, total int64)) error {
	job := ordered.Job{Items: len(g.Records), Grain: linesPerPiece, Progress: progress}
	switch layout {
	case Assignment:
		ids := renderIDs(pool, g)
		defer ids.free()
		job.Format = func(buffer []byte, lo, hi int) []byte {
			return appendAssignment(buffer, ids, g.Records[lo:hi], parts[lo:hi])
		}
	case IDs:
		job.Format = func(buffer []byte, lo, hi int) []byte { return appendParts(buffer, parts[lo:hi]) }
	case None:
		return nil
	default:
		return fmt.Errorf("there is no layout %q; choose %s, %s or %s", layout, Assignment, IDs, None)
	}
	return ordered.Write(ctx, pool, w, job)
}
