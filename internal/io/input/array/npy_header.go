package array

// A .npy file, as numpy.lib.format defines it:
//
//	6 bytes    \x93NUMPY
//	2 bytes    the version: 1, 2 or 3, then 0
//	2 bytes    the size of the header, little-endian; 4 bytes from version 2 on
//	header     a Python dict, such as {'descr': '<i8', 'fortran_order': False, 'shape': (2, 9), }
//	the rest   the elements

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"regexp"
	"strconv"
	"strings"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/scalar"
)

const (
	npyMagic      = "\x93NUMPY"
	maxHeaderSize = 1 << 20
	saveIntegers  = "save an array of integers, of shape (2, M) or (M, 2)"
)

var (
	errHeader = errors.New("the .npy header is damaged; save the array again")
	errPickle = errors.New("the array holds pickled Python objects, which are never loaded; " + saveIntegers + ", or save names as CSV or Parquet")

	descrEntry = regexp.MustCompile(`['"]descr['"]\s*:\s*(?:\[|['"]([^'"]*)['"])`)
	orderEntry = regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`)
	shapeEntry = regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`)
	numberType = regexp.MustCompile(`^(?:[<>|=]?[iub]1|[<>][iuf][248])$`)
)

type npyHeader struct {
	descr   string
	number  scalar.Type
	fortran bool
	shape   [2]int64
	flat    bool  // the shape is (M,), and is taken for (M, 1)
	end     int64 // where the elements start
}

func readHeader(file io.ReaderAt, size int64) (h npyHeader, err error) {
	var lead [12]byte
	if err := readAt(file, lead[:], 0); err != nil {
		return h, err
	}
	start, length := int64(12), int64(binary.LittleEndian.Uint32(lead[8:]))
	major, minor := lead[6], lead[7]
	switch {
	case string(lead[:6]) != npyMagic:
		return h, errors.New("this is not a .npy file; save the array with numpy.save, or leave out --format")
	case major < 1 || major > 3 || minor != 0:
		return h, fmt.Errorf("version %d.%d of .npy is not read, only 1.0 to 3.0; save the array again", major, minor)
	case major == 1:
		start, length = 10, length&0xffff
	}
	h.end = start + length
	if length > maxHeaderSize {
		return h, errHeader
	} else if h.end > size {
		return h, errCutShort
	}
	dict := make([]byte, length)
	if err := readAt(file, dict, start); err != nil {
		return h, err
	}
	return h, h.parse(string(dict))
}

func (h *npyHeader) parse(dict string) (err error) {
	descr, order, shape := descrEntry.FindStringSubmatch(dict), orderEntry.FindStringSubmatch(dict), shapeEntry.FindStringSubmatch(dict)
	if descr == nil || order == nil || shape == nil {
		return errHeader
	}
	h.descr, h.fortran = descr[1], order[1] == "True"
	switch {
	case h.descr == "":
		return errors.New("the array has named fields; " + saveIntegers)
	case strings.Contains(h.descr, "O"):
		return errPickle
	case !numberType.MatchString(h.descr):
		return h.typeError()
	}
	code := h.descr[len(h.descr)-2:]
	class := map[byte]scalar.Class{'i': scalar.Signed, 'u': scalar.Unsigned, 'b': scalar.Unsigned, 'f': scalar.Float}[code[0]]
	h.number = scalar.Type{Class: class, Size: int(code[1] - '0'), BigEndian: h.descr[0] == '>'}

	sizes := strings.Fields(strings.ReplaceAll(shape[1], ",", " "))
	h.flat = len(sizes) == 1
	if h.flat {
		sizes = append(sizes, "1")
	}
	if len(sizes) != len(h.shape) {
		return fmt.Errorf("the array is %d-dimensional; %s", len(sizes), saveIntegers)
	}
	for i, text := range sizes {
		// Python 2 wrote an L after a long integer.
		if h.shape[i], err = strconv.ParseInt(strings.TrimSuffix(text, "L"), 10, 64); err != nil || h.shape[i] < 0 {
			return errHeader
		}
	}
	return nil
}

func (h *npyHeader) typeError() error {
	return fmt.Errorf("elements of type %s are not read; %s, or save names as CSV or Parquet", format.Quote([]byte(h.descr)), saveIntegers)
}

// checkSize makes sure that the elements fill the rest of the file.
func (h *npyHeader) checkSize(size int64) error {
	hi, count := bits.Mul64(uint64(h.shape[0]), uint64(h.shape[1]))
	body, each := uint64(size-h.end), uint64(h.number.Size)
	switch {
	case hi != 0 || count > body/each:
		return fmt.Errorf("the header declares %d×%d elements, but only %d follow it: %w", h.shape[0], h.shape[1], body/each, errCutShort)
	case count*each < body:
		return fmt.Errorf("%d bytes follow the array; save each array in a file of its own", body-count*each)
	}
	return nil
}
