package decode

import (
	"bufio"
	"bytes"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
)

// members reads the members of a gzip file one by one, to see what follows the last.
type members struct {
	packed *bufio.Reader
	member gzip.Reader
	empty  bool // the member has given no data so far
}

func newMembers(packed *bufio.Reader) (*members, error) {
	m := &members{packed: packed}
	return m, m.begin()
}

func (m *members) begin() error {
	err := m.member.Reset(m.packed)
	m.member.Multistream(false)
	m.empty = true
	if errors.Is(err, io.EOF) {
		return io.ErrUnexpectedEOF
	}
	return err
}

func (m *members) Read(p []byte) (int, error) {
	n, err := m.member.Read(p)
	m.empty = m.empty && n == 0
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	if next, _ := m.packed.Peek(1); len(next) > 0 && next[0] != 0 {
		return n, m.begin()
	}
	// BGZF, as bgzip writes it, marks its members with the subfield BC, and ends in an empty one.
	if bytes.HasPrefix(m.member.Extra, []byte("BC\x02\x00")) && !m.empty {
		return n, io.ErrUnexpectedEOF
	}
	return n, m.skipPadding()
}

// skipPadding reads the zeros that fill the last block of a tape or a disk, as gzip does.
func (m *members) skipPadding() error {
	for {
		c, err := m.packed.ReadByte()
		if err != nil {
			return err
		}
		if c != 0 {
			return gzip.ErrHeader
		}
	}
}
