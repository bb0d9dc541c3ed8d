package csrformat

import (
	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// Columns copies the other columns of records lo up to hi, or returns nil if the
// file has none. The arrays of its rows are for mem.Free to release.
func (c *Cursor) Columns(lo, hi int64) *graph.Columns {
	sections, present := c.layout.Columns()
	if !present {
		return nil
	}
	columns := new(graph.Columns)
	if err := sections.DecodeHeads(c.Section(sections.Heads), columns); err != nil {
		parallel.Abort(err)
	}
	rows, whole := &columns.Rows, false
	defer func() {
		if !whole {
			mem.Free(rows.Ends)
			mem.Free(rows.Text)
		}
	}()
	var start uint64
	if lo > 0 {
		start = c.Word(sections.Ends, lo-1)
	}
	end := start
	rows.Ends = mem.AllocSequential[uint64](int(hi - lo))[:0]
	for piece := range c.Range(sections.Ends, lo, hi) {
		for _, end = range mem.Cast[uint64](piece) {
			rows.Ends = append(rows.Ends, end-start)
		}
	}
	rows.Text = mem.AllocSequential[byte](int(c.locate(sections.Text, int64(start), int64(end)).Size()))[:0]
	for piece := range c.Range(sections.Text, int64(start), int64(end)) {
		rows.Text = append(rows.Text, piece...)
		mem.MaybeEvict()
	}
	whole = true
	return columns
}
