package mmapcsr

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"testing"
)

// A later release may put sections in another order, and add kinds.
func TestUnknownSectionsAndAnyOrder(t *testing.T) {
	golden := read(t, goldenPath)
	l := layoutOf(t, golden)
	h, body := l.Header(), bytes.Repeat([]byte{0xff}, pageSize)
	h.Table[0], h.Sections = tableEntry{Kind: 1 << 40, Offset: pageSize, Length: 100}, 1
	for k, s := range slices.Backward(l.Sections[:secTraits]) {
		h.Table[h.Sections] = tableEntry{Kind: uint64(k), Offset: uint64(pageSize + len(body)), Length: uint64(s.Size())}
		h.Sections++
		body = append(body, golden[s.Lo:s.Lo+pageSize]...)
	}
	h.BodyEnd = uint64(pageSize + len(body))
	path := save(t, repair(slices.Concat(h.Encode(), body, make([]byte, checksumSize))))
	wantGraph(t, open(t, path), sample())
	flip(t, path, []int64{pageSize})
}

func TestSectionsPast4GiB(t *testing.T) {
	if os.Getenv("CLEAVE_LARGE_TESTS") == "" {
		t.Skip("reads a sparse file of 4 GiB; set CLEAVE_LARGE_TESTS=1")
	}
	const gap = 1 << 32
	golden := read(t, goldenPath)
	l := layoutOf(t, golden)
	body := golden[pageSize:l.BodyEnd]
	l.BodyEnd += gap
	for k, s := range l.Sections {
		l.Sections[k] = span{Lo: s.Lo + gap, Hi: s.Hi + gap}
	}
	sum := func(block []byte) []byte { return binary.LittleEndian.AppendUint32(nil, checksum(block)) }
	zeros := make([]byte, blockSize)
	tail := slices.Concat(body, sum(zeros[pageSize:]), bytes.Repeat(sum(zeros), l.Blocks()-2), sum(slices.Concat(zeros[:pageSize], body)))
	path := save(t, l.Header().Encode())
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	_, err = file.WriteAt(tail, gap+pageSize)
	must(t, errors.Join(err, file.Close()))
	wantGraph(t, open(t, path), sample())
}
