package array

import (
	"errors"
	"fmt"
	"io"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/scalar"
)

// openAssignment reads an array of shape (M,) or (M, C), whose rows have parts.
func (h *npyHeader) openAssignment(file io.ReaderAt, a *format.Assignment) (*format.Table, error) {
	// A wider array is most likely 3×M, whose rows are not records.
	const mostColumns = 64
	if h.shape[1] > mostColumns || h.number.Class == scalar.Float {
		return nil, errors.New("the array is not a table of integers with a row for each record; save it so")
	}
	columns, shape, err := a.Columns(make([]string, h.shape[1]))
	if err != nil {
		return nil, err
	}
	m := &matrix{file: file, start: h.end, number: h.number, records: h.shape[0], fields: int(h.shape[1]), byField: h.fortran}
	for _, column := range columns {
		m.wanted = append(m.wanted, max(column, 0))
	}
	take := func(values [][]uint64, first int64, out *format.Output) error {
		for i, part := range values[2] {
			switch {
			case a.Part != nil:
				out.Parts = append(out.Parts, *a.Part)
			case part >= graph.MaxParts:
				_, err := format.ParsePart(m.number.Append(nil, part))
				return fmt.Errorf("row %d: %w", first+int64(i)+1, err)
			case shape == format.PartAlone:
				out.AddPartAlone(graph.Part(part))
			default:
				out.Parts = append(out.Parts, graph.Part(part))
			}
		}
		if shape == format.PartAlone {
			return nil
		}
		return m.add(values[:2], first, out)
	}
	read := func(lo, hi int64, out *format.Output, flush func() error) error {
		return m.scan(lo, hi, out, flush, take)
	}
	return &format.Table{Description: format.Description{Title: "NumPy array", Shape: shape}, Records: m.records, Read: read}, nil
}
