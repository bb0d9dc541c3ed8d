package decode

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"sync/atomic"
)

// An xz stream ends in a CRC-32, the six bytes that it covers, and "YZ".
// Zeros may follow.
const xzFooterSize = 12

// A source watches the compressed bytes on their way to a library, so that a
// failing disk is not called damage, and a cut file not whole.
type source struct {
	r       io.Reader
	failure atomic.Pointer[error] // zstd reads ahead in a goroutine of its own
	last    [xzFooterSize]byte    // the last bytes read
	footer  [xzFooterSize]byte    // the same, but for trailing zeros
}

func (s *source) Read(p []byte) (int, error) {
	n, err := s.r.Read(p)
	if solid := bytes.TrimRight(p[:n], "\x00"); len(solid) > 0 {
		s.footer = shifted(s.last, solid)
	}
	s.last = shifted(s.last, p[:n])
	if err != nil && !errors.Is(err, io.EOF) {
		failure := err
		s.failure.Store(&failure)
	}
	return n, err
}

func shifted(last [xzFooterSize]byte, more []byte) [xzFooterSize]byte {
	more = more[max(0, len(more)-xzFooterSize):]
	copy(last[copy(last[:], last[len(more):]):], more)
	return last
}

func (s *source) endsInXzFooter() bool {
	return string(s.footer[10:]) == "YZ" && binary.LittleEndian.Uint32(s.footer[:]) == crc32.ChecksumIEEE(s.footer[4:10])
}
