package table

import (
	"bytes"
	"errors"
	"fmt"

	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
)

// blanks, as a separator, stands for any run of spaces and tabs.
const blanks = " "

// A byteOrderMark may open any line, since files are joined with their marks.
const byteOrderMark = "\xef\xbb\xbf"

const ifNoQuotes = "give --quote none if quotes are part of the ids"

var (
	errOpenQuote   = errors.New("a quote opens a cell and is never closed; check that the file is whole, or " + ifNoQuotes)
	errLongRecord  = errors.New("a quote opens a cell and is not closed within the limit of 1 MiB; close it, or " + ifNoQuotes)
	errInnerQuote  = errors.New(`text follows the quote that closes a cell; write a quote within quotes as "" (in Spark, set the option escape to "), or ` + ifNoQuotes)
	errManyColumns = fmt.Errorf("the line has more than the limit of %d columns; keep only the columns that are needed, or save an array of two rows as its transpose", format.MaxColumns)
	errBareReturn  = errors.New("a carriage return alone ends this line, unlike the first ones; save the file with one kind of line end")
)

// A syntax is how the lines of a table are cut into cells.
type syntax struct {
	separator string
	quote     string // or empty
	comment   string // as in format.Options
	// tabular is set if, among blanks, each tab ends a cell, so that one can be empty.
	tabular bool
}

// A cell is a part of the text, without its quotes or the blanks around it.
type cell struct {
	lo, hi  int
	quoted  bool
	doubled bool // it holds doubled quotes
}

// A splitter finds the cells of records, by RFC 4180 with any separator.
type splitter struct {
	syntax
	text []byte // whole lines, then padding
	size int    // of the lines

	stop      byte // the first of the separator
	usualStop byte // the separator if it is one byte, and else a line feed
	opener    int  // the first of the quote, or -1
	atBlanks  bool
	padsTabs  bool

	cells  []cell // of the last record
	breaks int    // line feeds within them
	quoted bool   // one of them is
}

func newSplitter(text []byte, s syntax) splitter {
	split := splitter{syntax: s, text: text[:cap(text)], size: len(text), stop: s.separator[0], opener: -1, atBlanks: s.separator == blanks}
	split.padsTabs = split.stop != '\t' && !s.tabular
	split.usualStop = '\n'
	if len(s.separator) == 1 {
		split.usualStop = split.stop
	}
	if s.quote != "" {
		split.opener = int(s.quote[0])
	}
	return split
}

func (s *splitter) isPadding(c byte) bool { return c == ' ' || c == '\t' && s.padsTabs }

// skipPadding returns the first place from at on that could start a cell.
func (s *splitter) skipPadding(at int) int {
	for s.isPadding(s.text[at]) {
		at++
	}
	return at
}

func (s *splitter) has(at int, prefix string) bool {
	return len(prefix) <= s.size-at && string(s.text[at:at+len(prefix)]) == prefix
}

// separatesAt reports whether a separator starts at at.
func (s *splitter) separatesAt(at int) bool {
	c := s.text[at]
	return c == s.stop && (len(s.separator) == 1 || s.has(at, s.separator)) || c == '\t' && s.atBlanks
}

// lineStart skips what may open the line at at and means nothing.
func (s *splitter) lineStart(at int) int {
	if s.text[at] == byteOrderMark[0] && s.has(at, byteOrderMark) {
		at += len(byteOrderMark)
	}
	return s.skipPadding(at)
}

// split reads the record that starts at start, and returns the start of the next.
func (s *splitter) split(start int) (next int, err error) {
	text := s.text
	s.cells, s.breaks, s.quoted = s.cells[:0], 0, false
	for at := start; len(s.cells) < format.MaxColumns; {
		var c cell
		at = s.skipPadding(at)
		if s.atBlanks && len(s.cells) > 0 && (text[at] <= '%' || s.comment != "") && s.endsRow(at) {
			return s.lineEnd(at)
		}
		if int(text[at]) == s.opener && (len(s.quote) == 1 || s.has(at, s.quote)) {
			if c, at, err = s.quotedCell(start, at); err != nil {
				return 0, err
			}
		}
		if !c.quoted {
			c.lo, c.hi = at, cellEnd(text, at, s.stop)
			at = c.hi
			// Most cells end at the first separator or line feed, and have no blanks behind them.
			if text[at] != s.usualStop && text[at] != '\n' || at > c.lo && (text[at-1] == ' ' || text[c.lo] == '{') {
				c, at = s.bareCell(c.lo)
			}
		}
		s.cells = append(s.cells, c)
		end := text[at]
		switch {
		case end == '\n':
			return at + 1, nil
		case end == '\r':
			return s.lineEnd(at)
		case end != s.stop && !s.separatesAt(at):
			return 0, ControlError(end)
		case s.tabular && text[s.skipPadding(at)] == '\t':
			at = s.skipPadding(at)
		}
		at += len(s.separator)
	}
	return 0, errManyColumns
}

