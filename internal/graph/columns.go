package graph

import (
	"encoding/binary"
	"iter"
)

// Columns are the cells of each record beside its two ids, such as weights,
// exactly as the input spelled them once its quoting is undone.
type Columns struct {
	// Headers has one name for each column of the longest row. Where the input has
	// none, they are c3, c4 and so on.
	Headers []string
	// Kinds says, by column, what the input declared. It is nil if it declared nothing.
	Kinds []Kind
	// Rows has an entry for each record, which AppendCell builds and Cells reads.
	Rows Names
}

// A Kind is the declared type of a column, whose cells are text all the same.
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
		for row := c.Rows.At(record); len(row) > 0; {
			size, n := binary.Uvarint(row)
			if n <= 0 || size > uint64(len(row)-n) || !yield(row[n:][:size]) {
				return
			}
			row = row[n+int(size):]
		}
	}
}
