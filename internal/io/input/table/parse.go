package table

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"cleave/internal/graph/ids"
	"cleave/internal/io/input/format"
)

// A dialect is how to read the records of one table.
type dialect struct {
	cutting syntax
	form    *form
	ends    [2]int // columns, from 0
	// header is the cells of the header, which joined files repeat.
	header []string
	// width, unless it is 0, is the most cells that a record may fill.
	width int
	// watched are two words, whose uses as ids are counted in Sums[watchedUses].
	watched [2]string
	// notable are those words and the missing values.
	notable ids.Words

	numbered     bool // the ids of the first rows are numbers
	optional     bool // a number may follow the last column
	markedIDs    bool // an id may start with a comment's mark
	trustsQuotes bool

	idKind         string // as format.Options.IDs
	skipIncomplete bool
	keep           bool
}

const watchedUses = 0

// The kinds of lines that are left to the review.
const (
	wordsAmongNumbers = iota
	markedWords
	repeatedHeaders
)

// errorCell matches what a spreadsheet puts for a formula that has failed.
var errorCell = regexp.MustCompile(`^#(N/A|NAME\?|(DIV/0|NULL|NUM|REF|VALUE)!)$`)

// A parser reads one chunk.
type parser struct {
	*dialect
	splitter
	out       *format.Output
	lines     int // good ones so far
	hasQuotes bool
}

// watch sets the words to be counted.
func (d *dialect) watch(words [2]string) {
	d.watched = words
	for _, word := range slices.Concat(words[:], format.MissingValues()) {
		d.notable.Add(word)
	}
}

// parse implements format.Body.Parse.
func (d *dialect) parse(text []byte, _ int64, out *format.Output) (good int, err error) {
	good, err = d.parseWith(text, out, d.hasShortcuts(), true)
	if errors.Is(err, errReparse) {
		out.Reset(text)
		return d.parseWith(text, out, true, false)
	}
	return good, err
}

func (d *dialect) parseWith(text []byte, out *format.Output, shortcuts, useNameKernel bool) (good int, err error) {
	hasQuotes := d.cutting.quote != "" && bytes.Contains(text, []byte(d.cutting.quote))
	if hasQuotes {
		text = copyIfDoubled(text, d.cutting.quote, out)
	}
	p := parser{dialect: d, splitter: newSplitter(text, d.cutting), out: out, hasQuotes: hasQuotes}
	for at := 0; at < len(text) && err == nil; {
		// After a line with quotes, the next likely has them too.
		if shortcuts && !p.quoted {
			at, err = p.plainLines(at, useNameKernel)
		}
		if at < len(text) && err == nil {
			at, err = p.record(at)
		}
	}
	return p.lines, err
}

// copyIfDoubled spares a text with doubled quotes, which are undoubled in place: it may have to be parsed again.
func copyIfDoubled(text []byte, quote string, out *format.Output) []byte {
	if !bytes.Contains(text, []byte(quote+quote)) {
		return text
	}
	out.Scratch = padded(append(out.Scratch[:0], text...))
	out.Batch.Reset(out.Scratch)
	return out.Scratch
}

func (p *parser) isWatched(id []byte) bool {
	return string(id) == p.watched[0] || string(id) == p.watched[1]
}

// suspect notes the current line for the review.
func (p *parser) suspect(kind int, line []byte) {
	seen := &p.out.Suspects[kind]
	if seen.Count == 0 {
		seen.Line, seen.Text = p.lines+1, string(line[:min(len(line), 100)])
	}
	seen.Count++
}

// record reads the record that starts at at, and returns the start of the next.
func (p *parser) record(at int) (next int, err error) {
	at = p.lineStart(at)
	comment := false
	if p.markAt(at) > 0 {
		if comment, err = p.isComment(at); err != nil {
			return 0, err
		}
	}
	if comment {
		p.breaks = 0
		next, err = p.lineEnd(at)
	} else if next, err = p.split(at); err == nil {
		err = p.addRecord(p.text[at:next])
	}
	if err == nil {
		p.lines += 1 + p.breaks
	}
	return next, err
}

