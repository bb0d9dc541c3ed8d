package evaluate

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
)

// A binary table is spelled out as lines, a row each, and then read as any text
// is. The readers of graphs do not serve: they need two ids, and keep every row.

// A speller turns batches of rows into a stream of text.
type speller struct {
	// next appends some lines. After the last it returns io.EOF.
	next       func(text []byte) ([]byte, error)
	text, rest []byte
	err        error
}

func (s *speller) Read(p []byte) (int, error) {
	for len(s.rest) == 0 {
		if s.err != nil {
			return 0, s.err
		}
		s.text, s.err = s.next(s.text[:0])
		s.rest = s.text
	}
	n := copy(p, s.rest)
	s.rest = s.rest[n:]
	return n, nil
}

const (
	npyMagic = "\x93NUMPY"
	// A wider array is most likely 3×M, whose rows are not records.
	mostNPYColumns = 64
	rowsPerBatch   = 1 << 10
)

// NumPy writes the keys in this order.
var npyHeader = regexp.MustCompile(`'descr': *'[<|]([iu])([1248])', *'fortran_order': *(True|False), *'shape': *\((\d{1,18}),(?: *(\d{1,18}),?)?\)`)

// spellNPY reads an array of little-endian integers whose shape is (M,) or (M, C).
func spellNPY(from io.Reader) (io.Reader, error) {
	header, err := readNPYHeader(from)
	if err != nil {
		return nil, err
	}
	found := npyHeader.FindStringSubmatch(header)
	if found == nil {
		return nil, errors.New("the array is not a table of little-endian integers; save it as int64, with a row for each record")
	}
	signed, size, columns := found[1] == "i", int(found[2][0]-'0'), 1
	left, _ := strconv.ParseInt(found[4], 10, 64) // the pattern bounds both
	if found[5] != "" {
		columns, _ = strconv.Atoi(found[5])
	}
	if columns < 1 || columns > mostNPYColumns || columns > 1 && found[3] == "True" {
		return nil, fmt.Errorf("the array is stored by column, or has not 1 to %d columns; save it in C order, with a row for each record", mostNPYColumns)
	}
	buffer := make([]byte, rowsPerBatch*columns*size)
	return &speller{next: func(text []byte) ([]byte, error) {
		if left == 0 {
			return text, expectEnd(from)
		}
		rows := int(min(left, rowsPerBatch))
		if _, err := io.ReadFull(from, buffer[:rows*columns*size]); err != nil {
			return text, cutShort(err)
		}
		left -= int64(rows)
		for i := range rows * columns {
			if text = append(appendInteger(text, buffer[i*size:][:size], signed), '\t'); (i+1)%columns == 0 {
				text[len(text)-1] = '\n'
			}
		}
		return text, nil
	}}, nil
}

func readNPYHeader(from io.Reader) (string, error) {
	start := make([]byte, len(npyMagic)+6)
	if _, err := io.ReadFull(from, start); err != nil {
		return "", cutShort(err)
	}
	version, length := start[len(npyMagic)], start[len(npyMagic)+2:]
	size := int64(binary.LittleEndian.Uint32(length))
	if version == 1 { // its length has two bytes, so the other two open the header
		size = int64(binary.LittleEndian.Uint16(length)) - 2
	}
	if version < 1 || version > 3 || size < 0 || size > 1<<16 {
		return "", errors.New("the .npy header is damaged, or of an unknown version; save the array again")
	}
	header := make([]byte, size)
	_, err := io.ReadFull(from, header)
	return string(length[2:]) + string(header), cutShort(err)
}

func appendInteger(text, cell []byte, signed bool) []byte {
	var word [8]byte
	copy(word[:], cell)
	value, unused := binary.LittleEndian.Uint64(word[:]), 64-8*len(cell)
	if signed {
		return strconv.AppendInt(text, int64(value<<unused)>>unused, 10)
	}
	return strconv.AppendUint(text, value, 10)
}

func cutShort(err error) error {
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the array is cut short; write or copy the assignment again")
	}
	return err
}

// expectEnd also has a decompressor check its sums.
func expectEnd(from io.Reader) error {
	if _, err := io.ReadFull(from, make([]byte, 1)); err != nil {
		return err
	}
	return errors.New("more data follows the array; give one array a file")
}
