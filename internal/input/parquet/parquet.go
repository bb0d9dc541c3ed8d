// Package parquet reads edges from Apache Parquet files.
//
// A file is row groups and then a footer that locates them. A group has a chunk
// for each column, and a chunk is pages, each packed and encoded on its own.
//
// The metadata's types and their Thrift decoding are parquet-go's, and each
// codec is its own library's. The pages are decoded here, a few thousand values
// at a time: parquet-go's reader allocates what a page declares, which a damaged
// file must not decide.
package parquet

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"sort"
	"sync"

	"cleave/internal/input/format"
	"cleave/internal/input/ids"
	"cleave/internal/input/scalar"
	"cleave/internal/parallel"
)

const (
	maxIDSize = 64 << 10
	// A large row group is shared between workers, in at most cutsPerGroup pieces.
	rowsPerCut   = 1 << 20
	cutsPerGroup = 64
)

var (
	errNull   = errors.New("the id is null; fill it in or drop the row")
	errEmpty  = errors.New("the id is empty; fill it in or drop the row")
	errLongID = fmt.Errorf("the id is over the limit of %d KiB; choose other columns with --columns", maxIDSize>>10)
)

// Format is Apache Parquet.
var Format = format.Binary{Name: "parquet", Detect: detect, Open: open}

// A text may start with the same letters, but not with a control character next.
// The first field of a page header, or of a footer, starts with one.
func detect(_ string, head []byte) bool {
	if !bytes.HasPrefix(head, []byte(magic)) && !bytes.HasPrefix(head, []byte(encryptedMagic)) {
		return false
	}
	return slices.ContainsFunc(head, func(c byte) bool { return c < ' ' && c != '\t' && c != '\n' && c != '\r' })
}

// A table is an open file.
type table struct {
	file    io.ReaderAt
	groups  []rowGroup
	ends    []int64   // the row after each group
	wanted  []*column // U, V, and those to keep as cells
	readers sync.Pool // of *reader, for their buffers
}

func open(file io.ReaderAt, size int64, opts format.Options) (*format.Table, error) {
	result := new(format.Table)
	err := parallel.Catch(func() error {
		f := readFooter(file, size)
		columns := f.columns()
		t := &table{file: file, groups: f.Groups}
		t.wanted, result.Description = choose(columns, opts)
		for _, g := range f.Groups {
			g.check(file, size, len(columns), t.wanted)
			if g.Rows > f.Rows-result.Records {
				damaged("its row groups hold more than the %d rows that it declares", f.Rows)
			}
			for row, pieces := int64(0), min(max(g.Rows/rowsPerCut, 1), cutsPerGroup); row < g.Rows; row += (g.Rows + pieces - 1) / pieces {
				result.Cuts = append(result.Cuts, result.Records+row)
			}
			result.Records += g.Rows
			t.ends = append(t.ends, result.Records)
		}
		if result.Records != f.Rows {
			damaged("it declares %d rows, but its row groups hold %d", f.Rows, result.Records)
		}
		result.Facts = append(result.Facts, format.Fact{Name: "row groups", Value: fmt.Sprint(len(f.Groups))})
		result.Read = t.read
		return nil
	})
	if err != nil {
		return nil, err
	}
	return result, nil
}

// A reader is what one call of read needs.
type reader struct {
	cursors []cursor
	scratch []byte
}

func (t *table) read(lo, hi int64, out *format.Output, flush func() error) error {
	r, ok := t.readers.Get().(*reader)
	if !ok {
		r = new(reader)
		for _, c := range t.wanted {
			r.cursors = append(r.cursors, cursor{column: c})
		}
	}
	defer t.readers.Put(r)
	return parallel.Catch(func() error {
		for lo < hi {
			i := sort.Search(len(t.ends), func(i int) bool { return t.ends[i] > lo })
			group, end := &t.groups[i], min(hi, t.ends[i])
			for k, c := range t.wanted {
				r.cursors[k].seek(t.file, &group.Chunks[c.index], lo-(t.ends[i]-group.Rows))
			}
			if err := r.readRows(lo, end, out, flush); err != nil {
				return err
			}
			lo = end
		}
		return nil
	})
}

// readRows reads rows of one group, to which the cursors have been moved.
func (r *reader) readRows(lo, hi int64, out *format.Output, flush func() error) error {
	for lo < hi {
		n := int(min(step, hi-lo))
		for k := range r.cursors {
			n = min(n, r.cursors[k].available())
		}
		for k := range r.cursors {
			r.cursors[k].read(n)
		}
		if err := r.addEnds(&out.Batch, lo, n); err != nil {
			return err
		}
		for i := 0; i < n && len(r.cursors) > 2; i++ {
			for k := 2; k < len(r.cursors); k++ {
				out.AddCell(r.cursors[k].text(i, &r.scratch))
			}
			out.EndRow()
		}
		if err := flush(); err != nil {
			return err
		}
		lo += int64(n)
	}
	return nil
}

func (r *reader) addEnds(batch *ids.Batch, first int64, n int) error {
	u, v := &r.cursors[0], &r.cursors[1]
	if u.allIntegers() && v.allIntegers() && batch.AddPairs(u.wordLane.rows, v.wordLane.rows) {
		return nil
	}
	for end := range 2 * n {
		c := &r.cursors[end%2]
		if err := c.addID(batch, end/2, &r.scratch); err != nil {
			return fmt.Errorf("row %d, column %q: %w", first+int64(end/2)+1, c.name, err)
		}
	}
	return nil
}

func (c *cursor) allIntegers() bool {
	return c.isNumber && c.number.Class != scalar.Float && len(c.nulls) == 0
}

func (c *cursor) addID(batch *ids.Batch, i int, scratch *[]byte) error {
	if c.isNull(i) {
		return errNull
	}
	if c.isNumber {
		return c.number.AddID(batch, c.wordLane.rows[i])
	}
	switch id := c.text(i, scratch); {
	case len(id) == 0:
		return errEmpty
	case len(id) > maxIDSize:
		return errLongID
	default:
		batch.AddCopy(id)
		return nil
	}
}
