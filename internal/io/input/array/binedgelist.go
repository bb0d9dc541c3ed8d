package array

// A .binedgelist file is little-endian:
//
//	4 bytes   the number of vertices
//	8 bytes   the number of edges
//	8 bytes   for each edge, two ids below the number of vertices

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/scalar"
)

const (
	countsSize = 12
	edgeSize   = 8
)

// BinEdgeList is the format that NE's and HEP's programs convert their input to.
var BinEdgeList = format.Binary{Name: "binedgelist", Detect: detectEdges, Open: openEdges}

// The format has no magic number, but no text has a count that fits its size.
// The name counts too, so that a damaged file is reported as one.
func detectEdges(path string, head []byte) bool {
	if strings.Contains(strings.ToLower(filepath.Base(path)), ".binedgelist") && bytes.IndexByte(head, 0) >= 0 {
		return true
	}
	info, err := os.Stat(path)
	return err == nil && len(head) >= countsSize && fits(binary.LittleEndian.Uint64(head[4:]), info.Size())
}

func fits(edges uint64, size int64) bool {
	body := uint64(size - countsSize)
	return body%edgeSize == 0 && body/edgeSize == edges
}

func openEdges(file io.ReaderAt, size int64, _ format.Options) (*format.Table, error) {
	var counts [countsSize]byte
	if err := readAt(file, counts[:], 0); err != nil {
		return nil, err
	}
	vertices, edges := uint64(binary.LittleEndian.Uint32(counts[:])), binary.LittleEndian.Uint64(counts[4:])
	if !fits(edges, size) {
		return nil, fmt.Errorf("the header declares %d edges of %d bytes, but %d bytes follow it; check that the file is a whole .binedgelist", edges, edgeSize, size-countsSize)
	}
	m := &matrix{
		file: file, start: countsSize, number: scalar.Type{Class: scalar.Unsigned, Size: 4},
		records: int64(edges), fields: 2, wanted: []int{0, 1},
	}
	m.check = func(first int64, us, vs []uint64) error {
		for i, u := range us {
			// Some writers count from 1, so an id may equal the count.
			if id := max(u, vs[i]); id > vertices {
				return fmt.Errorf("edge %d: the id %d is beyond the %d vertices that the header declares; write the file again", first+int64(i)+1, id, vertices)
			}
		}
		return nil
	}
	facts := []format.Fact{{Name: "declared", Value: fmt.Sprintf("%d vertices, %d edges", vertices, edges)}}
	return &format.Table{Description: format.Description{Title: "binary edge list", Facts: facts}, Records: m.records, Read: m.read}, nil
}
