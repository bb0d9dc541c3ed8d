package csrformat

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
func TestMoreThan32BitsOfSlots(t *testing.T) {
	const n, slots = 1 << 20, 1 << 41
	counts := [Kinds]int64{Keys: n, Records: slots / 2, Offsets: n + 1, Neighbors: slots}
	l := Arrange(func(k Kind) int64 { return counts[k] * elements[k].size })
	if got, err := Decode(l.Header().Encode(), l.FileSize()); err != nil || got != l || got.Count(Neighbors) != slots {
		t.Fatalf("the header gave %+v and %v, want %+v", got, err, l)
	}
	list := make([]graph.Arc, n+1)
	for v := range list {
		list[v] = graph.Arc(v) * (slots / n)
	}
	last := int((l.Sections[Offsets].Hi - 1) / BlockSize)
	file := madeUpFile{&l, [Kinds][]byte{Offsets: mem.Cast[byte](list)}}
	buffer := make([]byte, wordSize+BlockSize)
	if err := l.scanBlocks(file, last-1, last+1, buffer); err != nil {
		t.Fatal(err)
	}
	list[n] += 1 << 32
	if err := l.scanBlocks(file, last-1, last+1, buffer); !errors.Is(err, ErrDamaged) {
		t.Errorf("an offset that is wrong by 2^32 gave %v", err)
	}
	counts[Keys], counts[Offsets] = graph.MaxVertices+1, graph.MaxVertices+2
	l = Arrange(func(k Kind) int64 { return counts[k] * elements[k].size })
	if _, err := Decode(l.Header().Encode(), l.FileSize()); !errors.Is(err, ErrDamaged) {
		t.Errorf("too many vertices gave %v", err)
	}
}

// A madeUpFile holds zeros but for data, and the right checksums.
type madeUpFile struct {
	*Layout
	data [Kinds][]byte
}

func (f madeUpFile) ReadAt(p []byte, at int64) (int, error) {
	if at >= f.BodyEnd {
		for i := 0; i < len(p); i += ChecksumSize {
			block := f.Block(int(at-f.BodyEnd+int64(i)) / ChecksumSize)
			binary.LittleEndian.PutUint32(p[i:], Checksum(f.bytes(block)))
		}
		return len(p), nil
	}
	return copy(p, f.bytes(Span{at, at + int64(len(p))})), nil
}

func (f madeUpFile) bytes(s Span) []byte {
	out := make([]byte, s.Size())
	for k, section := range f.Sections {
		piece := Span{section.Lo, section.Lo + int64(len(f.data[k]))}.Within(s)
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
