package mmapcsr

import (
	"encoding/binary"
	"errors"
	"math"
	"slices"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// No test can afford such a file, so this one makes up the block that ends its offsets.
func TestMoreThan32BitsOfArcs(t *testing.T) {
	const n, arcs = 1 << 20, 1 << 41
	counts := [sectionKinds]int64{secKeys: n, secRecords: arcs / 2, secOffsets: n + 1, secNeighbors: arcs}
	l := arrange(func(k sectionKind) int64 { return counts[k] * elements[k].size })
	if got, err := decodeLayout(l.Header().Encode(), l.FileSize()); err != nil || got != l || got.Count(secNeighbors) != arcs {
		t.Fatalf("the header gave %+v and %v, want %+v", got, err, l)
	}
	list := make([]graph.Arc, n+1)
	for v := range list {
		list[v] = graph.Arc(v) * (arcs / n)
	}
	last := int((l.Sections[secOffsets].Hi - 1) / blockSize)
	file := madeUpFile{&l, [sectionKinds][]byte{secOffsets: mem.Cast[byte](list)}}
	buffer := make([]byte, wordSize+blockSize)
	if err := l.scanBlocks(file, last-1, last+1, buffer); err != nil {
		t.Fatal(err)
	}
	list[n] += 1 << 32
	if err := l.scanBlocks(file, last-1, last+1, buffer); !errors.Is(err, ErrDamaged) {
		t.Errorf("an offset that is wrong by 2^32 gave %v", err)
	}
	counts[secKeys], counts[secOffsets] = graph.MaxVertices+1, graph.MaxVertices+2
	l = arrange(func(k sectionKind) int64 { return counts[k] * elements[k].size })
	if _, err := decodeLayout(l.Header().Encode(), l.FileSize()); !errors.Is(err, ErrDamaged) {
		t.Errorf("too many vertices gave %v", err)
	}
}

// A madeUpFile holds zeros but for data, and the right checksums.
type madeUpFile struct {
	*layout
	data [sectionKinds][]byte
}

func (f madeUpFile) ReadAt(p []byte, at int64) (int, error) {
	if at >= f.BodyEnd {
		for i := 0; i < len(p); i += checksumSize {
			block := f.Block(int(at-f.BodyEnd+int64(i)) / checksumSize)
			binary.LittleEndian.PutUint32(p[i:], checksum(f.bytes(block)))
		}
		return len(p), nil
	}
	return copy(p, f.bytes(span{at, at + int64(len(p))})), nil
}

func (f madeUpFile) bytes(s span) []byte {
	out := make([]byte, s.Size())
	for k, section := range f.Sections {
		piece := span{section.Lo, section.Lo + int64(len(f.data[k]))}.Within(s)
		copy(piece.Of(out, s.Lo), piece.Of(f.data[k], section.Lo))
	}
	return out
}

func TestAllBelow(t *testing.T) {
	for _, limit := range []uint32{1, 1000, graph.MaxVertices} {
		for _, number := range []uint32{0, limit - 1, limit, 1 << 31, math.MaxUint32} {
			for place := range 19 {
				numbers := slices.Repeat([]uint32{limit - 1}, 19)
				numbers[place] = number
				if got := allBelow(mem.Cast[byte](numbers), limit); got != (number < limit) {
					t.Errorf("%d at %d below %d: got %v", number, place, limit, got)
				}
			}
		}
	}
}
