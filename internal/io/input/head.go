package input

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"slices"

	"cleave/internal/io/input/lines"
)

// A head is the start of a stream, read to learn its format and then read again.
type head struct {
	bytes []byte
	rest  io.Reader
	whole bool
}

// extend reads on until the head has size bytes or is the whole stream.
func (h *head) extend(size int) error {
	have := len(h.bytes)
	if h.whole || have >= size {
		return nil
	}
	h.bytes = slices.Grow(h.bytes, size-have+1+lines.Padding)
	n, err := lines.Fill(h.rest, h.bytes[have:size])
	h.bytes = h.bytes[:have+n]
	h.whole = errors.Is(err, io.EOF)
	if h.whole {
		return nil
	}
	return err
}

// from returns the stream from a place in the head on.
func (h *head) from(start int) io.Reader {
	if h.whole {
		return bytes.NewReader(h.bytes[start:])
	}
	return io.MultiReader(bytes.NewReader(h.bytes[start:]), h.rest)
}

// firstLines returns as many lines as a format.Head has. It reads to the end of a line
// of up to longestList bytes only if the lines above it may be lists of neighbours.
func (h *head) firstLines(mayHoldLists func(above []byte) bool, longestList int) ([]byte, error) {
	const most, enough = 4 * lines.MaxLength, 200
	for size := sniffSize; ; size = min(4*size, most+longestList) {
		if err := h.extend(size); err != nil {
			return nil, err
		}
		text := h.bytes[:bytes.LastIndexByte(h.bytes, '\n')+1]
		if h.whole && len(text) < len(h.bytes) {
			return append(h.bytes, '\n'), nil
		}
		inList := len(h.bytes)-len(text) > lines.MaxLength && size <= longestList && mayHoldLists(text)
		if h.whole || size >= most && !inList || countRows(text) >= enough {
			return text, nil
		}
	}
}

// countRows counts the lines that no format takes for comments.
func countRows(text []byte) (rows int) {
	for line := range bytes.Lines(text) {
		line = bytes.TrimSpace(line)
		if len(line) > 0 && line[0] != '#' && line[0] != '%' && !bytes.HasPrefix(line, []byte("c ")) {
			rows++
		}
	}
	return rows
}

// skipLines returns text without its first n lines, and their size.
func skipLines(text io.Reader, n int) (rest io.Reader, size int64, err error) {
	if n == 0 {
		return text, 0, nil
	}
	buffered := bufio.NewReader(text)
	for n > 0 {
		part, err := buffered.ReadSlice('\n')
		size += int64(len(part))
		switch {
		case err == nil:
			n--
		case errors.Is(err, io.EOF):
			n = 0
		case !errors.Is(err, bufio.ErrBufferFull):
			return nil, 0, err
		}
	}
	return buffered, size, nil
}
