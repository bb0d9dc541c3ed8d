// Package sized reads the formats that declare their size and number
// their vertices from 1: Matrix Market, METIS, DIMACS and PACE.
package sized

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"cleave/internal/io/input/format"
)

// maxCount is the most vertices or entries that a header may declare. Nothing is
// allocated by a declared count.
const maxCount uint64 = 1e18

// A Line is what is left of one line, without blanks at either end.
type Line []byte

func isBlank(c byte) bool { return c == ' ' || c == '\t' }

// Cut returns the first line of text, and the text below it.
func Cut(text []byte) (line Line, rest []byte) {
	end := bytes.IndexByte(text, '\n')
	if end < 0 {
		end = len(text)
	} else {
		rest = text[end+1:]
	}
	for end > 0 && (isBlank(text[end-1]) || text[end-1] == '\r') {
		end--
	}
	line = text[:end]
	line.skip(0)
	return line, rest
}

// skip drops n bytes and the blanks after them.
func (l *Line) skip(n int) {
	text := *l
	for n < len(text) && isBlank(text[n]) {
		n++
	}
	*l = text[n:]
}

// IsComment reports whether what is left is a comment.
func (l Line) IsComment() bool { return len(l) > 0 && (l[0] == '%' || l[0] == '#') }

// Done reports whether no field is left.
func (l Line) Done() bool { return len(l) == 0 || l.IsComment() }

// Field takes the next field, which is empty at the end of the line.
func (l *Line) Field() []byte {
	text, n := *l, 0
	for n < len(text) && !isBlank(text[n]) {
		n++
	}
	l.skip(n)
	return text[:n]
}

// Width returns the number of fields.
func (l Line) Width() (fields int) {
	for ; !l.Done(); fields++ {
		l.Field()
	}
	return fields
}

// Number takes the next field if it is digits alone. A value above maxCount
// comes out as some value above maxCount.
func (l *Line) Number() (value uint64, ok bool) {
	text, n := *l, 0
	if len(text) > 0 && cap(text) >= 8 {
		// Eight bytes at once: a loop would mispredict the length of most ids.
		const eachByte = 0x0101010101010101
		word := binary.LittleEndian.Uint64(text[:8]) ^ '0'*eachByte
		n = min(bits.TrailingZeros64((word+(0x80-10)*eachByte|word)&(0x80*eachByte))/8, len(text))
		word <<= uint(64 - 8*n)
		word = word * (10<<8 + 1) >> 8 & 0x00ff00ff00ff00ff
		word = word * (100<<16 + 1) >> 16 & 0x0000ffff0000ffff
		value = word * (10000<<32 + 1) >> 32
	}
	for ; n < len(text) && text[n]-'0' <= 9; n++ {
		value = min(value, maxCount)*10 + uint64(text[n]-'0')
	}
	if n == 0 || n < len(text) && !isBlank(text[n]) {
		return 0, false
	}
	l.skip(n)
	return value, true
}

// Numbers returns all the fields, or nil if one of them is no Number.
func (l Line) Numbers() (values []uint64) {
	for !l.Done() {
		value, ok := l.Number()
		if !ok {
			return nil
		}
		values = append(values, value)
	}
	return values
}

// Vertex takes an id from 1 to most. Role is what the format calls it.
func (l *Line) Vertex(role string, most uint64) (uint64, error) {
	before := *l
	id, ok := l.Number()
	switch {
	case ok && id-1 < most:
		return id, nil
	case ok:
		return 0, fmt.Errorf("%s %s is outside the declared range, 1 to %d; correct the line or the header", role, format.Quote(before.Field()), most)
	case before.Done():
		return 0, fmt.Errorf("a %s is missing; complete the line, or copy the file again if it is cut short", role)
	}
	return 0, fmt.Errorf("%s is no %s number; give whole numbers, separated by spaces or tabs", format.Quote(before.Field()), role)
}

// checkCounts refuses declared counts past the limit.
func checkCounts(counts []uint64) error {
	for _, count := range counts {
		if count > maxCount {
			return errors.New("a declared count is above the limit of 10^18; correct the header")
		}
	}
	return nil
}

// A Header walks down the first lines of a file.
type Header struct {
	text []byte
	// Line is the number of the last line taken, and Size the bytes up to its end.
	Line, Size int
}

// NewHeader starts above the first line of head.
func NewHeader(head format.Head) Header { return Header{text: head.Text, Line: head.Skipped} }

// Rest returns the lines not yet taken.
func (h *Header) Rest() []byte { return h.text[h.Size:] }

// Next takes the next line that is not blank. It is empty if there is none.
func (h *Header) Next() (line Line) {
	for len(line) == 0 && h.Size < len(h.text) {
		var rest []byte
		line, rest = Cut(h.Rest())
		h.Line, h.Size = h.Line+1, len(h.text)-len(rest)
	}
	return line
}

// Fault blames the last line taken.
func (h *Header) Fault(cause error) error {
	return &format.Fault{Line: max(h.Line, 1), Cause: cause}
}
