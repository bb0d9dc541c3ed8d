package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"cleave/internal/input/format"
)

const (
	// mostTitleRows may stand above a header.
	mostTitleRows = 20
	// fewestRows make it clear what a column holds.
	fewestRows = 8
)

// A layout is a sample whose rows have been told apart.
type layout struct {
	*sample
	titles   []row
	header   *row // or nil
	body     []row
	pairs    [][2]int // columns that the header names as the ends
	warnings []string
}

func (l *layout) warn(r row, message string, args ...any) {
	l.warnings = append(l.warnings, fmt.Sprintf("line %d: ", r.line)+fmt.Sprintf(message, args...))
}

// headedBy makes row i the header.
func (l *layout) headedBy(i int) { l.titles, l.header, l.body = l.rows[:i], &l.rows[i], l.rows[i+1:] }

// findHeader looks for a header by its headings, and then by words above numbers.
func (s *sample) findHeader(opts format.Options) (*layout, error) {
	l := &layout{sample: s, body: s.rows}
	if opts.Header == "no" || len(s.rows) == 0 {
		return l, nil
	}
	named, pairs := s.namedHeader(opts.Columns)
	if named >= 0 {
		l.headedBy(named)
		l.pairs = pairs
		return l, l.checkFirstRecord(opts)
	}
	if l.commentedHeader(opts.Columns) {
		return l, nil
	}
	typed, titles := s.typedHeader(), s.plainTitles()
	switch {
	case typed >= 0:
		l.headedBy(typed)
		if opts.Header == "" && (len(l.body) < fewestRows || !most(l.body, row.opensWithNumbers)) {
			l.warn(*l.header, "%s was read as a header; if it is an edge, give --header no", format.Quote(l.header.text))
		}
	case opts.Header == "yes":
		l.headedBy(titles)
	case isName(opts.Columns[0]) || isName(opts.Columns[1]):
	default:
		if l.titles, l.body = s.rows[:titles], s.rows[titles:]; titles > 0 {
			l.warn(s.rows[0], "%s was skipped as a title; if it is part of an edge, complete the line", format.Quote(s.rows[0].text))
		}
		return l, l.checkFirstRecord(opts)
	}
	return l, nil
}

// namedHeader returns the first row whose headings name the ends, or -1.
func (s *sample) namedHeader(columns [2]string) (index int, pairs [][2]int) {
	asked := isName(columns[0]) || isName(columns[1])
	for i, r := range s.rows[:min(len(s.rows), mostTitleRows+1)] {
		if r.opensWithNumbers() {
			break
		}
		if pairs = namedEnds(r.cells, columns); len(pairs) == 0 {
			continue
		}
		ends := pairs[0]
		below := slices.DeleteFunc(slices.Clone(s.rows[i+1:]), func(other row) bool { return slices.Equal(other.cells, r.cells) })
		// Blanks cut titles and headings into words, which are no columns.
		if len(below) > 0 && s.separator == space && len(r.cells) > slices.Max(widths(below)) {
			continue
		}
		isRecord := func(other row) bool { return other.resembles(ends, below) }
		isAlike := func(other row) bool { return len(usualEnds([]string{other.cell(ends[0]), other.cell(ends[1])})) > 0 }
		isEdge := func(other row) bool { return other.cell(ends[0]) != "" && other.cell(ends[1]) != "" && isRecord(other) }
		if asked || !isRecord(r) && !slices.ContainsFunc(below[:min(len(below), 2)], isAlike) && !slices.ContainsFunc(s.rows[:i], isEdge) {
			return i, pairs
		}
	}
	return -1, nil
}

// resembles reports whether one of others has an id like one of r's: node7 is
// like node1. Numbers are left out, as titles hold them too.
func (r row) resembles(ends [2]int, others []row) bool {
	stem := func(r row, end int) string { return strings.TrimRight(r.cell(ends[end]), "0123456789") }
	stems := slices.DeleteFunc([]string{stem(r, 0), stem(r, 1)}, func(stem string) bool { return stem == "" })
	return slices.ContainsFunc(others, func(other row) bool {
		return slices.Contains(stems, stem(other, 0)) || slices.Contains(stems, stem(other, 1))
	})
}

