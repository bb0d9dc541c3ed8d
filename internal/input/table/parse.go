package table

import (
	"bytes"
	"fmt"
	"slices"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/format"
	"cleave/internal/input/lines"
)

// firstTwo are the usual columns of the endpoints.
var firstTwo = [2]int{0, 1}

// A dialect is how to read the records of one table.
type dialect struct {
	separator byte
	ends      [2]int // columns, from 0
	// headings are those of the ends. Joined files repeat them.
	headings [2]string
	// width, unless it is 0, is the most cells that a record may fill.
	width       int
	markedNames bool
	keep        bool
}

// A parser reads one chunk.
type parser struct {
	*dialect
	splitter
	out *format.Output
	// common is set while the lines are of the kind that the kernel takes.
	common bool
	// heading is where the header may next be repeated.
	heading int
}

// parse implements format.Body.Parse.
func (d *dialect) parse(text []byte, _ int64, out *format.Output) (good int, err error) {
	return d.parseWith(text, out, d.ends == firstTwo && !d.keep)
}

func (d *dialect) parseWith(text []byte, out *format.Output, useKernel bool) (good int, err error) {
	// Quotes are undoubled in place, but the text may have to be parsed again.
	if bytes.Contains(text, []byte(`""`)) {
		out.Scratch = slices.Grow(append(out.Scratch[:0], text...), lines.Padding)
		text = out.Scratch
		out.Batch.Reset(text)
	}
	p := parser{dialect: d, splitter: newSplitter(text, d.separator), out: out, common: true}
	for at := 0; at < len(text); good += 1 + p.breaks {
		if useKernel && p.common {
			used, records := edgelist.AddCommonLines(&out.Batch, text[at:], d.separator)
			if at, good = at+used, good+records; at == len(text) {
				break
			}
		} else if useKernel && d.separator != space {
			next, records := out.Batch.AddNameLines(at, p.nextHeading(at), d.separator, d.separator)
			at, good = next, good+records
		}
		if at, err = p.record(at); err != nil {
			break
		}
	}
	return good, err
}

// nextHeading returns a place from at on, before which no line repeats the header.
func (p *parser) nextHeading(at int) int {
	if p.heading < at {
		p.heading = p.size
		if p.headings[0] != "" {
			if i := bytes.Index(p.text[at:p.size], append([]byte(p.headings[0]), p.dialect.separator)); i >= 0 {
				p.heading = at + i
			}
		}
	}
	return p.heading
}

// record reads the record that starts at at, and returns the start of the next.
func (p *parser) record(at int) (next int, err error) {
	if at = p.lineStart(at); p.isComment(at, p.markedNames) {
		p.breaks = 0
		return p.lineEnd(at)
	}
	if next, err = p.split(at); err != nil {
		return 0, err
	}
	filled := p.splitter.width()
	if filled == 0 {
		return next, nil
	}
	for i, c := range p.cells {
		if c.doubled {
			p.cells[i].hi = c.lo + len(undouble(p.text[c.lo:c.hi]))
		}
	}
	for _, column := range p.ends {
		if err := p.checkID(column, filled); err != nil {
			return 0, err
		}
	}
	if string(p.cell(p.ends[0])) == p.headings[0] && string(p.cell(p.ends[1])) == p.headings[1] {
		return next, nil
	}
	if err := p.checkWidth(filled); err != nil {
		return 0, err
	}
	u, v := p.cells[p.ends[0]], p.cells[p.ends[1]]
	commonU := edgelist.AddID(&p.out.Batch, p.text, u.lo, u.hi)
	p.common = edgelist.AddID(&p.out.Batch, p.text, v.lo, v.hi) && commonU && !u.quoted
	if p.keep {
		for column := range max(filled, min(len(p.cells), p.dialect.width)) {
			if column != p.ends[0] && column != p.ends[1] {
				p.out.AddCell(p.cell(column))
			}
		}
		p.out.EndRow()
	}
	return next, nil
}

func (p *parser) cell(column int) []byte { return p.text[p.cells[column].lo:p.cells[column].hi] }

func (p *parser) checkID(column, filled int) error {
	switch {
	case filled == 1 && len(p.cells) == 1:
		return fmt.Errorf("%s is one id, and an edge needs two, with a %s between; complete or remove the line, or give another --separator",
			format.Quote(p.cell(0)), separatorNames[p.dialect.separator])
	case column >= filled || p.cells[column].lo == p.cells[column].hi:
		return fmt.Errorf("column %d is empty, and an edge needs an id there; fill it in or remove the line", column+1)
	case p.text[p.cells[column].lo] == '#' && edgelist.ErrorCell.Match(p.cell(column)):
		return edgelist.ErrErrorCell
	}
	return nil
}

// checkWidth refuses a row whose ids may have been cut or moved by a separator
// within a cell. Two numbers at its start are safe from that.
func (p *parser) checkWidth(filled int) error {
	most := p.dialect.width
	if most == 0 || filled <= most || p.ends == firstTwo && !p.keep && edgelist.IsNumeric(p.cell(0)) && edgelist.IsNumeric(p.cell(1)) {
		return nil
	}
	return fmt.Errorf("the line has %d cells, but the table has %d columns; put a cell that holds a %s in quotes, or give --columns as numbers",
		filled, most, separatorNames[p.dialect.separator])
}
