package graph

import (
	"encoding/binary"
	"iter"
)

// Columns are the cells of each record beside its two ids, such as weights,
// exactly as the input spelled them once its quoting is undone, or as it stored them.
type Columns struct {
	// Headers has one name for each column of the longest row. Where the input has
	// none, they are c3, c4 and so on.
	Headers []string
	// Kinds says, by column, what the input declared. It is nil if it declared nothing.
	Kinds []Kind
	// Types is nil, or has for each column what package coltype encodes. The cells
	// of a column with a type are its values, in that package's form; an empty type means text.
	Types [][]byte
	// Rows has an entry for each record, which AppendCell builds and Cells reads.
	Rows Names
}

// HasType reports whether the cells of a column are values of a type, and not text.
func (c *Columns) HasType(column int) bool { return c.Types != nil && len(c.Types[column]) > 0 }

// A Kind is the declared type of a column, as far as text can show it.
type Kind uint8

// An empty cell is a missing value of any kind but Text.
const (
	Text Kind = iota
	Integer
	Real
	Boolean
)

// AppendCell adds a cell to a row.
func AppendCell(row, cell []byte) []byte {
	return append(binary.AppendUvarint(row, uint64(len(cell))), cell...)
}

// Cells returns the cells of a record, which may be fewer than the headers.
func (c *Columns) Cells(record int) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		row := c.Rows.At(record)
		for i := 0; len(row) > 0 && (c.Headers == nil || i < len(c.Headers)); i++ {
			size, n := binary.Uvarint(row)
			if n <= 0 || size > uint64(len(row)-n) || !yield(row[n:][:size]) {
				return
			}
			row = row[n+int(size):]
		}
	}
}
