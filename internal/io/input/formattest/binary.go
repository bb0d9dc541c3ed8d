package formattest

import (
	"bytes"
	"strings"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/coltype"
	"cleave/internal/io/input/format"
	"cleave/internal/sys/parallel"
)

// Open opens a binary file that is in memory.
func Open(f format.Binary, file []byte, opts format.Options) (*format.Table, error) {
	return f.Open(bytes.NewReader(file), int64(len(file)), opts)
}

// Rows returns records lo up to hi, each as its ids and cells with bars between.
func Rows(t testing.TB, table *format.Table, lo, hi int64) ([]string, error) {
	builder := ids.NewBuilder(1)
	defer builder.Close()
	var (
		out     format.Output
		rows    []string
		types   []*coltype.Type
		skipped int
	)
	for _, encoded := range table.Types {
		decoded, err := coltype.Decode(encoded)
		if err != nil {
			t.Fatal(err)
		}
		types = append(types, decoded)
	}
	flush := func() error {
		for i := range out.Batch.Len() {
			var row []byte
			if len(out.Rows.Ends) > 0 {
				column := 0
				for cell := range (&graph.Columns{Rows: out.Rows}).Cells(i) {
					row = appendCell(append(row, '|'), cell, types, column)
					column++
				}
			}
			rows = append(rows, string(row))
		}
		builder.Put(&out.Batch, builder.Reserve(out.Batch.Len()))
		skipped += out.Skipped
		out.Reset(nil)
		return nil
	}
	if err := table.Read(lo, hi, &out, flush); err != nil {
		return nil, err
	}
	_ = flush()
	g, err := builder.Finish(t.Context(), parallel.NewPool(1, nil))
	if err != nil || int64(len(g.Records)+skipped) != hi-lo {
		t.Fatalf("records %d up to %d gave %d: %v", lo, hi, len(rows), err)
	}
	defer ids.Free(g)
	for i, r := range g.Records {
		rows[i] = string(g.AppendID(append(g.AppendID(nil, r.U), '|'), r.V)) + rows[i]
	}
	return rows, nil
}

// appendCell spells the values of a list with commas between.
func appendCell(row, cell []byte, types []*coltype.Type, column int) []byte {
	if types == nil {
		return append(row, cell...)
	}
	for {
		v, rest := types[column].NextValue(cell)
		row, cell = append(row, types[column].Text(v, new([]byte))...), rest
		if len(cell) == 0 {
			return row
		}
		row = append(row, ',')
	}
}

// ReadBinary returns the first rows of a file with spaces between, or its error.
func ReadBinary(t testing.TB, f format.Binary, file []byte, opts format.Options) string {
	const most = 1 << 14
	table, err := Open(f, file, opts)
	var rows []string
	if err == nil {
		err = parallel.Catch(func() (err error) {
			rows, err = Rows(t, table, 0, min(table.Records, most))
			return err
		})
	}
	if err == nil {
		return strings.Join(rows, " ")
	}
	if message := err.Error(); strings.Contains(message, "internal error") || strings.Contains(message, "\n") {
		t.Fatal(err)
	}
	return "error: " + err.Error()
}

// Want checks what Read gave: all of the rows, or a part of an error.
func Want(t testing.TB, name, got, want string) {
	t.Helper()
	part, isError := strings.CutPrefix(want, "error: ")
	if got != want && (!isError || !strings.HasPrefix(got, "error: ") || !strings.Contains(got, part)) {
		t.Errorf("%s: got %q, want %q", name, got, want)
	}
}
