package array

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/io/input/format"
)

const edgeIndexName = "npy-2xm"

// NPY is NumPy's format. The shape says whether rows or columns are the edges.
var NPY = format.Binary{
	Name:   "npy",
	Detect: func(_ string, head []byte) bool { return bytes.HasPrefix(head, []byte(npyMagic)) },
	Open:   openNPY,
}

// EdgeIndex is NPY whose columns are the edges, whatever its shape.
var EdgeIndex = format.Binary{Name: edgeIndexName, Detect: func(string, []byte) bool { return false }, Open: openNPY}

func openNPY(file io.ReaderAt, size int64, opts format.Options) (*format.Table, error) {
	h, err := readHeader(file, size)
	if err == nil && strings.HasSuffix(h.descr, "b1") { // booleans are weights, and no ids
		err = h.typeError()
	}
	if err == nil {
		err = h.checkSize(size)
	}
	if err != nil {
		return nil, err
	}
	if opts.Assignment != nil {
		return h.openAssignment(file, opts.Assignment)
	}
	if h.flat {
		return nil, errors.New("the array is 1-dimensional; " + saveIntegers)
	}
	byColumn, err := h.columnsAreEdges(file, opts)
	if err != nil {
		return nil, err
	}
	records, fields, edge, field := h.shape[0], h.shape[1], "row", "column"
	if byColumn {
		records, fields, edge, field = fields, records, field, edge
	}
	if fields < 2 || fields > format.MaxColumns {
		return nil, fmt.Errorf("an edge is 2 to %d numbers, but the array's shape is (%d, %d); %s", format.MaxColumns, h.shape[0], h.shape[1], saveIntegers)
	}
	m := &matrix{file: file, start: h.end, number: h.number, records: records, fields: int(fields), byField: byColumn != h.fortran}
	if m.wanted, err = endpoints(opts.Columns, m.fields, field); err != nil {
		return nil, err
	}
	d := format.Description{Title: "NumPy array", Endpoints: true, Ends: [2]int(m.wanted), Facts: []format.Fact{
		{Name: "array", Value: fmt.Sprintf("%d×%d of %s, an edge a %s", h.shape[0], h.shape[1], h.descr, edge)},
		{Name: "endpoints", Value: fmt.Sprintf("%ss %d and %d", field, m.wanted[0]+1, m.wanted[1]+1)},
	}}
	for f := range m.fields {
		if opts.KeepColumns && !slices.Contains(m.wanted[:2], f) {
			m.wanted = append(m.wanted, f)
			d.Headers, d.Kinds = append(d.Headers, "c"+strconv.Itoa(len(m.wanted))), append(d.Kinds, h.number.Kind())
		}
	}
	return &format.Table{Description: d, Records: records, Read: m.read}, nil
}

func (h *npyHeader) columnsAreEdges(file io.ReaderAt, opts format.Options) (bool, error) {
	rows, columns, chosen := h.shape[0], h.shape[1], opts.Columns[0] != ""
	switch {
	case opts.Format == edgeIndexName:
		return true, nil
	case rows != 2:
		return false, nil
	case columns != 2 && chosen:
		return false, fmt.Errorf("each column of a 2×%d array is an edge; leave out --columns, or choose rows with it and --format %s", columns, edgeIndexName)
	case columns != 2:
		return true, nil
	case chosen:
		return false, nil
	}
	// A symmetric square gives the same edges either way.
	size := h.number.Size
	corners := make([]byte, 2*size)
	if err := readAt(file, corners, h.end+int64(size)); err != nil || bytes.Equal(corners[:size], corners[size:]) {
		return false, err
	}
	return false, errors.New("a 2×2 array can be read in two ways; give --columns 1,2 if each row is an edge, or --format " + edgeIndexName + " if each column is")
}

// endpoints returns the fields of U and V. Noun is what a field is called.
func endpoints(chosen [2]string, fields int, noun string) ([]int, error) {
	if chosen[0] == "" && fields > 2 {
		return nil, fmt.Errorf("the array has %d %ss; choose two with --columns, such as --columns 1,2, and add --format %s if each column is an edge", fields, noun, edgeIndexName)
	}
	ends := []int{0, 1}
	if chosen[0] == "" {
		return ends, nil
	}
	for i, text := range chosen {
		position, err := strconv.Atoi(text)
		ends[i] = position - 1
		if err != nil || position < 1 || position > fields {
			return nil, fmt.Errorf("the array has no %s %q; give --columns two positions from 1 to %d", noun, text, fields)
		}
	}
	if ends[0] == ends[1] {
		return nil, fmt.Errorf("--columns gives %s %d twice; give two different ones", noun, ends[0]+1)
	}
	return ends, nil
}
