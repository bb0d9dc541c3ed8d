package array

import (
	"fmt"
	"io"

	"cleave/internal/io/input/format"
	"cleave/internal/sys/mem"
)

// ReadWeights returns the columns of a .npy file with a row a vertex, or nil if it is no .npy
// file. The caller frees each column with mem.Free, even after an error.
func ReadWeights(file io.ReaderAt, size int64) (columns [][]float64, err error) {
	magic := make([]byte, len(npyMagic))
	n, _ := file.ReadAt(magic, 0) // whoever reads it as a table says what is wrong with it
	if string(magic[:n]) != npyMagic {
		return nil, nil
	}
	h, err := readHeader(file, size)
	if err == nil {
		err = h.checkSize(size)
	}
	if err != nil {
		return nil, err
	}
	rows, fields := h.shape[0], h.shape[1]
	if rows == 0 || fields == 0 || fields > format.MaxColumns {
		return nil, fmt.Errorf("the array's shape is (%d, %d); save a row for each vertex, with a column for each weight", rows, fields)
	}
	m := &matrix{file: file, start: h.end, number: h.number, records: rows, fields: int(fields), byField: h.fortran}
	for field := range m.fields {
		m.wanted, columns = append(m.wanted, field), append(columns, mem.Alloc[float64](int(rows)))
	}
	return columns, m.scan(0, rows, nil, func() error { return nil }, func(values [][]uint64, first int64, _ *format.Output) error {
		for field, words := range values {
			for i, word := range words {
				weight := h.number.Real(word)
				if !format.IsWeight(weight) {
					return fmt.Errorf("the weight at [%d, %d] is %v; give finite weights from 0 up", first+int64(i), field, weight)
				}
				columns[field][first+int64(i)] = weight
			}
		}
		return nil
	})
}
