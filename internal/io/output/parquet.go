package output

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/deprecated"
	meta "github.com/parquet-go/parquet-go/format"

	"cleave/internal/graph"
	"cleave/internal/io/coltype"
)

const (
	// The library ends a page between two calls, so the rows alone decide where a call ends.
	rowsPerCall  = 1 << 10
	bytesPerCall = 128 << 10
	// A row group waits in memory until it is whole, in each open file.
	rowsPerGroup  = 1 << 18
	bytesPerGroup = 7 << 20
	// The columns of a file share pageRoom for their open pages.
	pageRoom = 1 << 20
	// The least and the greatest value of each column and group wait in memory for the
	// footer, so text has none if a row is longer than this.
	longestBounded = 4 << 10
)

// A parquetFile takes binary rows, whole ones in each Write.
type parquetFile struct {
	writer      *parquet.GenericWriter[any] // only its columns are used
	columns     []column
	values      [][]parquet.Value // by column, for the next call
	text        []byte            // the bytes of those
	call, group amount
}

// An amount is what has been taken since a call or a row group began.
type amount struct{ rows, bytes int }

func (p *Plan) newParquetFile(w io.Writer, columns []column) (_ *parquetFile, err error) {
	defer func() {
		// That is how the library refuses a schema.
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	schema, err := coltype.Open(schemaOf(columns))
	if err != nil {
		return nil, err
	}
	codec := map[Compression]compress.Codec{"": &parquet.Snappy, Gzip: &parquet.Gzip, Zstd: leanZstd{&parquet.Zstd}}[p.Format.Compression]
	// Every reader has plain values and the pages of version 1.
	options := []parquet.WriterOption{
		schema.Schema(), parquet.Compression(codec), parquet.DefaultEncoding(&parquet.Plain), parquet.DataPageVersion(1),
		parquet.DataPageStatistics(false), parquet.PageBufferSize(min(max(pageRoom/len(columns), 4<<10), parquet.DefaultPageBufferSize)),
	}
	for i, path := range schema.Schema().Columns() {
		if p.longRows && columns[i].kind == graph.Text {
			options = append(options, parquet.SkipPageBounds(path...))
		}
	}
	writer := parquet.NewGenericWriter[any](w, options...)
	return &parquetFile{writer: writer, columns: columns, values: make([][]parquet.Value, len(columns))}, nil
}

// leanZstd spares the library's encoder, whose window takes 16 MiB a thread.
type leanZstd struct{ compress.Codec }

func (leanZstd) Encode(dst, src []byte) ([]byte, error) {
	return Zstd.pack(append(dst[:0], src...)), nil
}

func (f *parquetFile) Write(rows []byte) (int, error) {
	for rest := rows; len(rest) > 0; {
		for i := range f.columns {
			rest = f.takeCell(i, rest)
		}
		f.call.rows++
		if f.call.rows == rowsPerCall || f.call.bytes >= bytesPerCall {
			if err := f.flush(); err != nil {
				return 0, err
			}
		}
	}
	return len(rows), nil
}

// takeCell takes the cell of column i from the front of rows.
func (f *parquetFile) takeCell(i int, rows []byte) (rest []byte) {
	c, defined := &f.columns[i], 0
	if c.stored != nil {
		cell, rest := cutCell(rows)
		for more := true; more; more = len(cell) > 0 && c.stored.Repetition > 0 {
			var v coltype.Value
			v, cell = c.stored.NextValue(cell)
			f.add(i, f.storedValue(c.stored, v), int(v.Repetition), c.stored.Definition-int(v.Missing))
		}
		return rest
	}
	if c.optional {
		defined, rows = int(rows[0]), rows[1:]
		if defined == 0 {
			f.add(i, parquet.NullValue(), 0, 0)
			return rows
		}
	}
	switch c.kind {
	case graph.Text:
		cell, rest := cutCell(rows)
		f.add(i, parquet.ByteArrayValue(f.hold(cell)), 0, defined)
		return rest
	case graph.Real:
		f.add(i, parquet.DoubleValue(math.Float64frombits(binary.LittleEndian.Uint64(rows))), 0, defined)
	case graph.Boolean:
		f.add(i, parquet.BooleanValue(rows[0] != 0), 0, defined)
	case graph.Integer:
		f.add(i, parquet.Int64Value(int64(binary.LittleEndian.Uint64(rows))), 0, defined)
	}
	return rows[8:]
}

func cutCell(rows []byte) (cell, rest []byte) {
	size, n := binary.Uvarint(rows)
	return rows[n:][:size], rows[n:][size:]
}

func (f *parquetFile) storedValue(t *coltype.Type, v coltype.Value) parquet.Value {
	if v.Missing > 0 {
		return parquet.NullValue()
	}
	switch t.Physical {
	case meta.Boolean:
		return parquet.BooleanValue(v.Word != 0)
	case meta.Int32:
		return parquet.Int32Value(int32(v.Word))
	case meta.Int64:
		return parquet.Int64Value(int64(v.Word))
	case meta.Float:
		return parquet.FloatValue(math.Float32frombits(uint32(v.Word)))
	case meta.Double:
		return parquet.DoubleValue(math.Float64frombits(v.Word))
	case meta.Int96:
		word := binary.LittleEndian.Uint32
		return parquet.Int96Value(deprecated.Int96{word(v.Bytes), word(v.Bytes[4:]), word(v.Bytes[8:])})
	case meta.FixedLenByteArray:
		return parquet.FixedLenByteArrayValue(f.hold(v.Bytes))
	}
	return parquet.ByteArrayValue(f.hold(v.Bytes))
}

// hold returns a copy of cell that lasts until the next call.
func (f *parquetFile) hold(cell []byte) []byte {
	f.call.bytes += len(cell)
	f.text = append(f.text, cell...)
	return f.text[len(f.text)-len(cell):]
}

func (f *parquetFile) add(column int, value parquet.Value, repetition, definition int) {
	f.call.bytes += 8
	f.values[column] = append(f.values[column], value.Level(repetition, definition, column))
}

func (f *parquetFile) flush() error {
	if f.call.rows == 0 {
		return nil
	}
	for i, writer := range f.writer.ColumnWriters() {
		if _, err := writer.WriteRowValues(f.values[i]); err != nil {
			return err
		}
		f.values[i] = f.values[i][:0]
	}
	f.group = amount{f.group.rows + f.call.rows, f.group.bytes + f.call.bytes}
	f.call, f.text = amount{}, f.text[:0]
	if f.group.rows < rowsPerGroup && f.group.bytes < bytesPerGroup {
		return nil
	}
	f.group = amount{}
	return f.writer.Flush()
}

func (f *parquetFile) Close() error {
	if err := f.flush(); err != nil {
		return err
	}
	return f.writer.Close()
}
