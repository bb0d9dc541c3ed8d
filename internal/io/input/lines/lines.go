// Package lines cuts text into chunks of whole lines, for workers to parse at
// once. It knows nothing of what a line holds.
package lines

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
)

const (
	// MaxLength is the most bytes that may stand before a line feed.
	MaxLength = 1 << 20
	// MaxListLength takes its place where a line lists all neighbours of a vertex.
	MaxListLength = 256 << 20
	// Padding bytes past the end of a chunk's text may be read, so that parsers
	// can load whole words and vectors. Their values mean nothing.
	Padding = 32
)

// ErrTooLong is wrapped by the error of every Limit.
var ErrTooLong = errors.New("the line is longer than the limit")

// A Limit is the longest line of a format, and the error for a longer one.
type Limit struct {
	Length int
	Err    error
}

// EdgeLimit is the limit for lines that hold one edge.
var EdgeLimit = Limit{MaxLength, fmt.Errorf("%w of 1 MiB; give one edge a line, and so an array of two rows as its transpose", ErrTooLong)}

// ListLimit returns the limit for lines that hold all edges of one vertex, if each
// of so many threads may hold one within so much memory. A memory of 0 is no bound.
func ListLimit(memory int64, threads int) Limit {
	// A line is held as text and as records, in buffers that grow.
	const bytesPerByte = 32
	length := max(memory/int64(threads*bytesPerByte)&^(MaxLength-1), MaxLength)
	if memory == 0 || length >= MaxListLength {
		return Limit{MaxListLength, fmt.Errorf("%w of 256 MiB for one vertex's neighbours; give the graph as an edge list", ErrTooLong)}
	}
	return Limit{int(length), fmt.Errorf("%w of %d MiB that the memory allows; give more --memory or fewer --threads, or the graph as an edge list", ErrTooLong, length>>20)}
}

// A Chunk is a run of whole lines. Each worker keeps one and has it refilled.
type Chunk struct {
	// Text is empty or ends in a line feed, even where the input does not.
	Text []byte
	// Index counts the chunks of one Splitter, from 0, in the order of the text.
	Index int
	// Done is how many bytes of the source lie before the end of this chunk.
	Done int64
	// Err is what stopped the reading just after Text.
	Err error

	buffer []byte
}

// A Splitter hands out each chunk of a text once, to any goroutine that asks.
type Splitter interface {
	// Next refills c, or reports that no chunk is left.
	Next(c *Chunk) bool
}

// extend makes the buffer n bytes longer and returns those bytes.
func (c *Chunk) extend(n int) []byte {
	size := len(c.buffer)
	c.buffer = slices.Grow(c.buffer, n+1+Padding)[:size+n]
	return c.buffer[size:]
}

// seal sets Text to the buffer from start on. Chunks are no larger than
// the limit but for their last line, so only that one can be too long.
func (c *Chunk) seal(start int, limit Limit) {
	text := c.buffer[start:]
	if len(text) > 0 && text[len(text)-1] != '\n' {
		text = append(text, '\n')
	}
	if len(text) > limit.Length {
		last := bytes.LastIndexByte(text[:len(text)-1], '\n') + 1
		if len(text)-1-last > limit.Length {
			text, c.Err = text[:last], limit.Err
		}
	}
	c.Text = text
}
