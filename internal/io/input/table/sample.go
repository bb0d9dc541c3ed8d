package table

import (
	"bytes"
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/io/input/format"
)

const (
	sampleRows = 200
	sampleSize = 1 << 20
)

// A row is a record or a comment of the head.
type row struct {
	line, start, next int // its first line, and its place in the head
	text              []byte
	cells             []string // up to the last that is not empty
	all               int      // cells, with the empty ones at the end
	quoted, spans     bool
	// needsQuotes is set if a cell on one line holds the separator or a quote.
	needsQuotes      bool
	indented, marked bool
}

// cell returns the i-th cell, or nothing.
func (r row) cell(i int) string {
	if i < len(r.cells) {
		return r.cells[i]
	}
	return ""
}

// counts returns the cells as whole numbers, or nil if one is something else.
func (r row) counts() []uint64 {
	counts := make([]uint64, len(r.cells))
	for i, cell := range r.cells {
		var err error
		if counts[i], err = strconv.ParseUint(cell, 10, 63); err != nil {
			return nil
		}
	}
	return counts
}

func (r row) fault(cause error) error { return &format.Fault{Line: r.line, Cause: cause} }

// A sample is the first rows of a text, as one syntax splits them.
type sample struct {
	syntax
	text       []byte // with padding
	start      int
	linesAbove int   // of the text
	marked     *form // or nil; a line with a comment's mark is a row if it fits this
	comments   []row // those before the first row
	rows       []row
	whole      bool // the rows are all that the text has
}

// with returns the sample that another separator gives.
func (s sample) with(separator string) *sample {
	s.separator = separator
	return s.take(sampleRows, sampleSize)
}

// take returns s with up to so many rows and bytes. A line that cannot be split
// becomes one cell, as the separator may be wrong; the parser will judge it.
func (s sample) take(rows, size int) *sample {
	s.comments, s.rows = nil, make([]row, 0, min(rows, bytes.Count(s.text[:min(len(s.text), size)], []byte{'\n'})))
	text, split := s.text, newSplitter(s.text, s.syntax)
	line, at := 1+s.linesAbove+bytes.Count(text[:s.start], []byte{'\n'}), s.start
	for at < len(text) && len(s.rows) < rows && (len(s.rows) < 2 || at-s.rows[0].start < size) {
		first := split.lineStart(at)
		r := row{line: line, indented: first > at, marked: split.markAt(first) > 0, start: at, next: at + bytes.IndexByte(text[at:], '\n') + 1}
		r.text = bytes.TrimSpace(text[first:r.next])
		if !r.marked || s.marked != nil && split.isAttached(first) && s.marked.fitsMarked(&split, first) {
			r.fill(&split, first)
		} else if len(s.rows) == 0 && len(s.comments) < sampleRows {
			s.comments = append(s.comments, r)
		}
		if len(r.cells) > 0 {
			s.rows = append(s.rows, r)
		}
		line += bytes.Count(text[at:r.next], []byte{'\n'})
		at = r.next
	}
	s.whole = at == len(text)
	return &s
}

func (r *row) fill(split *splitter, start int) {
	next, err := split.split(start)
	if err != nil && !errors.Is(err, errManyColumns) {
		r.cells = []string{string(r.text)}
		return
	}
	r.next, r.all, r.spans, r.quoted = max(r.next, next), len(split.cells), split.breaks > 0, split.quoted
	record := string(split.text[start:r.next])
	r.cells = make([]string, split.filled())
	for i := range r.cells {
		c := split.cells[i]
		r.cells[i] = record[c.lo-start : c.hi-start]
		if c.doubled {
			r.cells[i] = strings.ReplaceAll(r.cells[i], split.quote+split.quote, split.quote)
		}
		r.needsQuotes = r.needsQuotes || c.quoted && !r.spans && (c.doubled || strings.Contains(r.cells[i], split.separator))
	}
}

// count returns the number of rows for which test holds.
func count(rows []row, test func(row) bool) (n int) {
	for _, r := range rows {
		if test(r) {
			n++
		}
	}
	return n
}

func all(rows []row, test func(row) bool) bool { return count(rows, test) == len(rows) }

func most(rows []row, test func(row) bool) bool { return 2*count(rows, test) > len(rows) }

// lowerHalf returns rows that are likely to be records, whatever stands above them.
func lowerHalf(rows []row) []row { return rows[len(rows)/2:] }

// widths returns the distinct numbers of cells, in ascending order.
func widths(rows []row) []int {
	widths := make([]int, len(rows))
	for i, r := range rows {
		widths[i] = len(r.cells)
	}
	slices.Sort(widths)
	return slices.Compact(widths)
}

func widest(rows []row) (width int) {
	for _, r := range rows {
		width = max(width, len(r.cells))
	}
	return width
}

// usualWidth returns the median number of cells.
func usualWidth(rows []row) int {
	for _, width := range widths(rows) {
		if most(rows, func(r row) bool { return len(r.cells) <= width }) {
			return width
		}
	}
	return 0
}

func isNumber(cell string) bool { return IsNumeric([]byte(cell)) }

// opensWithNumbers reports whether the first two cells are numbers.
func (r row) opensWithNumbers() bool { return isNumber(r.cell(0)) && isNumber(r.cell(1)) }

// isTabular reports whether single tabs separate three or more cells of a row that
// was split at blanks. Ids that are lined up by one tab or two make no table.
func (r row) isTabular() bool {
	cells := bytes.SplitN(r.text, []byte{'\t'}, 3)
	return !r.indented && len(cells) == 3 && len(cells[1]) > 0 && string(cells[1]) == r.cell(1)
}

// hasTabCells reports whether a second tab in a row stands for an empty cell. If it only
// lines the ids up, such a row has as many cells between blanks as the others.
func (s *sample) hasTabCells() bool {
	tabular := slices.DeleteFunc(slices.Clone(s.rows), func(r row) bool { return !r.isTabular() })
	width := usualWidth(tabular)
	lacksCell := func(r row) bool {
		return len(r.cells) < width && bytes.Count(s.text[r.start:r.next], []byte{'\t'}) >= width-1 || len(r.cells) == 1
	}
	return len(tabular) > 0 && 10*count(s.rows, func(r row) bool { return r.isTabular() || lacksCell(r) }) >= 9*len(s.rows)
}

var (
	// figure matches numbers, dates and times.
	figure = regexp.MustCompile(`^[-+]?[.,]?[0-9][-+0-9.,:/ eETZ]*$`)
	// placeholder matches what stands for a figure that is unknown or cannot be written.
	placeholder = regexp.MustCompile(`(?i)^(|-|\?|#?n/?a|nan|null|none|\\N|[-+]?inf(inity)?|#.*[!?])$`)
)

func isFigure(cell string) bool {
	return isNumber(cell) || cell != "" && cell[0] <= '9' && figure.MatchString(cell)
}

func isWord(cell string) bool {
	return !isFigure(cell) && (len(cell) > len("-infinity") || !placeholder.MatchString(cell))
}

// figureColumns returns the first columns that hold figures in nearly all rows.
func figureColumns(rows []row) (columns []int) {
	const mostColumns, mostRows = 16, 32
	rows = rows[:min(len(rows), mostRows)]
	for column := range min(usualWidth(rows), mostColumns) {
		figures := count(rows, func(r row) bool { return isFigure(r.cell(column)) })
		if figures > 0 && 10*count(rows, func(r row) bool { return isWord(r.cell(column)) }) <= figures {
			columns = append(columns, column)
		}
	}
	return columns
}
