package rmat

import (
	"context"
	"io"
	"strconv"

	"cleave/internal/ordered"
	"cleave/internal/parallel"
)

const (
	recordsPerPiece = 1 << 14
	recordsPerBatch = 256
)

// Write gives w the records of spec in order, as lines of u<TAB>v.
func Write(ctx context.Context, pool *parallel.Pool, w io.Writer, spec Spec) error {
	if err := spec.Validate(); err != nil {
		return err
	}
	return ordered.Write(ctx, pool, w, ordered.Job{Items: int(spec.Records()), Grain: recordsPerPiece, Format: spec.appendLines})
}

func (s Spec) appendLines(text []byte, lo, hi int) []byte {
	var batch [2 * recordsPerBatch]uint64
	for ; lo < hi; lo += recordsPerBatch {
		ids := batch[:2*min(recordsPerBatch, hi-lo)]
		s.Fill(int64(lo), ids)
		for ; len(ids) >= 2; ids = ids[2:] {
			text = append(strconv.AppendUint(text, ids[0], 10), '\t')
			text = append(strconv.AppendUint(text, ids[1], 10), '\n')
		}
	}
	return text
}
