package lines

import (
	"bytes"
	"errors"
	"io"
	"sync/atomic"
)

// errShrunk reports a file that ended before its stated size.
var errShrunk = errors.New("the file became shorter while it was read; run again once it is complete")

// lookAhead is read past a chunk at first, in the hope that its last line ends there.
const lookAhead = 256

// A Range splits the lines that start within a range of bytes. Ranges that tile
// a file therefore hold each of its lines once. Workers read at the same time.
type Range struct {
	file      *io.SectionReader
	from, to  int64
	chunkSize int64
	limit     Limit
	taken     atomic.Int64
}

// NewRange splits the lines of file that start in from..to into chunks of about
// chunkSize bytes, which must not exceed the limit.
func NewRange(file *io.SectionReader, from, to int64, chunkSize int, limit Limit) *Range {
	return &Range{file: file, from: from, to: to, chunkSize: int64(chunkSize), limit: limit}
}

// Next implements Splitter.
func (r *Range) Next(c *Chunk) bool {
	index := r.taken.Add(1) - 1
	lo := r.from + index*r.chunkSize
	if lo >= r.to {
		return false
	}
	hi := min(lo+r.chunkSize, r.to)
	*c = Chunk{Index: int(index), Done: hi - r.from, buffer: c.buffer[:0]}

	// The byte before lo tells whether a line starts at lo.
	origin := max(lo-1, 0)
	own := int(hi - origin)
	if !r.readMore(c, origin, own+lookAhead) {
		return true
	}
	start := 0
	if lo > 0 {
		start = bytes.IndexByte(c.buffer[:own-1], '\n') + 1
		if start == 0 {
			return true
		}
	}
	for {
		if i := bytes.IndexByte(c.buffer[own-1:], '\n'); i >= 0 {
			c.buffer = c.buffer[:own+i]
			break
		}
		past := len(c.buffer) - own
		if past > r.limit.Length || origin+int64(len(c.buffer)) == r.file.Size() {
			break
		}
		if !r.readMore(c, origin, min(past, r.limit.Length+1-past)) {
			return true
		}
	}
	c.seal(start, r.limit)
	return true
}

// readMore adds up to n bytes to the buffer, whose first byte is at origin.
func (r *Range) readMore(c *Chunk, origin int64, n int) bool {
	at := origin + int64(len(c.buffer))
	room := c.extend(int(min(int64(n), r.file.Size()-at)))
	if got, err := r.file.ReadAt(room, at); got < len(room) {
		c.Err = err
		if errors.Is(err, io.EOF) {
			c.Err = errShrunk
		}
	}
	return c.Err == nil
}

// Estimate guesses the number of lines from windows spread over the range.
func (r *Range) Estimate() int {
	const windows, windowSize = 64, 2048
	window := make([]byte, windowSize)
	size := r.to - r.from
	seen, feeds := 1, 0
	for at := r.from; at < r.to; at += max(size/windows, windowSize) {
		n, _ := r.file.ReadAt(window, at) // Next meets the same error and reports it
		seen += n
		feeds += bytes.Count(window[:n], []byte{'\n'})
	}
	return int(float64(size) * float64(feeds) / float64(seen))
}
