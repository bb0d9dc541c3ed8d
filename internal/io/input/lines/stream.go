package lines

import (
	"bytes"
	"errors"
	"io"
	"sync"
)

// A Stream splits text that can only be read in order. Workers take turns to
// read, so one decompresses while the others parse.
type Stream struct {
	lock      sync.Mutex
	text      io.Reader
	done      func() int64
	chunkSize int
	limit     Limit
	taken     int
	partial   []byte // the start of a line that the last chunk left
	ended     bool
}

// NewStream splits text into chunks of about chunkSize bytes, which must not
// exceed the limit. Done says how far the source of text has been read.
func NewStream(text io.Reader, done func() int64, chunkSize int, limit Limit) *Stream {
	return &Stream{text: text, done: done, chunkSize: chunkSize, limit: limit}
}

// Next implements Splitter.
func (s *Stream) Next(c *Chunk) bool {
	s.lock.Lock()
	defer s.lock.Unlock()
	if s.ended {
		return false
	}
	*c = Chunk{Index: s.taken, buffer: c.buffer[:0]}
	s.taken++
	copy(c.extend(len(s.partial)), s.partial)
	whole, err := s.fill(c)
	if errors.Is(err, io.EOF) {
		whole = len(c.buffer)
	} else {
		c.Err = err
	}
	s.partial = append(s.partial[:0], c.buffer[whole:]...)
	c.buffer = c.buffer[:whole]
	c.seal(0, s.limit)
	c.Done, s.ended = s.done(), err != nil
	return true
}

// fill reads until the buffer holds a whole line, and returns where the last one ends.
func (s *Stream) fill(c *Chunk) (whole int, err error) {
	for whole == 0 && err == nil {
		start := len(c.buffer)
		var n int
		n, err = Fill(s.text, c.extend(s.chunkSize))
		c.buffer = c.buffer[:start+n]
		first := bytes.IndexByte(c.buffer[start:], '\n')
		switch {
		case first < 0 && start+n > s.limit.Length, start+first > s.limit.Length:
			return 0, s.limit.Err
		case first >= 0:
			whole = bytes.LastIndexByte(c.buffer, '\n') + 1
		}
	}
	return whole, err
}

// Fill reads until p is full or r fails. Unlike io.ReadFull, it keeps a clean
// end (io.EOF) apart from a decompressor's io.ErrUnexpectedEOF.
func Fill(r io.Reader, p []byte) (n int, err error) {
	for n < len(p) && err == nil {
		var got int
		got, err = r.Read(p[n:])
		n += got
	}
	return n, err
}
