package table

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/format"
)

const (
	sampleRows = 200
	sampleSize = 1 << 20
)

// A row is a record or a comment of the head.
type row struct {
	line, start, next       int // its first line, and its place in the head
	text                    []byte
	cells                   []string // up to the last that is not empty
	all                     int      // cells, with the empty ones at the end
	quoted, spans, indented bool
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

// A sample is the first rows of a file, as one separator splits them.
type sample struct {
	separator   byte
	markedNames bool  // as in splitter.isComment
	comments    []row // those before the first row
	rows        []row
}

// takeSample splits text, which has padding, from start on. A line that cannot be
// split becomes one cell, as the separator may be wrong; the parser will judge it.
func takeSample(text []byte, start int, separator byte, markedNames bool) *sample {
	s, split := &sample{separator: separator, markedNames: markedNames}, newSplitter(text, separator)
	line := 1 + bytes.Count(text[:start], []byte{'\n'})
	for at := start; at < len(text) && len(s.rows) < sampleRows && (len(s.rows) < 2 || at-s.rows[0].start < sampleSize); {
		first := split.lineStart(at)
		r := row{line: line, indented: first > at, start: at, next: at + bytes.IndexByte(text[at:], '\n') + 1}
		r.text = bytes.TrimSpace(text[first:r.next])
		if split.isComment(first, markedNames) {
			if len(s.rows) == 0 && len(s.comments) < sampleRows {
				s.comments = append(s.comments, r)
			}
		} else if r.fill(&split, first); len(r.cells) > 0 {
			s.rows = append(s.rows, r)
		}
		line += bytes.Count(text[at:r.next], []byte{'\n'})
		at = r.next
	}
	return s
}

func (r *row) fill(split *splitter, start int) {
	next, err := split.split(start)
	if err != nil && !errors.Is(err, errManyColumns) {
		r.cells = []string{string(r.text)}
		return
	}
	r.next, r.all, r.spans = max(r.next, next), len(split.cells), split.breaks > 0
	for _, c := range split.cells[:split.width()] {
		text := string(split.text[c.lo:c.hi])
		if c.doubled {
			text = strings.ReplaceAll(text, `""`, `"`)
		}
		r.cells, r.quoted = append(r.cells, text), r.quoted || c.quoted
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

// usualWidth returns the median number of cells.
func usualWidth(rows []row) int {
	for _, width := range widths(rows) {
		if most(rows, func(r row) bool { return len(r.cells) <= width }) {
			return width
		}
	}
	return 0
}

func isNumber(cell string) bool { return edgelist.IsNumeric([]byte(cell)) }

// opensWithNumbers reports whether the first two cells are numbers.
func (r row) opensWithNumbers() bool { return isNumber(r.cell(0)) && isNumber(r.cell(1)) }

// isTabular reports whether single tabs separate three or more cells of a row that
// was split at blanks. Ids that are lined up by one tab or two make no table.
func (r row) isTabular() bool {
	cells := bytes.SplitN(r.text, []byte{'\t'}, 3)
	return !r.indented && len(cells) == 3 && len(cells[1]) > 0 && string(cells[1]) == r.cell(1)
}
