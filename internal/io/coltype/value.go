package coltype

import (
	"encoding/binary"
	"errors"

	"cleave/internal/sys/parallel"
)

// The cell of a column with a Type is the values of one row: one, or in a list
// any number. A value is
//
//	its repetition level, in a byte, if the type repeats;
//	its Missing, in a byte;
//	and if that is 0, its Word as a zigzag varint, or its Bytes after their length.
//
// So a cell stays valid when its integers are widened, or its column made optional.

var errCell = errors.New("a kept cell does not suit its column's type, so the .csr file is damaged; convert its source again")

// A Value is one entry of a column, with its place in the nesting.
type Value struct {
	Repetition uint8
	// Missing is how far the definition level is below the highest. Above 0, there is no Word and no Bytes.
	Missing uint8
	// Word has the bits of a boolean or a number, extended as Type.Number says.
	Word  uint64
	Bytes []byte
}

// AppendValue adds v to a cell.
func (t *Type) AppendValue(cell []byte, v Value) []byte {
	if t.Repetition > 0 {
		cell = append(cell, v.Repetition)
	}
	cell = append(cell, v.Missing)
	switch {
	case v.Missing > 0:
		return cell
	case t.HasWords():
		return binary.AppendVarint(cell, int64(v.Word))
	}
	return append(binary.AppendUvarint(cell, uint64(len(v.Bytes))), v.Bytes...)
}

// NextValue takes the first value of a cell. It aborts if there is none.
func (t *Type) NextValue(cell []byte) (v Value, rest []byte) {
	if t.Repetition > 0 && len(cell) > 0 {
		v.Repetition, cell = cell[0], cell[1:]
	}
	require(len(cell) > 0 && int(cell[0]) <= t.Definition && int(v.Repetition) <= t.Repetition)
	v.Missing, cell = cell[0], cell[1:]
	if v.Missing > 0 {
		return v, cell
	}
	if t.HasWords() {
		word, n := binary.Varint(cell)
		require(n > 0)
		v.Word = uint64(word)
		return v, cell[n:]
	}
	size, n := binary.Uvarint(cell)
	require(n > 0 && size <= uint64(len(cell)-n) && (t.Size == 0 || size == uint64(t.Size)))
	v.Bytes = cell[n:][:size]
	return v, cell[n:][size:]
}

func require(valid bool) {
	if !valid {
		parallel.Abort(errCell)
	}
}