// bareCell reads any cell without quotes, and returns the place of what ends it.
func (s *splitter) bareCell(lo int) (c cell, end int) {
	text := s.text
	end = cellEnd(text, lo, s.stop)
	if text[lo] == '{' && s.atBlanks && len(s.cells) > 1 {
		end = max(end, s.dictionaryEnd(lo))
	}
	for text[end] != '\n' && !s.separatesAt(end) && s.isInner(text[end]) {
		end = cellEnd(text, end+1, s.stop)
	}
	hi := end
	for hi > lo && s.isPadding(text[hi-1]) {
		hi--
	}
	return cell{lo: lo, hi: hi}, end
}

// dictionaryEnd returns the end of the attributes that NetworkX writes behind an edge, or 0.
func (s *splitter) dictionaryEnd(lo int) int {
	rest := s.text[lo:]
	rest = bytes.TrimRight(rest[:bytes.IndexAny(rest, "\r\n")], " \t")
	if rest[len(rest)-1] != '}' {
		return 0
	}
	return lo + len(rest)
}

// isInner reports whether a control character is just a part of its cell. Between
// blanks, one in an id is more likely a separator or damage.
func (s *splitter) isInner(c byte) bool {
	return c != '\r' && c != 0 && (!s.atBlanks || len(s.cells) > 1)
}

// endsRow reports whether only a comment, if anything, stands from at on.
func (s *splitter) endsRow(at int) bool {
	if c := s.text[at]; c == '\n' || c == '\r' {
		return true
	}
	mark := s.markAt(at)
	return mark > 0 && s.text[at+mark] <= ' '
}

// markAt returns the length of the comment mark at at, or 0.
func (s *splitter) markAt(at int) int {
	if s.comment == "" {
		if c := s.text[at]; c == '#' || c == '%' {
			return 1
		}
	} else if s.comment != format.None && s.has(at, s.comment) {
		return len(s.comment)
	}
	return 0
}

// lineEnd returns the start of the line after that of at. A carriage return
// within the line would hide the records behind it.
func (s *splitter) lineEnd(at int) (next int, err error) {
	if s.text[at] == '\r' && s.text[at+1] == '\n' {
		return at + 2, nil
	}
	end := at + bytes.IndexByte(s.text[at:], '\n')
	if bytes.IndexByte(bytes.TrimRight(s.text[at:end], " \t\r"), '\r') >= 0 {
		err = errBareReturn
	}
	return end + 1, err
}

// quotedCell reads the cell whose quote is at open, and returns the place of what
// ends it. Quotes around a mere part of a cell are text, and it is left unread.
func (s *splitter) quotedCell(record, open int) (c cell, end int, err error) {
	text, limit, width := s.text, min(s.size, record+lines.MaxLength), len(s.quote)
	c = cell{lo: open + width, hi: open + width, quoted: true}
	// Most have no quote and no line break within them.
	if hi := cellEnd(text, c.lo, s.quote[0]); width == 1 && text[hi] == s.quote[0] && (text[hi+1] == s.usualStop || text[hi+1] == '\n') {
		c.hi, s.quoted = hi, true
		return c, hi + 1, nil
	}
	for {
		i := bytes.IndexByte(text[min(c.hi, limit):limit], s.quote[0])
		if i < 0 && s.size > record+lines.MaxLength {
			return c, 0, errLongRecord
		}
		if i < 0 {
			return c, 0, &format.Unfinished{Start: record, Cause: errOpenQuote}
		}
		c.hi += i
		if width > 1 && !s.has(c.hi, s.quote) {
			c.hi++
			continue
		}
		if text[c.hi+width] != s.quote[0] || !s.has(c.hi+width, s.quote) {
			break
		}
		c.hi, c.doubled = c.hi+2*width, true
	}
	breaks := bytes.Count(text[c.lo:c.hi], []byte{'\n'})
	end = c.hi + width
	if !s.separatesAt(end) {
		for s.isPadding(text[end]) && !s.separatesAt(end) {
			end++
		}
	}
	if s.separatesAt(end) || text[end] == '\n' || text[end] == '\r' {
		s.breaks, s.quoted = s.breaks+breaks, true
		return c, end, nil
	}
	if breaks > 0 || text[c.hi-1] == '\\' || bytes.Contains(text[c.lo:c.hi], []byte(s.separator)) {
		return c, 0, errInnerQuote
	}
	return cell{}, open, nil
}

// undouble returns text with one quote for each pair. It writes over text.
func undouble(text []byte, quote string) []byte {
	single := text[:0]
	for {
		i := bytes.Index(text, []byte(quote))
		if i < 0 {
			return append(single, text...)
		}
		single, text = append(single, text[:i+len(quote)]...), text[i+2*len(quote):]
	}
}

func (s *splitter) cell(column int) []byte {
	if column >= len(s.cells) {
		return nil
	}
	return s.text[s.cells[column].lo:s.cells[column].hi]
}

// filled returns the number of cells up to the last that is not empty.
func (s *splitter) filled() int {
	n := len(s.cells)
	for n > 0 && s.cells[n-1].lo == s.cells[n-1].hi {
		n--
	}
	return n
}
