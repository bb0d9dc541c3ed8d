package lines

import (
	"bufio"
	"bytes"
	"errors"
	"io"
)

// A Window reads ranges of a text that cannot be seeked.
type Window struct {
	text         *bufio.Reader
	at, from, to int64
	atLineStart  bool
	begun        bool
}

// NewWindow returns a Window at the start of text.
func NewWindow(text io.Reader) *Window {
	return &Window{text: bufio.NewReaderSize(text, 64<<10), atLineStart: true}
}

// Within returns the lines that start in from..to, as a Range would, and drops
// all before them. Ranges must ascend, and each ends the reading of the last.
func (w *Window) Within(from, to int64) io.Reader {
	w.from, w.to, w.begun = from, to, false
	return w
}

func (w *Window) Read(p []byte) (int, error) {
	for !w.begun {
		w.begun = w.at >= w.from && w.atLineStart
		if !w.begun {
			if _, err := w.take(w.from, w.text.Size()); err != nil {
				return 0, err
			}
		}
	}
	if w.at >= w.to && w.atLineStart {
		return 0, io.EOF
	}
	if len(p) == 0 {
		return 0, nil
	}
	taken, err := w.take(w.to, len(p))
	return copy(p, taken), err
}

// take consumes 1 to most bytes, and none of a line that starts at bound or later.
func (w *Window) take(bound int64, most int) ([]byte, error) {
	if _, err := w.text.Peek(1); err != nil {
		if errors.Is(err, io.EOF) && w.at < bound {
			err = errShrunk
		}
		return nil, err
	}
	taken, _ := w.text.Peek(min(most, w.text.Buffered())) // buffered bytes cannot fail
	if w.at < bound {
		taken = taken[:min(int64(len(taken)), bound-w.at)]
	} else if i := bytes.IndexByte(taken, '\n'); i >= 0 {
		taken = taken[:i+1]
	}
	w.at += int64(len(taken))
	w.atLineStart = taken[len(taken)-1] == '\n'
	_, err := w.text.Discard(len(taken))
	return taken, err
}
