package evaluate

import (
	"bytes"
	"errors"
	"fmt"
)

const rowFields = 3

// A byteOrderMark may open any line, since files are joined with their marks.
var byteOrderMark = []byte("\ufeff")

// A separator stands between fields. Blanks stands for any run of blanks and tabs.
const blanks = ' '

func isBlank(b byte) bool { return b == ' ' || b == '\t' }

// A span is a field without its quotes.
type span struct {
	lo, hi int
	quoted bool
}

// A line knows where its first fields lie. It counts them all, and none in a comment.
type line struct {
	fields [rowFields]span
	count  int
	start  int
}

func (l *line) field(text []byte, i int) []byte { return text[l.fields[i].lo:l.fields[i].hi] }

// A dialect says how the lines of one file are cut into fields.
type dialect struct {
	separator byte
	// wanted is the number of fields that a row needs.
	wanted int
}

// split reads the line that starts at text[at], and returns where the next does.
func (d dialect) split(l *line, text []byte, at int) (next int, err error) {
	next = at + bytes.IndexByte(text[at:], '\n') + 1
	text, l.count = text[:next-1], 0
	for len(text) > at && text[len(text)-1] == '\r' {
		text = text[:len(text)-1]
	}
	if bytes.HasPrefix(text[at:], byteOrderMark) {
		at += len(byteOrderMark)
	}
	for at < len(text) && isBlank(text[at]) {
		at++
	}
	if l.start = at; at < len(text) && (text[at] == '#' || text[at] == '%') {
		// A carriage return in a comment would hide the rows behind it.
		if bytes.IndexByte(text[at:], '\r') >= 0 {
			err = controlError('\r')
		}
		return next, err
	}
	tabs := 0
	for _, b := range text[at:] {
		if b == '\t' {
			tabs++
		} else if b < ' ' {
			return next, controlError(b)
		}
	}
	// Where tabs alone make a row, blanks belong to the names.
	if d.separator == blanks && tabs > 0 && tabs >= d.wanted-1 {
		if l.cut(text, at, '\t'); l.count >= d.wanted {
			return next, nil
		}
	}
	l.cut(text, at, d.separator)
	return next, nil
}

// cut finds the fields of text[at:]. Blanks around a field do not count, nor do
// empty fields at the end.
func (l *line) cut(text []byte, at int, separator byte) {
	l.count = 0
	for n := 0; ; n++ {
		for at < len(text) && isBlank(text[at]) {
			at++
		}
		if at >= len(text) {
			return
		}
		field, end := quotedField(text, at, separator)
		if !field.quoted {
			for end = at; end < len(text) && !separates(text[end], separator); {
				end++
			}
			field = span{lo: at, hi: end}
			for field.hi > at && isBlank(text[field.hi-1]) {
				field.hi--
			}
		}
		if n < rowFields {
			l.fields[n] = field
		}
		if at = end + 1; field.hi > field.lo {
			l.count = n + 1
		}
	}
}

func separates(b, separator byte) bool { return b == separator || separator == blanks && b == '\t' }

// quotedField reads a field as CSV quotes it. Any other quote is part of a name.
func quotedField(text []byte, at int, separator byte) (field span, end int) {
	if text[at] != '"' {
		return span{}, 0
	}
	for end = at + 1; end < len(text); end++ {
		if text[end] != '"' {
			continue
		}
		if end++; end == len(text) || separates(text[end], separator) {
			return span{at + 1, end - 1, true}, end
		} else if text[end] != '"' {
			break
		}
	}
	return span{}, 0
}

// unquote halves the doubled quotes of a field, in place. In CSV it also takes
// off the apostrophe that keeps a spreadsheet from running a name as a formula.
func (d dialect) unquote(s *span, text []byte) {
	if !s.quoted {
		return
	}
	field := text[s.lo:s.hi]
	if bare := bytes.TrimLeft(field, "'"); d.separator == ',' && len(bare) < len(field) && bytes.IndexAny(bare, "=+-@\t") == 0 {
		s.lo, field = s.lo+1, field[1:]
	}
	if bytes.Contains(field, doubledQuote) {
		s.hi = s.lo + copy(field, bytes.ReplaceAll(field, doubledQuote, doubledQuote[:1]))
	}
}

var doubledQuote = []byte(`""`)

func controlError(b byte) error {
	if b == '\r' {
		return errors.New("a carriage return alone ends a line, unlike in the lines before; save the file with one kind of line end")
	}
	return fmt.Errorf("byte 0x%02x is not text; give the assignment as text, Parquet or .npy", b)
}
