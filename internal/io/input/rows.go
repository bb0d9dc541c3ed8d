package input

import (
	"encoding/binary"
	"fmt"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
)

// rows collects the other cells of the records, off the heap.
type rows struct {
	graph.Names
	widest int
}

// add appends the rows of the records from first on.
func (r *rows) add(first int, more graph.Names) {
	if len(more.Ends) == 0 {
		return
	}
	r.padTo(first)
	r.Text, r.Ends = mem.GrowSequential(r.Text, len(more.Text)), mem.GrowSequential(r.Ends, len(more.Ends))
	appendRows(&r.Names, more)
	for i := range more.Ends {
		cells := 0
		for row := more.At(i); len(row) > 0; cells++ {
			size, n := binary.Uvarint(row)
			row = row[n+int(size):]
		}
		r.widest = max(r.widest, cells)
	}
}

// padTo gives an empty row to each record below count that has none.
func (r *rows) padTo(count int) {
	for r.Ends = mem.GrowSequential(r.Ends, count-len(r.Ends)); len(r.Ends) < count; {
		r.Ends = append(r.Ends, uint64(len(r.Text)))
	}
}

// appendRows needs room in to.
func appendRows(to *graph.Names, more graph.Names) {
	for _, end := range more.Ends {
		to.Ends = append(to.Ends, uint64(len(to.Text))+end)
	}
	size := len(to.Text)
	to.Text = to.Text[:size+len(more.Text)]
	mem.Copy(to.Text[size:], more.Text)
}

func (r *rows) free() {
	mem.Free(r.Text)
	mem.Free(r.Ends)
	*r = rows{}
}

// attach hands the rows over to source. Widest is the most cells on any rank.
func (r *rows) attach(source *Source, d format.Description, widest int) {
	r.padTo(len(source.Graph.Records))
	columns := &graph.Columns{Headers: slices.Clone(d.Headers), Kinds: slices.Clone(d.Kinds), Types: d.Types, Rows: r.Names}
	for len(columns.Headers) < widest {
		columns.Headers = append(columns.Headers, "")
	}
	for i, header := range columns.Headers {
		if header == "" {
			columns.Headers[i] = fmt.Sprint("c", i+3)
		}
		if columns.Kinds != nil && i == len(columns.Kinds) {
			columns.Kinds = append(columns.Kinds, graph.Text)
		}
	}
	source.Graph.Columns, *r = columns, rows{}
}
