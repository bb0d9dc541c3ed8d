package evaluate

import (
	"bytes"
	"errors"
	"fmt"
)

const rowFields = 3

// A byteOrderMark may open any line, since files are joined with their marks.
var byteOrderMark = []byte("\ufeff")

func isBlank(b byte) bool { return b == ' ' || b == '\t' }

// A line knows where its first fields lie. It counts them all, and none in a comment.
type line struct {
	fields [rowFields]struct{ lo, hi int }
	count  int
}

func (l *line) field(text []byte, i int) []byte { return text[l.fields[i].lo:l.fields[i].hi] }

// split reads the line that starts at text[at], and returns where the next does.
func (l *line) split(text []byte, at int) (next int, err error) {
	next = at + bytes.IndexByte(text[at:], '\n') + 1
	text = text[:next-1]
	for len(text) > at && text[len(text)-1] == '\r' {
		text = text[:len(text)-1]
	}
	if bytes.HasPrefix(text[at:], byteOrderMark) {
		at += len(byteOrderMark)
	}
	for l.count = 0; at < len(text); {
		switch b := text[at]; {
		case isBlank(b):
			at++
		case b < ' ':
			return next, controlError(b)
		case l.count == 0 && (b == '#' || b == '%'):
			// A carriage return in a comment would hide the rows behind it.
			if bytes.IndexByte(text[at:], '\r') >= 0 {
				err = controlError('\r')
			}
			return next, err
		default:
			start := at
			for at < len(text) && text[at] > ' ' {
				at++
			}
			if l.count < rowFields {
				l.fields[l.count].lo, l.fields[l.count].hi = start, at
			}
			l.count++
		}
	}
	return next, nil
}

func controlError(b byte) error {
	if b == '\r' {
		return errors.New("a carriage return alone ends a line; save the file with LF or CRLF line ends")
	}
	return fmt.Errorf("byte 0x%02x is not text, so the file is binary, UTF-16 or compressed by another tool than gzip; give it as UTF-8 text", b)
}
