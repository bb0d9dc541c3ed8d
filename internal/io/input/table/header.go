package table

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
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
	titles []row
	header *row // or nil
	body   []row
	// guessed is set if only its words above figures make the header one.
	guessed bool
}

// headedBy makes row i the header.
func (l *layout) headedBy(i int) { l.titles, l.header, l.body = l.rows[:i], &l.rows[i], l.rows[i+1:] }

// findHeader looks for a header by its headings, and then by what sets it off from the rows below.
func (s *sample) findHeader(opts format.Options) *layout {
	l := &layout{sample: s, body: s.rows}
	if opts.Header == "no" || len(s.rows) == 0 {
		return l
	}
	named, typed, titles := s.namedHeader(opts.Columns), s.typedHeader(), s.plainTitles()
	if named < 0 && typed < 0 {
		l.header = s.commentedHeader(opts.Columns)
	}
	switch {
	case named >= 0:
		l.headedBy(named)
	case l.header != nil:
	case typed >= 0:
		l.headedBy(typed)
		l.guessed = opts.Header == ""
	case s.opensWithMarkedHeader():
		l.headedBy(0)
		l.guessed = opts.Header == ""
	case opts.Header == "yes" || isFrameHeader(s.rows[titles], s.rows[titles+1:]):
		l.headedBy(titles)
	default:
		l.titles, l.body = s.rows[:titles], s.rows[titles:]
	}
	return l
}

func isName(column string) bool {
	_, counted := ends.Position(column)
	return column != "" && !counted
}

// heads reports whether a row has the headings that --columns asks for, or else usual ones.
func (r row) heads(below []row, columns [2]string) bool {
	if isName(columns[0]) || isName(columns[1]) {
		has := func(column string) bool { return !isName(column) || len(ends.Find(r.cells, column)) > 0 }
		return has(columns[0]) && has(columns[1])
	}
	pair, sure, found := ends.Named(r.cells)
	if !found {
		return false
	}
	// The ids below may be spelled alike: node1 and node2 above node3 and node4.
	const shortestStem = 3
	stem := commonPrefix(r.cell(pair[0]), r.cell(pair[1]))
	hasStem := func(other row) bool {
		return !slices.Equal(other.cells, r.cells) && (strings.HasPrefix(other.cell(pair[0]), stem) || strings.HasPrefix(other.cell(pair[1]), stem))
	}
	isAlike := func(other row) bool {
		_, asSure, found := ends.Named([]string{other.cell(pair[0]), other.cell(pair[1])})
		return found && asSure == sure && !slices.Equal(other.cells, r.cells)
	}
	if len(stem) >= shortestStem && slices.ContainsFunc(below, hasStem) || len(below) > 0 && isAlike(below[0]) {
		return false
	}
	return sure || len(stem) >= shortestStem
}

func commonPrefix(a, b string) string {
	n := 0
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return a[:n]
}

// namedHeader returns the first row whose headings name the ends, or -1.
func (s *sample) namedHeader(columns [2]string) int {
	for i, r := range s.rows[:min(len(s.rows), mostTitleRows+1)] {
		if r.opensWithNumbers() {
			break
		}
		below := s.rows[i+1:]
		// Blanks cut titles and headings into words, which are no columns.
		isCut := s.separator == blanks && len(below) > 0 && len(r.cells) > widest(below)
		if !isCut && r.heads(below, columns) {
			return i
		}
	}
	return -1
}

// commentedHeader returns the last comment above the rows, if it names the ends.
func (s *sample) commentedHeader(columns [2]string) *row {
	if len(s.comments) == 0 {
		return nil
	}
	comment := s.comments[len(s.comments)-1]
	text := strings.TrimLeft(strings.TrimPrefix(string(comment.text), s.comment), "#% \t")
	bare := sample{syntax: s.syntax, text: padded([]byte(text + "\n"))}.take(1, sampleSize).rows
	if len(bare) == 0 || len(bare[0].cells) != usualWidth(s.rows) || !bare[0].heads(nil, columns) {
		return nil
	}
	comment.cells = bare[0].cells
	return &comment
}

