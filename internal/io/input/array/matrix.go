// Package array reads files that are a header and then a matrix of numbers:
// NumPy's .npy, and the .binedgelist of research partitioners.
package array

import (
	"errors"
	"fmt"
	"io"
	"slices"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/scalar"
)

// stepSize is about how many numbers are read between two flushes.
const stepSize = 16 << 10

// A matrix holds the same number of fields for each record.
type matrix struct {
	file    io.ReaderAt
	start   int64
	number  scalar.Type
	records int64
	fields  int
	byField bool  // a field's values lie together, rather than a record's
	wanted  []int // the fields of U and V, then those to keep as cells
	// check judges the endpoints of the records from first on. It may be nil.
	check func(first int64, us, vs []uint64) error
}

// read is a format.Table's Read.
func (m *matrix) read(lo, hi int64, out *format.Output, flush func() error) error {
	return m.scan(lo, hi, out, flush, m.add)
}

// scan has take add the wanted fields of some records at a time.
func (m *matrix) scan(lo, hi int64, out *format.Output, flush func() error, take func([][]uint64, int64, *format.Output) error) error {
	step := min(int64(max(stepSize/m.fields, 1)), hi-lo)
	raw := make([]byte, int(step)*m.fields*m.number.Size)
	values := make([][]uint64, len(m.wanted))
	for ; lo < hi; lo += step {
		n := int(min(step, hi-lo))
		for i := range values {
			values[i] = slices.Grow(values[i][:0], n)[:n]
		}
		if err := m.load(values, raw, lo); err != nil {
			return err
		}
		if err := take(values, lo, out); err != nil {
			return err
		}
		if err := flush(); err != nil {
			return err
		}
	}
	return nil
}

// load fills values with the wanted fields of the records from first on.
func (m *matrix) load(values [][]uint64, raw []byte, first int64) error {
	n, size := len(values[0]), m.number.Size
	if !m.byField {
		stride := m.fields * size
		err := readAt(m.file, raw[:n*stride], m.start+first*int64(stride))
		for i, field := range m.wanted {
			m.number.Load(values[i], raw[field*size:], stride)
		}
		return err
	}
	for i, field := range m.wanted {
		if err := readAt(m.file, raw[:n*size], m.start+(int64(field)*m.records+first)*int64(size)); err != nil {
			return err
		}
		m.number.Load(values[i], raw, size)
	}
	return nil
}

func (m *matrix) add(values [][]uint64, first int64, out *format.Output) error {
	us, vs, cells := values[0], values[1], values[2:]
	if m.check != nil {
		if err := m.check(first, us, vs); err != nil {
			return err
		}
	}
	if m.number.Class == scalar.Float || !out.Batch.AddPairs(us, vs) {
		for end := range 2 * len(us) {
			if err := m.number.AddID(&out.Batch, values[end%2][end/2]); err != nil {
				return fmt.Errorf("edge %d: %w", first+int64(end/2)+1, err)
			}
		}
	}
	if len(cells) == 0 {
		return nil
	}
	var text []byte
	for i := range us {
		for _, field := range cells {
			text = m.number.Append(text[:0], field[i])
			out.AddCell(text)
		}
		out.EndRow()
	}
	return nil
}

var errCutShort = errors.New("the file is cut short; copy it again")

func readAt(file io.ReaderAt, dst []byte, at int64) error {
	n, err := file.ReadAt(dst, at)
	switch {
	case n == len(dst):
		return nil
	case errors.Is(err, io.EOF):
		return errCutShort
	default:
		return err
	}
}
