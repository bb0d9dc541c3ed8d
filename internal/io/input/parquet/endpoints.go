package parquet

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/parallel"
)

// sampleRuns is the number of places in a file from which its sample is taken.
const sampleRuns = 8

// choose returns the columns to read, U and V first, and says how they were chosen.
func (f *file) choose(opts format.Options) (wanted []*column, d format.Description) {
	choice, err := ends.Choose(f.sample(), opts)
	if err != nil {
		parallel.Abort(err)
	}
	d.Title = "Parquet"
	choice.Describe(&d)
	wanted = []*column{f.columns[choice.Ends[0]], f.columns[choice.Ends[1]]}
	for _, c := range wanted {
		if c.Repetition > 0 {
			refuse("column %q holds lists, not ids; explode it to a row for each edge, or choose others with --columns", c.name)
		}
		d.BinaryIDs = d.BinaryIDs || c.IsBinary()
	}
	for _, c := range f.columns {
		if opts.KeepColumns && !slices.Contains(wanted[:2], c) {
			wanted = append(wanted, c)
			d.Headers, d.Kinds, d.Types = append(d.Headers, c.name), append(d.Kinds, c.Kind), append(d.Types, c.Encode())
		}
	}
	return wanted, d
}

// sample reads a column only when the chooser asks for its values.
func (f *file) sample() format.Sample {
	s := format.Sample{Rows: int(min(f.footer.Rows, ends.SampleRows)), Spread: true}
	for _, c := range f.columns {
		sampled := format.Column{Name: c.name, Type: format.Scalar}
		if c.Repetition > 0 || c.Kind == graph.Boolean || c.IsTime {
			sampled.Type = format.NoID
		}
		if c.Repetition == 0 {
			sampled.Load = func() []string { return f.sampleColumn(c, int64(s.Rows)) }
		}
		s.Columns = append(s.Columns, sampled)
	}
	return s
}

func (f *file) sampleColumn(c *column, rows int64) (values []string) {
	const longest = 256 // of a value's bytes, so many tell it from the others
	s := f.newScanner([]*column{c})
	defer s.close()
	var (
		cursor   = &s.cursors[0]
		row, end int64
		scratch  []byte
	)
	for i := range rows {
		next := i + (f.footer.Rows-rows)/(sampleRuns-1)*(i*sampleRuns/rows)
		if next >= end || next-row > int64(cursor.left) {
			row, end = next, s.seek(next)
		}
		for ; row < next; row++ {
			cursor.take()
		}
		value := c.ID(cursor.take(), &scratch)
		values = append(values, string(value[max(len(value)-longest, 0):]))
		row++
	}
	return values
}
