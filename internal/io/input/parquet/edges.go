package parquet

import (
	"errors"
	"fmt"
	"slices"

	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/coltype"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/scalar"
	"cleave/internal/sys/parallel"
)

const (
	maxIDSize = 64 << 10
	// Records are handed on after so many rows, or so many bytes of names and cells.
	rowsPerFlush  = 2048
	bytesPerFlush = 256 << 10
)

var (
	errMissing = errors.New("the id is null, empty or NaN; fill it in, or give --skip-incomplete to leave out such rows")
	errLongID  = fmt.Errorf("the id is over the limit of %d KiB; choose other columns with --columns", maxIDSize>>10)
)

// An edgeReader is what one call of read needs.
type edgeReader struct {
	*scanner
	opts      format.Options
	scratch   []byte
	nameBytes int // since the last flush
}

func (t *table) read(lo, hi int64, out *format.Output, flush func() error) error {
	r := &edgeReader{scanner: t.newScanner(t.wanted), opts: t.opts}
	defer r.close()
	add := r.addRows
	if t.opts.Assignment != nil {
		add = r.addAssigned
	}
	return parallel.Catch(func() error {
		for lo < hi {
			for end := min(r.seek(lo), hi); lo < end; {
				n, err := add(out, lo, int(min(end-lo, rowsPerFlush)))
				if err != nil {
					return err
				}
				if err := flush(); err != nil {
					return err
				}
				lo += int64(n)
			}
		}
		return nil
	})
}

// addRows reads from 1 to most rows, of which the first is given, and returns how many.
func (r *edgeReader) addRows(out *format.Output, first int64, most int) (n int, err error) {
	r.nameBytes = 0
	n = r.addPlainRows(out, most)
	if n > 0 {
		return n, nil
	}
	for n < most && r.nameBytes+len(out.Rows.Text) < bytesPerFlush {
		if err := r.addRow(out, first+int64(n)); err != nil {
			return 0, err
		}
		n++
	}
	return n, nil
}

// addPlainRows is the quick way for most rows. It stops at the end of a page,
// or at a row whose ids are not just integers or strings, and returns how many it took.
func (r *edgeReader) addPlainRows(out *format.Output, most int) (n int) {
	u, v := &r.cursors[0], &r.cursors[1]
	ready := v.ready(u.ready(most))
	var ends [2]plainEnd
	ready = r.plainEnd(&ends[0], u, ready)
	ready = r.plainEnd(&ends[1], v, ready)
	for row := 0; row < ready && len(r.cursors) > 2; row++ {
		r.addCells(out, r.cursors[2:])
		if len(out.Rows.Text) >= bytesPerFlush {
			ready = row + 1
		}
	}
	if ready > 0 && ends[0].words != nil && ends[1].words != nil && out.Batch.AddPairs(ends[0].words[:ready], ends[1].words) {
		n = ready
	}
	for ; n < ready; n++ {
		for i := range ends {
			if end := &ends[i]; end.words != nil {
				out.Batch.AddInteger(end.words[n], end.signed)
			} else {
				out.Batch.AddCopy(end.names[n])
			}
		}
	}
	u.pass(n)
	v.pass(n)
	return n
}

// A plainEnd has the next ids of one column, as integers or else as strings.
type plainEnd struct {
	words  []uint64
	signed bool
	names  [][]byte
}

// plainEnd fills in end with up to most rows that are ready, and returns how many.
func (r *edgeReader) plainEnd(end *plainEnd, c *cursor, most int) int {
	switch {
	case most == 0:
	case c.IsNumber && c.HasWords():
		end.words, end.signed = c.wordsAt(c.next, most), c.Number.Class != scalar.Unsigned
		if c.Number.Class == scalar.Float {
			c.words = c.Number.Integers(c.words[:0], end.words)
			end.words = c.words
		}
		return len(end.words)
	case c.Physical == meta.ByteArray && c.Kind == graph.Text && r.opts.IDs != format.NumberIDs:
		c.names = slices.Grow(c.names[:0], most)
		for place, size := c.next, 0; place < c.next+most && size < bytesPerFlush; place++ {
			name := c.bytesAt(place)
			if len(name) == 0 || len(name) > maxIDSize {
				break
			}
			c.names, size = append(c.names, name), size+len(name)
		}
		end.names = c.names
		return len(end.names)
	}
	return 0
}

// addRow reads any row.
func (r *edgeReader) addRow(out *format.Output, row int64) error {
	u, v := &r.cursors[0], &r.cursors[1]
	pair := [2]coltype.Value{u.take(), v.take()}
	if r.opts.SkipIncomplete && (u.lacks(pair[0]) || v.lacks(pair[1])) {
		r.skipCells()
		out.Skipped++
		return nil
	}
	for i := range pair {
		c := &r.cursors[i]
		if err := r.addID(&out.Batch, c, pair[i]); err != nil {
			return fmt.Errorf("row %d, column %q: %w", row+1, c.name, err)
		}
		r.nameBytes += len(pair[i].Bytes)
	}
	if len(r.cursors) > 2 {
		r.addCells(out, r.cursors[2:])
	}
	return nil
}

// lacks reports whether v stands for a missing id.
func (c *column) lacks(v coltype.Value) bool {
	switch {
	case v.Missing > 0:
		return true
	case c.IsNumber:
		return c.Number.IsNaN(c.NumberOf(v))
	}
	return c.Size == 0 && len(v.Bytes) == 0 && !c.HasWords()
}

func (r *edgeReader) addID(batch *ids.Batch, c *cursor, v coltype.Value) error {
	if c.lacks(v) {
		return errMissing
	}
	if c.IsNumber {
		return c.Number.AddID(batch, c.NumberOf(v))
	}
	id := c.ID(v, &r.scratch)
	if len(id) > maxIDSize {
		return errLongID
	}
	if r.opts.IDs == format.NumberIDs {
		return batch.AddByValue(id)
	}
	batch.AddCopy(id)
	return nil
}

func (r *edgeReader) skipCells() {
	for i := 2; i < len(r.cursors); i++ {
		r.cursors[i].skipRow()
	}
}

func (r *edgeReader) addCells(out *format.Output, kept []cursor) {
	for i := range kept {
		c := &kept[i]
		v := c.take()
		if v.Repetition > 0 {
			damaged("a row of column %q starts within a list", c.name)
		}
		r.scratch = c.AppendValue(r.scratch[:0], v)
		for c.inRow() {
			r.scratch = c.AppendValue(r.scratch, c.take())
		}
		out.AddCell(r.scratch)
	}
	out.EndRow()
}
