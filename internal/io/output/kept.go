package output

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/parallel"
)

// fetchFrom is the mean size of a row from which those of one part lie pages apart.
const fetchFrom = 32

// A keptReader gives one worker the kept cells of records.
type keptReader struct {
	*Plan
	fetcher *mem.Fetcher[byte] // nil if the rows are used where they lie
	fetched graph.Columns
	scratch []byte
}

// readKept returns a reader for the records of s, which must be closed. If their rows lie
// here and there in a paged file, it copies them out: to touch one may map megabytes.
func (p *Plan) readKept(s selection) *keptReader {
	r := &keptReader{Plan: p}
	if len(p.kept) > 0 && s.offsets != nil && mem.Paged(p.g.Columns.Rows.Text) > fetchFrom*int64(len(p.g.Records)) {
		r.fetcher = mem.NewFetcher(p.g.Columns.Rows.Text)
		r.fetched = graph.Columns{Headers: p.g.Columns.Headers, Rows: graph.Names{Ends: []uint64{0}}}
	}
	return r
}

func (r *keptReader) close() {
	if r.fetcher != nil {
		r.fetcher.Close()
	}
}

// locate returns the columns that hold the cells of a record, and its place there.
func (r *keptReader) locate(record int) (*graph.Columns, int) {
	columns := r.g.Columns
	if r.fetcher != nil {
		size, row := len(columns.Rows.At(record)), &r.fetched.Rows
		row.Text, row.Ends[0] = slices.Grow(row.Text[:0], size)[:size], uint64(size)
		if size > 0 {
			if err := r.fetcher.Fetch(row.Text, columns.Rows.Ends[record]-uint64(size)); err != nil {
				parallel.Abort(err)
			}
		}
		columns, record = &r.fetched, 0
	}
	return columns, record
}

// appendKept fills a short row with empty cells.
func (r *keptReader) appendKept(buffer []byte, record int, put func(buffer, cell []byte, c *column) []byte) []byte {
	i := 0
	columns, row := r.locate(record)
	for cell := range columns.Cells(row) {
		buffer = put(buffer, cell, &r.kept[i])
		i++
	}
	for ; i < len(r.kept); i++ {
		buffer = put(buffer, nil, &r.kept[i])
	}
	return buffer
}
