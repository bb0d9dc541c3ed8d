package output

import (
	"bytes"
	"encoding/binary"
	"io"
	"math"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"

	"cleave/internal/graph"
)

const (
	// The library ends a page between two calls, so the calls have a fixed size.
	rowsPerCall = 1 << 10
	// A row group waits in memory until it is whole, in each open file.
	rowsPerGroup = 1 << 18
)

// A parquetFile takes binary rows, whole ones in each Write.
type parquetFile struct {
	writer  *parquet.GenericWriter[any] // only its columns are used
	columns []column
	values  [][]parquet.Value // by column
	rows    int
}

// An orderedGroup keeps its fields in our order, where a Group sorts them by name.
type orderedGroup struct {
	parquet.Group
	fields []parquet.Field
}

func (g orderedGroup) Fields() []parquet.Field { return g.fields }

func newParquetFile(w io.Writer, columns []column, compression Compression) *parquetFile {
	root := orderedGroup{Group: parquet.Group{}}
	for _, c := range columns {
		root.Group[c.name] = c.node()
		root.fields = append(root.fields, parquet.Group{c.name: c.node()}.Fields()...)
	}
	codec := map[Compression]compress.Codec{"": &parquet.Snappy, Gzip: &parquet.Gzip, Zstd: &parquet.Zstd}[compression]
	writer := parquet.NewGenericWriter[any](w, parquet.NewSchema("cleave", root), parquet.Compression(codec), parquet.DataPageVersion(1))
	return &parquetFile{writer: writer, columns: columns, values: make([][]parquet.Value, len(columns))}
}

// node asks for the plain encoding, which every reader has.
func (c column) node() parquet.Node {
	node := parquet.String()
	switch {
	case c.kind == graph.Integer:
		node = parquet.Int(64)
	case c.kind == graph.Real:
		node = parquet.Leaf(parquet.DoubleType)
	case c.kind == graph.Boolean:
		node = parquet.Leaf(parquet.BooleanType)
	case c.raw:
		node = parquet.Leaf(parquet.ByteArrayType)
	}
	if node = parquet.Encoded(node, &parquet.Plain); c.optional {
		return parquet.Optional(node)
	}
	return node
}

// next takes one cell from the front of rows.
func (c column) next(rows []byte) (value parquet.Value, defined int, rest []byte) {
	if c.optional {
		if defined, rows = int(rows[0]), rows[1:]; defined == 0 {
			return parquet.NullValue(), 0, rows
		}
	}
	switch c.kind {
	case graph.Text:
		size, n := binary.Uvarint(rows)
		return parquet.ByteArrayValue(bytes.Clone(rows[n:][:size])), defined, rows[n:][size:]
	case graph.Real:
		value = parquet.DoubleValue(math.Float64frombits(binary.LittleEndian.Uint64(rows)))
	case graph.Boolean:
		value = parquet.BooleanValue(rows[0] != 0)
	case graph.Integer:
		value = parquet.Int64Value(int64(binary.LittleEndian.Uint64(rows)))
	}
	return value, defined, rows[8:]
}

func (f *parquetFile) Write(rows []byte) (int, error) {
	for rest := rows; len(rest) > 0; {
		for i, c := range f.columns {
			value, defined, after := c.next(rest)
			f.values[i], rest = append(f.values[i], value.Level(0, defined, i)), after
		}
		if f.rows++; f.rows%rowsPerCall == 0 {
			if err := f.flush(); err != nil {
				return 0, err
			}
		}
	}
	return len(rows), nil
}

func (f *parquetFile) flush() error {
	if len(f.values[0]) == 0 {
		return nil
	}
	for i, writer := range f.writer.ColumnWriters() {
		if _, err := writer.WriteRowValues(f.values[i]); err != nil {
			return err
		}
		f.values[i] = f.values[i][:0]
	}
	if f.rows%rowsPerGroup == 0 {
		return f.writer.Flush()
	}
	return nil
}

func (f *parquetFile) Close() error {
	if err := f.flush(); err != nil {
		return err
	}
	return f.writer.Close()
}
