package main

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"iter"
	"os"
	"strconv"

	"github.com/parquet-go/parquet-go"
)

// A formWriter saves edges, each given as the text of its two ids.
type formWriter func(w io.Writer, edges iter.Seq2[[]byte, []byte]) error

// saveAs rewrites a list whose lines are two numbers and a space.
func saveAs(write formWriter, list, path string) error {
	in, err := os.Open(list)
	if err != nil {
		return err
	}
	out, err := os.Create(path)
	if err != nil {
		return errors.Join(err, in.Close())
	}
	lines, buffered := bufio.NewScanner(in), bufio.NewWriterSize(out, 1<<20)
	err = write(buffered, func(yield func(u, v []byte) bool) {
		for lines.Scan() {
			if u, v, _ := bytes.Cut(lines.Bytes(), []byte(" ")); !yield(u, v) {
				return
			}
		}
	})
	// Writing back to the disk must not fall into a timed run.
	return errors.Join(err, lines.Err(), buffered.Flush(), out.Sync(), out.Close(), in.Close())
}

func textForm(header, prefix string, separator byte) formWriter {
	return func(w io.Writer, edges iter.Seq2[[]byte, []byte]) error {
		line := []byte(header)
		for u, v := range edges {
			line = append(append(append(line, prefix...), u...), separator)
			line = append(append(append(line, prefix...), v...), '\n')
			if _, err := w.Write(line); err != nil {
				return err
			}
			line = line[:0]
		}
		return nil
	}
}

// writeParquet uses pyarrow's defaults: nullable 64-bit columns, snappy, groups
// of 2^20 rows, and a dictionary until it reaches 1 MiB.
func writeParquet(w io.Writer, edges iter.Seq2[[]byte, []byte]) error {
	column := parquet.Optional(parquet.Encoded(parquet.Int(64), &parquet.RLEDictionary))
	writer := parquet.NewWriter(w, parquet.NewSchema("edges", parquet.Group{"source": column, "target": column}),
		parquet.Compression(&parquet.Snappy), parquet.DataPageVersion(1), parquet.MaxRowsPerRowGroup(1<<20), parquet.DictionaryMaxBytes(1<<20))
	rows := []parquet.Row{make(parquet.Row, 2)}
	for u, v := range edges {
		for i, text := range [][]byte{u, v} {
			id, err := strconv.ParseInt(string(text), 10, 64)
			if err != nil {
				return err
			}
			rows[0][i] = parquet.Int64Value(id).Level(0, 1, i)
		}
		if _, err := writer.WriteRows(rows); err != nil {
			return err
		}
	}
	return writer.Close()
}