// addRecord adds the record whose cells the splitter has.
func (p *parser) addRecord(record []byte) error {
	filled := p.filled()
	if filled == 0 {
		return nil
	}
	if p.quoted {
		if err := p.unquote(record, filled); err != nil {
			return err
		}
	}
	if p.repeatsHeader(filled) {
		p.suspect(repeatedHeaders, bytes.TrimSpace(record))
		return nil
	}
	for _, column := range p.ends {
		if !p.lacksID(column) {
			continue
		}
		if !p.skipIncomplete || len(p.cells) == 1 && bytes.ContainsAny(p.cell(0), delimiters) {
			return p.explainLack(column)
		}
		p.out.Skipped++
		return nil
	}
	if filled > p.width && p.width > 0 {
		if err := p.checkWidth(filled); err != nil {
			return err
		}
	}
	if err := p.addEnds(record); err != nil || !p.keep {
		return err
	}
	for column := range max(filled, min(len(p.cells), p.width)) {
		if column != p.ends[0] && column != p.ends[1] {
			p.out.AddCell(p.cell(column))
		}
	}
	p.out.EndRow()
	return nil
}

func (p *parser) unquote(record []byte, filled int) error {
	if !p.trustsQuotes && (p.breaks > 0 || filled < p.form.usual) && p.hidesRecords(record) {
		line, _, _ := bytes.Cut(record, []byte{'\n'})
		return fmt.Errorf("the quote in %s may open a cell, or be part of an id; give --quote '%s' or --quote none", format.Quote(bytes.TrimSpace(line)), p.quote)
	}
	for i, c := range p.cells {
		if c.doubled {
			p.cells[i].hi = c.lo + len(undouble(p.text[c.lo:c.hi], p.quote))
		}
	}
	return nil
}

func (p *parser) repeatsHeader(filled int) bool {
	if filled != len(p.header) {
		return false
	}
	for column, heading := range p.header {
		if string(p.cell(column)) != heading {
			return false
		}
	}
	return true
}

func (p *parser) lacksID(column int) bool {
	id := p.cell(column)
	if len(id) == 0 {
		return true
	}
	if id[0] != '#' && !p.notable.MayHave(id) || p.idKind == format.TextIDs {
		return false
	}
	return format.IsMissing(id) && !p.cells[column].quoted || id[0] == '#' && errorCell.Match(id)
}

func (p *parser) explainLack(column int) error {
	const orSkip = "give --skip-incomplete to leave such rows out"
	id := p.cell(column)
	switch {
	case len(id) > 0 && id[0] == '#':
		return errors.New("an id is a spreadsheet's error value; correct it, or " + orSkip)
	case len(id) > 0:
		return fmt.Errorf("column %d has %s, which stands for a missing value; %s, or --ids text if it is a name", column+1, id, orSkip)
	case len(p.cells) > 1:
		return fmt.Errorf("column %d is empty, and an edge needs an id there; fill it in, or %s", column+1, orSkip)
	}
	advice := "complete the line, give another --separator, or " + orSkip
	if after := p.skipPadding(p.cells[0].hi); p.markAt(after) > 0 {
		advice = "complete the line, or give --comment none if the rest is an id"
	}
	return fmt.Errorf("%s is one id, and an edge needs two, with a %s between; %s", format.Quote(p.cell(0)), nameOf(p.separator), advice)
}

// checkWidth refuses a row whose ids may have been cut or moved by a separator within
// a cell, or that may list several neighbours. Two numbers at its start cannot have been cut.
func (p *parser) checkWidth(filled int) error {
	extra := string(p.cell(p.width))
	isNumbered := p.ends == firstTwo && IsNumeric(p.cell(0)) && IsNumeric(p.cell(1))
	isNeighbour := p.width == 2 && !p.optional && extra != "" && strings.Trim(extra, digits) == ""
	switch {
	case isNumbered && !isNeighbour && (!p.keep || p.header == nil):
		return nil
	case p.header == nil && (p.atBlanks || p.stop == '\t') && isAttribute(extra) && (p.optional || !isNeighbour):
		return nil
	}
	return fmt.Errorf("the line has %d cells, but the table has %d columns; put a cell that holds a %s in quotes, give another --separator, or give --columns as numbers",
		filled, p.width, nameOf(p.separator))
}

func (p *parser) addEnds(record []byte) error {
	batch, words := &p.out.Batch, false
	for _, column := range p.ends {
		c := p.cells[column]
		id := p.text[c.lo:c.hi]
		if value, ok := plainNumber(p.text, c.lo, c.hi); ok {
			batch.AddNumber(value)
			continue
		}
		if p.idKind == format.NumberIDs {
			if err := batch.AddByValue(id); err != nil {
				return err
			}
			continue
		}
		batch.AddName(c.lo, c.hi)
		words = words || p.numbered && !IsNumeric(id)
		if p.notable.MayHave(id) && p.isWatched(id) {
			p.out.Sums[watchedUses]++
		}
	}
	if words {
		p.suspect(wordsAmongNumbers, bytes.TrimSpace(record))
	}
	return nil
}
