package output

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"strings"
)

// An Encoding is a way to store a table. Its value is the extension of its files.
type Encoding string

// The encodings.
const (
	TSV     Encoding = "tsv"
	CSV     Encoding = "csv"
	Parquet Encoding = "parquet"
	NPY     Encoding = "npy"
)

func (e Encoding) isText() bool { return e == TSV || e == CSV }

// A Format is a kind of file. Parquet is compressed inside, the others as a whole.
type Format struct {
	Encoding    Encoding
	Compression Compression
}

// FormatOf returns what a file's name promises. A field is empty if the name leaves it open.
func FormatOf(name string) (f Format) {
	name = strings.ToLower(filepath.Base(name))
	for compression, extension := range extensions {
		if filepath.Ext(name) == extension {
			f.Compression = compression
		}
	}
	switch e := Encoding(strings.TrimPrefix(filepath.Ext(strings.TrimSuffix(name, extensions[f.Compression])), ".")); e {
	case TSV, CSV, Parquet, NPY:
		f.Encoding = e
	}
	return f
}

// Suffix returns the end of a file's name, such as ".tsv.gz".
func (f Format) Suffix() string {
	if f.Encoding == Parquet {
		return "." + string(Parquet)
	}
	return "." + string(f.Encoding) + extensions[f.Compression]
}

// A shape is what a file says about its table.
type shape struct {
	columns  []column
	headless bool // CSV without its line of names
}

// header returns what comes before the rows.
func (s shape) header(e Encoding, rows int) (text []byte) {
	switch {
	case e == NPY:
		return npyHeader(rows, len(s.columns))
	case e == CSV && !s.headless:
		for _, c := range s.columns {
			text = append(commas.appendCell(text, []byte(c.name)), ',')
		}
		text[len(text)-1] = '\n'
	}
	return text
}

// npyHeader follows version 1.0 of numpy.lib.format: the magic, the length of
// the rest, and a Python literal padded so that the data start at a multiple of 64.
func npyHeader(rows, columns int) []byte {
	const magic, align = "\x93NUMPY\x01\x00", 64
	dimensions := fmt.Sprintf("(%d, %d)", rows, columns)
	if columns == 1 {
		dimensions = fmt.Sprintf("(%d,)", rows)
	}
	literal := "{'descr': '<i8', 'fortran_order': False, 'shape': " + dimensions + ", }"
	literal += strings.Repeat(" ", align-1-(len(magic)+2+len(literal))%align) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(magic), uint16(len(literal))), literal...)
}
