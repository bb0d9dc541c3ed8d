package input

import (
	"context"
	"errors"
	"strings"
	"sync"

	"cleave/internal/graph/ids"
	"cleave/internal/io/rmat"
	"cleave/internal/sys/parallel"
)

// IsGenerated reports whether path names a graph to generate, and no file.
func IsGenerated(path string) bool { return strings.HasPrefix(path, rmat.Prefix) }

var errGeneratedAlone = errors.New("a generated graph must be given alone; if this is a file, put ./ before its name")

// generate makes this rank's share of the records of an R-MAT graph.
func (r *reading) generate(ctx context.Context, path string) (*Source, error) {
	spec, err := rmat.Parse(path)
	if err != nil {
		return nil, inFile(path, err)
	}
	if r.Bipartite {
		r.builder.SplitSides()
	}
	const run = 512 // records whose ids stay in the first cache
	first, end := r.group.Range(spec.Records())
	err = r.addRecords(ctx, int(end-first), func(_ int, batch *ids.Batch, lo, hi int) {
		var numbers [2 * run]uint64
		for ; lo < hi; lo += run {
			pairs := numbers[:2*min(run, hi-lo)]
			spec.Fill(first+int64(lo), pairs)
			for _, n := range pairs {
				batch.AddNumber(n)
			}
		}
	})
	if err != nil {
		return nil, inFile(path, err)
	}
	return r.finish(ctx, "R-MAT, generated", path)
}

// addRecords is ids.Builder.Fill that reports its progress, and stops when ctx ends.
func (r *reading) addRecords(ctx context.Context, count int, add func(worker int, batch *ids.Batch, lo, hi int)) error {
	const recordSize = 8
	var reporting sync.Mutex
	r.total = recordSize * int64(count)
	return r.builder.Fill(r.pool, count, func(worker int, batch *ids.Batch, lo, hi int) {
		if err := ctx.Err(); err != nil {
			parallel.Abort(err)
		}
		add(worker, batch, lo, hi)
		reporting.Lock()
		defer reporting.Unlock()
		r.advance(r.done + recordSize*int64(hi-lo))
	})
}
