package mmapcsr

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"slices"
	"testing"

	"cleave/internal/io/csrformat"
)

// A later release may put sections in another order, and add kinds.
func TestUnknownSectionsAndAnyOrder(t *testing.T) {
	golden := read(t, goldenPath)
	l := layoutOf(t, golden)
	h, body := l.Header(), bytes.Repeat([]byte{0xff}, csrformat.PageSize)
	h.Table[0], h.Sections = csrformat.Entry{Kind: 1 << 40, Offset: csrformat.PageSize, Length: 100}, 1
	for k, s := range slices.Backward(l.Sections[:csrformat.Traits]) {
		h.Table[h.Sections] = csrformat.Entry{Kind: uint64(k), Offset: uint64(csrformat.PageSize + len(body)), Length: uint64(s.Size())}
		h.Sections++
		body = append(body, golden[s.Lo:s.Lo+csrformat.PageSize]...)
	}
	h.BodyEnd = uint64(csrformat.PageSize + len(body))
	path := save(t, repair(slices.Concat(h.Encode(), body, make([]byte, csrformat.ChecksumSize))))
	wantGraph(t, open(t, path), sample())
	flip(t, path, []int64{csrformat.PageSize})
}

func TestSectionsPast4GiB(t *testing.T) {
	if os.Getenv("CLEAVE_LARGE_TESTS") == "" {
		t.Skip("reads a sparse file of 4 GiB; set CLEAVE_LARGE_TESTS=1")
	}
	const gap = 1 << 32
	golden := read(t, goldenPath)
	l := layoutOf(t, golden)
	body := golden[csrformat.PageSize:l.BodyEnd]
	l.BodyEnd += gap
	for k, s := range l.Sections {
		l.Sections[k] = csrformat.Span{Lo: s.Lo + gap, Hi: s.Hi + gap}
	}
	sum := func(block []byte) []byte { return binary.LittleEndian.AppendUint32(nil, csrformat.Checksum(block)) }
	zeros := make([]byte, csrformat.BlockSize)
	tail := slices.Concat(body, sum(zeros[csrformat.PageSize:]), bytes.Repeat(sum(zeros), l.Blocks()-2), sum(slices.Concat(zeros[:csrformat.PageSize], body)))
	path := save(t, l.Header().Encode())
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	must(t, err)
	_, err = file.WriteAt(tail, gap+csrformat.PageSize)
	must(t, errors.Join(err, file.Close()))
	wantGraph(t, open(t, path), sample())
}