// commentedHeader takes the last comment as the header, if it names the ends.
func (l *layout) commentedHeader(columns [2]string) bool {
	if len(l.comments) == 0 {
		return false
	}
	comment := l.comments[len(l.comments)-1]
	bare := takeSample(padded([]byte(strings.TrimLeft(string(comment.text), "#% ")+"\n")), 0, l.separator, true).rows
	if len(bare) == 0 || len(bare[0].cells) != usualWidth(l.rows) || l.typedHeader() >= 0 {
		return false
	}
	if l.pairs = namedEnds(bare[0].cells, columns); len(l.pairs) > 0 {
		comment.cells = bare[0].cells
		l.header = &comment
	}
	return l.header != nil
}

var (
	// figure matches numbers, dates and times.
	figure  = regexp.MustCompile(`^[-+]?[.,]?[0-9][-+0-9.,:/ eETZ]*$`)
	missing = regexp.MustCompile(`(?i)^(|-|\?|#?n/?a|nan|null|none|\\N|[-+]?inf(inity)?|#.*[!?])$`)
)

func isWord(cell string) bool { return !figure.MatchString(cell) && !missing.MatchString(cell) }

// figureColumns returns the first columns that hold figures in nearly all rows.
func figureColumns(rows []row) (columns []int) {
	const mostColumns, mostRows = 16, 32
	rows = rows[:min(len(rows), mostRows)]
	for column := range min(usualWidth(rows), mostColumns) {
		figures := count(rows, func(r row) bool { return figure.MatchString(r.cell(column)) })
		if words := count(rows, func(r row) bool { return isWord(r.cell(column)) }); figures > 0 && 10*words <= figures {
			columns = append(columns, column)
		}
	}
	return columns
}

// typedHeader returns the last of the first rows that has words, and no figure,
// where the rows below have figures; or -1.
func (s *sample) typedHeader() int {
	header, columns := -1, figureColumns(lowerHalf(s.rows))
	for i, r := range s.rows[:min(len(s.rows)-1, mostTitleRows+1)] {
		figures := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !figure.MatchString(r.cell(c)) })
		hasWord := slices.ContainsFunc(columns, func(c int) bool { return isWord(r.cell(c)) })
		if len(figures) == len(columns) || r.opensWithNumbers() || r.resembles(firstTwo, s.rows[i+1:]) {
			break
		}
		if hasWord && len(figures) == 0 && len(r.cells) > 1 && !isNumber(r.cell(0)) && !isNumber(r.cell(1)) {
			header = i
		}
	}
	return header
}

// plainTitles returns how many of the first rows are one cell of words.
func (s *sample) plainTitles() (n int) {
	for s.separator != space && n < min(len(s.rows)-1, mostTitleRows) && len(s.rows[n].cells) == 1 && isWord(s.rows[n].cells[0]) {
		n++
	}
	return n
}

// label matches a cell that could be a heading.
var label = regexp.MustCompile(`^[^0-9]+[0-9]?$`)

// checkFirstRecord refuses a first record that could as well be a header.
func (l *layout) checkFirstRecord(opts format.Options) error {
	if len(l.body) == 0 || opts.Header != "" {
		return nil
	}
	first, below, ends := l.body[0], l.body[1:], firstTwo
	if l.header != nil {
		ends = l.pairs[0]
	}
	if first.cell(ends[1]) == "" || first.resembles(ends, below) || l.header != nil && slices.Equal(first.cells, l.header.cells) {
		return nil
	}
	var odd, plain int // columns of figures in which the row has a word, or a figure
	for _, column := range figureColumns(below) {
		if cell := first.cell(column); figure.MatchString(cell) {
			plain++
		} else if isEnd := slices.Contains(ends[:], column); isWord(cell) && (isEnd || !isNumber(first.cell(ends[0]))) || isEnd && cell == "-" {
			odd++
		}
	}
	if l.header != nil {
		if odd > 0 && plain == 0 && len(below) >= fewestRows {
			return first.fault(fmt.Errorf("%s looks like a second header; remove it, or give --header yes if it is an edge", format.Quote(first.text)))
		}
		return nil
	}
	allLabels := !slices.ContainsFunc(first.cells, func(cell string) bool { return !label.MatchString(cell) })
	switch {
	case odd > 0 && len(below) >= fewestRows, allLabels && l.separator != space && l.separator != '\t':
		return first.fault(fmt.Errorf("%s may be a header or an edge; give --header yes or --header no", format.Quote(first.text)))
	case allLabels && l.separator == '\t' && len(below) > 0:
		l.warn(first, "%s was read as an edge; if it is a header, give --header yes", format.Quote(first.text))
	}
	return nil
}
