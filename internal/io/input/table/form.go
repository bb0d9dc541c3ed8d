package table

import (
	"bytes"
	"slices"
	"strings"

	"cleave/internal/io/input/format"
)

// A form is what the records of a table look like. A line that fits it is not
// dropped as a comment, a title or the inside of quotes unless something else says so.
type form struct {
	narrowest, usual, widest int   // numbers of cells
	figures                  []int // columns of numbers, dates or times
}

func formOf(rows []row) *form {
	rows = lowerHalf(rows)
	if len(rows) == 0 {
		return &form{}
	}
	f := &form{narrowest: max(widths(rows)[0], 2), usual: usualWidth(rows), widest: widest(rows), figures: figureColumns(rows)}
	for _, r := range rows {
		f.widest = max(f.widest, r.all)
	}
	return f
}

// hasFigures reports whether no cell from a column on has a word where the records have figures.
func (f *form) hasFigures(cell func(column int) string, from int) bool {
	return !slices.ContainsFunc(f.figures, func(column int) bool { return column >= from && isWord(cell(column)) })
}

func (f *form) opensWithFigure() bool { return slices.Contains(f.figures, 0) }

// isAttached reports whether the mark at at could be the start of an id, as in #go.
func (s *splitter) isAttached(at int) bool {
	return s.text[at+1] > ' ' || !s.atBlanks && s.separatesAt(at+1)
}

// fitsMarked reports whether the line at at could be a record whose first cell starts
// with a comment's mark. It leaves the cells of the line in the splitter.
func (f *form) fitsMarked(s *splitter, at int) bool {
	size := s.size
	s.size = at + bytes.IndexByte(s.text[at:], '\n') + 1
	_, err := s.split(at)
	s.size = size
	narrowest := f.narrowest
	if !s.atBlanks && s.isAttached(at) {
		if err != nil { // a quoted cell may go on below
			return len(s.cells) > 0
		}
		narrowest = 2
	}
	cell := func(column int) string { return string(s.cell(column)) }
	return err == nil && narrowest <= s.filled() && s.filled() <= f.widest && f.hasFigures(cell, 1)
}

// hasMarkedIDs reports whether a cell other than the first starts as a comment does.
func hasMarkedIDs(rows []row) bool {
	isMarked := func(cell string) bool { return len(cell) > 1 && strings.IndexByte("#%", cell[0]) >= 0 && isWord(cell) }
	return slices.ContainsFunc(rows, func(r row) bool { return slices.ContainsFunc(r.cells[1:min(len(r.cells), max(2, r.all-1))], isMarked) })
}

// isComment judges the line at at, which starts with a comment's mark.
func (p *parser) isComment(at int) (bool, error) {
	if p.comment != "" {
		return true, nil
	}
	fits, attached := p.form.fitsMarked(&p.splitter, at), p.isAttached(at)
	line := p.text[at : at+bytes.IndexByte(p.text[at:], '\n')]
	switch {
	case attached && errorCell.Match(p.cell(0)):
		return false, nil
	case p.numbered && p.form.opensWithFigure():
		return true, p.checkAmongNumbers(line, fits)
	case !fits:
		return true, nil
	case attached && p.markedIDs:
		return false, nil
	case !attached && len(p.form.figures) == 0 && (p.atBlanks || bytes.Contains(line, []byte(p.separator+" "))):
		return true, nil // words alone, spaced as in a sentence
	}
	return false, format.CommentDoubt(line)
}

// checkAmongNumbers judges a marked line in a table of numbers. A mark before a number
// strikes out a record. Words alone are an edge only if the table turns out to have names.
func (p *parser) checkAmongNumbers(line []byte, fits bool) error {
	first := string(bytes.TrimLeft(p.cell(0), "#%"))
	switch {
	case len(first) != len(p.cell(0))-1 || !isWord(first):
	case fits:
		return format.CommentDoubt(line)
	case p.filled() == p.form.usual:
		p.suspect(markedWords, line)
	}
	return nil
}

// hidesRecords reports whether each line of a record with quotes would be a whole record without them.
func (p *parser) hidesRecords(record []byte) bool {
	bare := p.syntax
	bare.quote = ""
	s := sample{syntax: bare, text: padded(slices.Clone(record))}.take(sampleRows, sampleSize)
	narrowest := p.form.narrowest
	if p.breaks == 0 {
		narrowest = p.form.usual
	}
	return all(s.rows, func(r row) bool {
		cell := func(column int) string { return strings.Trim(r.cell(column), p.quote) }
		return narrowest <= len(r.cells) && len(r.cells) <= p.form.widest && p.form.hasFigures(cell, 0)
	})
}

// strikesOut reports whether a marked row starts with an id that others have without the mark.
func (l *layout) strikesOut(columns [2]int) bool {
	return slices.ContainsFunc(l.body, func(r row) bool {
		bare := row{cells: slices.Repeat([]string{strings.TrimLeft(r.cell(0), "#%")}, max(columns[0], columns[1])+1)}
		return r.marked && bare.recursIn(columns, l.body)
	})
}

// checkComments refuses comments at the top that may be the first records of a sorted table.
func (l *layout) checkComments() error {
	if l.comment != "" || l.header != nil {
		return nil
	}
	split, f := newSplitter(l.text, l.syntax), formOf(l.body)
	doubtful := slices.DeleteFunc(slices.Clone(l.comments), func(r row) bool {
		at := split.lineStart(r.start)
		if !split.isAttached(at) || l.text[at+1] == l.text[at] {
			return true
		}
		if len(l.rows) == 0 {
			return !bytes.ContainsAny(r.text, delimiters+blanks)
		}
		return !f.fitsMarked(&split, at) || isNumber(string(split.cell(0)[1:]))
	})
	// Two such lines may count the vertices and the edges.
	if len(doubtful) > 2 {
		return doubtful[0].fault(format.CommentDoubt(doubtful[0].text))
	}
	return nil
}
