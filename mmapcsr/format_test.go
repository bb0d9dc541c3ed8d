package mmapcsr

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"testing"

	"cleave/internal/graph"
	"cleave/internal/mem"
)

// A later release may put sections in another order, and add kinds.
func TestUnknownSectionsAndAnyOrder(t *testing.T) {
	golden := read(t, goldenPath)
	l := layoutOf(t, golden)
	h, body := l.header(), bytes.Repeat([]byte{0xff}, pageSize)
	h.Table[0], h.Sections = entry{Kind: 1 << 40, Offset: pageSize, Length: 100}, 1
	for k, s := range slices.Backward(l.sections[:]) {
		h.Table[h.Sections] = entry{uint64(k), uint64(pageSize + len(body)), uint64(s.size())}
		h.Sections++
		body = append(body, golden[s.lo:s.lo+pageSize]...)
	}
	h.BodyEnd = uint64(pageSize + len(body))
	path := save(t, repair(slices.Concat(h.encode(), body, make([]byte, checksumSize))))
	wantGraph(t, open(t, path), sample())
	flip(t, path, []int64{pageSize})
}

// No test can afford such a file, so this one makes up the block that ends its offsets.
func TestMoreThan32BitsOfSlots(t *testing.T) {
	const n, slots = 1 << 20, 1 << 41
	counts := [kinds]int64{keys: n, records: slots / 2, offsets: n + 1, neighbors: slots}
	l := arrange(func(k kind) int64 { return counts[k] * elements[k].size })
	if got, err := decode(l.header().encode(), l.fileSize()); err != nil || got != l || got.count(neighbors) != slots {
		t.Fatalf("the header gave %+v and %v, want %+v", got, err, l)
	}
	list := make([]graph.Slot, n+1)
	for v := range list {
		list[v] = graph.Slot(v) * (slots / n)
	}
	last := int((l.sections[offsets].hi - 1) / blockSize)
	file := madeUpFile{&l, [kinds][]byte{offsets: mem.Cast[byte](list)}}
	buffer := make([]byte, wordSize+blockSize)
	must(t, l.scanBlocks(file, last-1, last+1, buffer))
	list[n] += 1 << 32
	if err := l.scanBlocks(file, last-1, last+1, buffer); !errors.Is(err, ErrDamaged) {
		t.Errorf("an offset that is wrong by 2^32 gave %v", err)
	}
	counts[keys], counts[offsets] = graph.MaxVertices+1, graph.MaxVertices+2
	l = arrange(func(k kind) int64 { return counts[k] * elements[k].size })
	if _, err := decode(l.header().encode(), l.fileSize()); !errors.Is(err, ErrDamaged) {
		t.Errorf("too many vertices gave %v", err)
	}
}

// A madeUpFile holds zeros but for data, and the right checksums.
type madeUpFile struct {
	*layout
	data [kinds][]byte
}

func (f madeUpFile) ReadAt(p []byte, at int64) (int, error) {
	if at >= f.bodyEnd {
		for i := 0; i < len(p); i += checksumSize {
			block := f.block(int(at-f.bodyEnd+int64(i)) / checksumSize)
			binary.LittleEndian.PutUint32(p[i:], checksum(f.bytes(block)))
		}
		return len(p), nil
	}
	return copy(p, f.bytes(span{at, at + int64(len(p))})), nil
}

func (f madeUpFile) bytes(s span) []byte {
	out := make([]byte, s.size())
	for k, section := range f.sections {
		piece := span{section.lo, section.lo + int64(len(f.data[k]))}.within(s)
		copy(piece.of(out, s.lo), piece.of(f.data[k], section.lo))
	}
	return out
}

func TestSectionsPast4GiB(t *testing.T) {
	if os.Getenv("CLEAVE_LARGE_TESTS") == "" {
		t.Skip("reads a sparse file of 4 GiB; set CLEAVE_LARGE_TESTS=1")
	}
	const gap = 1 << 32
	golden := read(t, goldenPath)
	l := layoutOf(t, golden)
	body := golden[pageSize:l.bodyEnd]
	l.bodyEnd += gap
	for k, s := range l.sections {
		l.sections[k] = span{s.lo + gap, s.hi + gap}
	}
	sum := func(block []byte) []byte { return binary.LittleEndian.AppendUint32(nil, checksum(block)) }
	zeros := make([]byte, blockSize)
	tail := slices.Concat(body, sum(zeros[pageSize:]), bytes.Repeat(sum(zeros), l.blocks()-2), sum(slices.Concat(zeros[:pageSize], body)))
	path := save(t, l.header().encode())
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	_, err = file.WriteAt(tail, gap+pageSize)
	must(t, errors.Join(err, file.Close()))
	wantGraph(t, open(t, path), sample())
}