// typedHeader returns the last of the first rows that has words, and no figure,
// where the rows below have figures; or -1.
func (s *sample) typedHeader() int {
	header, columns := -1, figureColumns(lowerHalf(s.rows))
	for i, r := range s.rows[:max(min(len(s.rows)-1, mostTitleRows+1), 0)] {
		figures := slices.DeleteFunc(slices.Clone(columns), func(c int) bool { return !isFigure(r.cell(c)) })
		if len(figures) == len(columns) || r.opensWithNumbers() || r.isNumberedLike(firstTwo, s.rows[i+1:]) {
			break
		}
		hasWord := slices.ContainsFunc(columns, func(c int) bool { return isWord(r.cell(c)) })
		if hasWord && len(figures) == 0 && len(r.cells) > 1 && !isNumber(r.cell(0)) && !isNumber(r.cell(1)) {
			header = i
		}
	}
	return header
}

// opensWithMarkedHeader reports whether the one row that starts with a comment's mark is the
// first, and has words above ids with digits.
func (s *sample) opensWithMarkedHeader() bool {
	first, below := s.rows[0], s.rows[1:]
	isPlain := func(r row) bool { return !r.marked && r.hasDigits(firstTwo) }
	return first.marked && !first.hasDigits(firstTwo) && len(below) >= fewestRows && all(below, isPlain)
}

func (r row) hasDigits(columns [2]int) bool {
	return strings.ContainsAny(r.cell(columns[0]), digits) || strings.ContainsAny(r.cell(columns[1]), digits)
}

// isFrameHeader reports whether r holds the numbers that pandas writes for columns
// without names: beside the empty heading of its index, or above names.
func isFrameHeader(r row, below []row) bool {
	cells, indexed := r.cells, r.cell(0) == ""
	if indexed {
		cells = cells[1:]
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(i) {
			return false
		}
	}
	if indexed {
		return len(cells) > 1 && all(below, func(other row) bool { return other.cell(0) != "" })
	}
	return len(cells) > 1 && len(below) > 1 && all(below, func(other row) bool { return isWord(other.cell(0)) && isWord(other.cell(1)) })
}

// plainTitles returns how many of the first rows are one cell, above wider rows. A number is a count.
func (s *sample) plainTitles() (n int) {
	for n < min(len(s.rows)-1, mostTitleRows) && len(s.rows[n].cells) == 1 && s.rows[n].all <= max(s.rows[len(s.rows)-1].all, 1) {
		n++
	}
	if len(s.rows[n].cells) == 1 {
		return 0
	}
	return n
}

const digits = "0123456789"

// isNumberedLike reports whether one of others has an id like one of r's: node7 is like node1.
func (r row) isNumberedLike(columns [2]int, others []row) bool {
	stem := func(id string) string {
		if stem := strings.TrimRight(id, digits); stem != id {
			return stem
		}
		return ""
	}
	stems := slices.DeleteFunc([]string{stem(r.cell(columns[0])), stem(r.cell(columns[1]))}, func(stem string) bool { return stem == "" })
	return slices.ContainsFunc(others, func(other row) bool {
		return !slices.Equal(other.cells, r.cells) && (slices.Contains(stems, stem(other.cell(columns[0]))) || slices.Contains(stems, stem(other.cell(columns[1]))))
	})
}

// recursIn reports whether one of r's ids is also one of another row's.
func (r row) recursIn(columns [2]int, others []row) bool {
	isOwn := func(id string) bool { return id != "" && (id == r.cell(columns[0]) || id == r.cell(columns[1])) }
	return slices.ContainsFunc(others, func(other row) bool {
		return !slices.Equal(other.cells, r.cells) && (isOwn(other.cell(columns[0])) || isOwn(other.cell(columns[1])))
	})
}

// headerDoubt returns the error for a row that may be a header or an edge.
func (r row) headerDoubt() error {
	return fmt.Errorf("%s may be a header or an edge; give --header yes or --header no", format.Quote(r.text))
}

