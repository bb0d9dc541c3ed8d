package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/share"
)

// readBinary adds a piece's part of the records of a binary file.
func (r *reading) readBinary(ctx context.Context, c *content, binary *format.Binary, piece share.Piece, o *outcome) error {
	section := c.file.section
	if section == nil || c.unpacker != nil {
		spool, size, err := spool(c.from(0))
		if err != nil {
			return err
		}
		defer func() { _ = spool.Close() }() // it has no name, and so goes away
		section = io.NewSectionReader(spool, 0, size)
	}
	table, err := binary.Open(section, section.Size(), r.formatOptions())
	if err != nil {
		return err
	}
	if err := r.begin(table.Description, o); err != nil {
		return err
	}
	lo, hi, size := int64(0), table.Records, c.raw.count.Load()
	if !piece.Whole() {
		lo, hi = piece.Of(table.Records)
	}
	if c.file.section != nil {
		size = piece.To - piece.From
	}
	runs := &runs{reading: r, table: table, cuts: cutRuns(table.Cuts, lo, hi)}
	if err := runs.place(ctx); err != nil {
		return err
	}
	o.Records = runs.firsts[len(runs.firsts)-1] - runs.firsts[0]
	if r.assigned != nil {
		r.assigned.extend(o.Records, int(lo)+1)
	}
	o.Skipped = int(hi-lo) - o.Records
	return runs.read(ctx, size)
}

// spool copies a stream to a temporary file that has no name.
func spool(stream io.Reader) (f *os.File, size int64, err error) {
	if f, err = os.CreateTemp("", "cleave-"); err == nil {
		if err = os.Remove(f.Name()); err == nil {
			size, err = io.Copy(f, stream)
		}
		if err != nil {
			_ = f.Close() // the first error is the cause
		}
	}
	if failed, ok := errors.AsType[*os.PathError](err); ok && failed.Op != "read" {
		err = fmt.Errorf("it must be copied to %s to be read: %w; set TMPDIR to a folder with room", os.TempDir(), failed.Err)
	}
	return f, size, err
}

// cutRuns returns lo, the places between at which a worker should start, and hi.
func cutRuns(cheap []int64, lo, hi int64) []int64 {
	const grain, mostRuns = 1 << 16, 1 << 12
	cuts := []int64{lo}
	for _, cut := range cheap {
		if cuts[len(cuts)-1] < cut && cut < hi {
			cuts = append(cuts, cut)
		}
	}
	for step, cut := max(grain, (hi-lo)/mostRuns), lo; cheap == nil && cut < hi-step; {
		cut += step
		cuts = append(cuts, cut)
	}
	return slices.Compact(append(cuts, hi))
}
