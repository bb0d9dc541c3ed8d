package input

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"

	"cleave/internal/graph"
	"cleave/internal/input/format"
	"cleave/internal/input/share"
	"cleave/internal/parallel"
)

var errMiscounted = errors.New("the file holds another number of records than it states; write or copy it again")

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
	o.Records = int(hi - lo)
	return r.readRuns(ctx, table, cutRuns(table.Cuts, lo, hi), size)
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

// readRuns reads the records between each cut and the next, which stand for size
// bytes. The error is that of the first run that has one.
func (r *reading) readRuns(ctx context.Context, table *format.Table, cuts []int64, size int64) error {
	var (
		runs, records = len(cuts) - 1, cuts[len(cuts)-1] - cuts[0]
		origin        = int64(r.builder.Reserve(int(records))) - cuts[0]
		rows          = make([]graph.Names, runs)
		start         = r.done

		lock     sync.Mutex // for what follows
		finished int64
		failed   = runs
		fault    error
	)
	r.pool.For(runs, 1, func(id, run, _ int) {
		lock.Lock()
		skip := failed < run
		lock.Unlock()
		if skip {
			return
		}
		err := parallel.Catch(func() error {
			return r.readRun(ctx, table, &r.worker(id).out, cuts[run], cuts[run+1], origin, &rows[run])
		})
		lock.Lock()
		defer lock.Unlock()
		if err != nil && run < failed {
			failed, fault = run, err
		}
		finished += cuts[run+1] - cuts[run]
		r.advance(start + int64(float64(finished)/float64(records)*float64(size)))
	})
	for run := 0; run < runs && fault == nil; run++ {
		r.rows.add(int(origin+cuts[run]), rows[run])
		rows[run] = graph.Names{}
	}
	return fault
}

// readRun puts the records from lo up to hi in the builder, each at origin plus its number.
func (r *reading) readRun(ctx context.Context, table *format.Table, out *format.Output, lo, hi, origin int64, rows *graph.Names) error {
	at := lo
	flush := func() error {
		if at+int64(out.Batch.Len()) > hi {
			return errMiscounted
		}
		r.builder.Put(&out.Batch, int(origin+at))
		at += int64(out.Batch.Len())
		appendRows(rows, out.Rows)
		out.Reset(nil)
		return ctx.Err()
	}
	out.Reset(nil)
	if err := table.Read(lo, hi, out, flush); err != nil {
		return err
	}
	if err := flush(); err != nil || at == hi {
		return err
	}
	return errMiscounted
}