// checkTitles refuses a title that could as well be a record, and short rows at the top that could be titles.
func (l *layout) checkTitles(d *dialect, opts format.Options) error {
	for _, r := range l.titles {
		fits := len(r.cells) > 1 && len(r.cells) == d.form.usual && (d.form.hasFigures(r.cell, 0) || l.guessed)
		recurs := !isNumber(r.cell(0)) && r.recursIn(d.ends, l.body) && (len(r.cells) > 1 || !opts.SkipIncomplete)
		if !r.marked && (fits || recurs) {
			last := l.titles[len(l.titles)-1].line
			return r.fault(fmt.Errorf("%s may be a title or an edge; give --skip %d if it is a title, or else --header no", format.Quote(r.text), last))
		}
	}
	short := slices.IndexFunc(l.body, func(r row) bool { return len(r.cells) > max(d.ends[0], d.ends[1]) })
	if short > 0 && short <= mostTitleRows && !opts.SkipIncomplete {
		return l.body[0].fault(fmt.Errorf("%s lacks an end; give --skip %d if the table starts below it, or --skip-incomplete to leave such rows out",
			format.Quote(l.body[0].text), l.body[short].line-1))
	}
	return nil
}

// checkHeader refuses a header that could as well be a record, and a first record that could be a second header.
func (l *layout) checkHeader(d *dialect, opts format.Options) error {
	if l.header == nil || len(l.body) == 0 || opts.Header != "" {
		return nil
	}
	header, first := *l.header, l.body[0]
	hasFigure := func(r row) bool {
		return slices.ContainsFunc(d.form.figures, func(column int) bool { return isFigure(r.cell(column)) })
	}
	fits := d.form.hasFigures(header.cell, 0) && !header.marked && !isName(opts.Columns[0]) && header.cell(0) != ""
	if fits && (hasFigure(header) || header.recursIn(d.ends, l.body)) {
		return header.fault(header.headerDoubt())
	}
	isRule := func(cell string) bool { return cell != "" && strings.Trim(cell, "-=:") == "" }
	isRuled := isRule(first.cell(d.ends[0])) && isRule(first.cell(d.ends[1]))
	isOdd := len(l.body) > fewestRows && !d.form.hasFigures(first.cell, 0) && !hasFigure(first) && !slices.Equal(first.cells, header.cells)
	if (isRuled || isOdd) && !first.recursIn(d.ends, l.body) && !first.isNumberedLike(d.ends, l.body) {
		return first.fault(fmt.Errorf("%s looks like a second header; remove it, or give --header yes if it is an edge", format.Quote(first.text)))
	}
	return nil
}

// label matches a cell that could be a heading.
var label = regexp.MustCompile(`^[^0-9]+[0-9]?$`)

// mayBeHeader reports whether the first record of a table without a header is to be
// doubted, unless one of its ids turns up again.
func (l *layout) mayBeHeader(columns [2]int) bool {
	first, below := l.body[0], l.body[1:]
	allLabels := !slices.ContainsFunc(first.cells, func(cell string) bool { return !label.MatchString(cell) })
	if !allLabels || first.cell(columns[1]) == "" || first.recursIn(columns, below) || first.isNumberedLike(columns, below) {
		return false
	}
	if !l.whole || l.separator != blanks && l.separator != "\t" {
		return true
	}
	hasDigits := func(r row) bool { return r.hasDigits(columns) }
	recurs := func(r row) bool { return r.recursIn(columns, below) }
	// Codes of one length, such as single letters, are of a kind with a first row of that length.
	isCode := func(r row) bool {
		return len(r.cell(columns[0])) == len(first.cell(columns[0])) && len(r.cell(columns[1])) == len(first.cell(columns[0]))
	}
	if all(l.body, isCode) && !strings.EqualFold(first.cell(columns[0])+first.cell(columns[1]), "uv") {
		return false
	}
	return len(below) > 0 && !hasDigits(first) && all(below, hasDigits) || len(below) > 1 && most(below, recurs)
}
