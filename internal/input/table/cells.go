package table

import (
	"bytes"
	"errors"
	"fmt"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/format"
	"cleave/internal/input/lines"
)

// space, as a separator, stands for any run of spaces and tabs.
const space = ' '

var (
	errOpenQuote   = errors.New("a quote opens a cell and is never closed; close it, or check that the file is whole")
	errLongRecord  = errors.New("a quote opens a cell and is not closed within the limit of 1 MiB; close it")
	errInnerQuote  = errors.New(`text follows the quote that closes a cell; write a quote within quotes as "" (in Spark, set the option escape to ")`)
	errManyColumns = fmt.Errorf("the line has more than the limit of %d columns; keep only the columns that are needed", format.MaxColumns)
)

// A cell is a part of the text, without its quotes or the blanks around it.
type cell struct {
	lo, hi  int
	quoted  bool
	doubled bool // it holds doubled quotes
}

// A splitter finds the cells of records, by RFC 4180 with any separator.
type splitter struct {
	text      []byte // whole lines, then padding
	size      int    // of the lines
	separator byte
	cells     []cell // of the last record
	breaks    int    // line feeds within them
}

func newSplitter(text []byte, separator byte) splitter {
	return splitter{text: text[:cap(text)], size: len(text), separator: separator}
}

func (s *splitter) isPadding(c byte) bool { return c == ' ' || c == '\t' && s.separator != '\t' }

// skipPadding returns the first place from at on that could start a cell.
func (s *splitter) skipPadding(at int) int {
	for s.isPadding(s.text[at]) {
		at++
	}
	return at
}

// split reads the record that starts at start, and returns the start of the next.
func (s *splitter) split(start int) (next int, err error) {
	text := s.text
	s.cells, s.breaks = s.cells[:0], 0
	for at := start; len(s.cells) < format.MaxColumns; at++ {
		var c cell
		at = s.skipPadding(at)
		if s.separator == space && len(s.cells) > 0 && s.endsRow(at) {
			return s.lineEnd(at)
		}
		if text[at] == '"' {
			if c, at, err = s.quotedCell(start, at); err != nil {
				return 0, err
			}
		}
		if !c.quoted {
			c.lo, at = at, edgelist.CellEnd(text, at, s.separator)
			for text[at] < ' ' && s.isInner(text[at]) {
				at = edgelist.CellEnd(text, at+1, s.separator)
			}
			for c.hi = at; c.hi > c.lo && s.isPadding(text[c.hi-1]); {
				c.hi--
			}
		}
		s.cells = append(s.cells, c)
		switch text[at] {
		case '\n':
			return at + 1, nil
		case '\r':
			return s.lineEnd(at)
		case 0:
			return 0, edgelist.ControlError(0)
		}
	}
	return 0, errManyColumns
}

// isInner reports whether a control character is just a part of its cell.
func (s *splitter) isInner(c byte) bool {
	return c != '\n' && c != '\r' && c != 0 && !s.separates(c)
}

func (s *splitter) separates(c byte) bool {
	return c == s.separator || c == '\t' && s.separator == space
}

// endsRow reports whether only a comment, if anything, stands from at on.
func (s *splitter) endsRow(at int) bool {
	c := s.text[at]
	return c == '\n' || c == '\r' || isCommentMark(c) && s.text[at+1] <= ' '
}

// lineEnd returns the start of the line after that of at. A carriage return
// within the line would hide the records behind it.
func (s *splitter) lineEnd(at int) (next int, err error) {
	if s.text[at] == '\r' && s.text[at+1] == '\n' {
		return at + 2, nil
	}
	end := at + bytes.IndexByte(s.text[at:], '\n')
	if bytes.IndexByte(bytes.TrimRight(s.text[at:end], " \t\r"), '\r') >= 0 {
		err = edgelist.ErrBareReturn
	}
	return end + 1, err
}

// quotedCell reads the cell whose quote is at open, and returns the place of what
// ends it. Quotes around a mere part of a cell are text, and it is left unread.
func (s *splitter) quotedCell(record, open int) (c cell, end int, err error) {
	text, limit := s.text, min(s.size, record+lines.MaxLength)
	c = cell{lo: open + 1, hi: open + 1, quoted: true}
	for {
		i := bytes.IndexByte(text[min(c.hi, limit):limit], '"')
		if i < 0 && s.size > record+lines.MaxLength {
			return c, 0, errLongRecord
		}
		if i < 0 {
			return c, 0, &format.Unfinished{Start: record, Cause: errOpenQuote}
		}
		if c.hi += i; text[c.hi+1] != '"' {
			break
		}
		c.hi, c.doubled = c.hi+2, true
	}
	breaks := bytes.Count(text[c.lo:c.hi], []byte{'\n'})
	if end = c.hi + 1; s.separator != space {
		end = s.skipPadding(end)
	}
	if s.separates(text[end]) || text[end] == '\n' || text[end] == '\r' {
		s.breaks += breaks
		return c, end, nil
	}
	if breaks > 0 || text[c.hi-1] == '\\' || bytes.IndexByte(text[c.lo:c.hi], s.separator) >= 0 {
		return c, 0, errInnerQuote
	}
	return cell{}, open, nil
}

// undouble returns text with one quote for each pair. It writes over text.
func undouble(text []byte) []byte {
	single := text[:0]
	for i := 0; i < len(text); i++ {
		if single = append(single, text[i]); text[i] == '"' {
			i++
		}
	}
	return single
}

// width returns the number of cells up to the last that is not empty.
func (s *splitter) width() int {
	n := len(s.cells)
	for n > 0 && s.cells[n-1].lo == s.cells[n-1].hi {
		n--
	}
	return n
}

func isCommentMark(c byte) bool { return c == '#' || c == '%' }

// isComment reports whether the line at at is a comment. Where marked names may
// be ids, as hashtags are, a line is one only if it does not read as a record.
func (s *splitter) isComment(at int, markedNames bool) bool {
	if !isCommentMark(s.text[at]) {
		return false
	}
	line := s.text[at:]
	line = line[:bytes.IndexByte(line, '\n')]
	if edgelist.ErrorCell.Match(line) {
		return false
	}
	return !markedNames || s.text[at+1] <= ' ' || s.text[at+1] == s.text[at] || bytes.IndexByte(line, s.separator) < 0
}

// lineStart skips what may open the line at at and means nothing.
func (s *splitter) lineStart(at int) int {
	if s.text[at] == edgelist.ByteOrderMark[0] && bytes.HasPrefix(s.text[at:], []byte(edgelist.ByteOrderMark)) {
		at += len(edgelist.ByteOrderMark)
	}
	return s.skipPadding(at)
}
