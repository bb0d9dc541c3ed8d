package parquet

import (
	"errors"
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/scalar"
	"cleave/internal/sys/parallel"
)

// openAssignment reads a table whose rows have parts.
func openAssignment(f *file, a *format.Assignment) *format.Table {
	var headings []string
	for _, c := range f.columns {
		headings = append(headings, c.name)
	}
	columns, shape, err := a.Columns(headings)
	if err != nil {
		parallel.Abort(err)
	}
	t := &table{file: f, opts: format.Options{Assignment: a}}
	d := format.Description{Title: "Parquet", Shape: shape}
	for i, column := range columns {
		if column < 0 {
			continue
		}
		c := f.columns[column]
		if c.Repetition > 0 {
			refuse("column %q holds lists; %s", c.name, a.Form())
		}
		t.wanted, d.BinaryIDs = append(t.wanted, c), d.BinaryIDs || i < 2 && c.IsBinary()
	}
	return &format.Table{Description: d, Records: f.footer.Rows, Cuts: f.cuts(t.wanted), Read: t.read}
}

// addAssigned is addRows for an assignment. The part has the last cursor, after those of any ids.
func (r *edgeReader) addAssigned(out *format.Output, first int64, most int) (n int, err error) {
	all := r.cursors
	n = most
	if len(all) > 1 {
		r.cursors = all[:2]
		n, err = r.addRows(out, first, most)
		r.cursors = all
	}
	if errors.Is(err, errMissing) {
		err = fmt.Errorf("an id is null, empty or NaN in the rows from %d on; fill it in", first+1)
	}
	for i := 0; i < n && err == nil; i++ {
		var part graph.Part
		if given := r.opts.Assignment.Part; given != nil {
			part = *given
		} else if part, err = r.takePart(&all[len(all)-1]); err != nil {
			return 0, fmt.Errorf("row %d: %w", first+int64(i)+1, err)
		}
		if len(all) == 1 {
			out.AddPartAlone(part)
		} else {
			out.Parts = append(out.Parts, part)
		}
	}
	return n, err
}

func (r *edgeReader) takePart(c *cursor) (graph.Part, error) {
	v := c.take()
	switch {
	case c.lacks(v):
		return 0, errors.New("the part is missing; fill it in")
	case c.IsNumber && c.Number.Class != scalar.Float && c.NumberOf(v) < graph.MaxParts:
		return graph.Part(c.NumberOf(v)), nil
	}
	return format.ParsePart(c.ID(v, &r.scratch))
}
