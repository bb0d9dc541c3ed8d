package evaluate

import (
	"bytes"
	"errors"
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/input/lines"
)

// A row is one line of an assignment.
type row struct {
	u, v code
	line uint32 // within its chunk, from 1
	part graph.Part
}

// A chunk holds the rows of a run of lines, up to the first bad one.
type chunk struct {
	lines.Chunk
	rows  []row
	lines int // the bad one included
	fault error

	linesBefore, rowsBefore int64
}

func (c *chunk) lineOf(r row) int64 { return c.linesBefore + int64(r.line) }

// A parser turns text into rows. Workers share it once the layout is settled.
type parser struct {
	parts int
	ids   *codebook
	// The file's first row decides whether rows hold the part alone.
	settled, partsOnly bool
}

const rowFields = 3

// A byteOrderMark may open any line, since files are joined with their marks.
var byteOrderMark = []byte("\ufeff")

func isBlank(b byte) bool { return b == ' ' || b == '\t' }

// A line is cut into fields. It counts them all, and none in a comment.
type line struct {
	fields [rowFields][]byte
	count  int
}

// split reads the first line of text, and returns the others.
func (l *line) split(text []byte) (rest []byte, err error) {
	end := bytes.IndexByte(text, '\n')
	text, rest = bytes.TrimPrefix(text[:end], byteOrderMark), text[end+1:]
	for len(text) > 0 && text[len(text)-1] == '\r' {
		text = text[:len(text)-1]
	}
	l.count = 0
	for at := 0; at < len(text); at++ {
		switch b := text[at]; {
		case isBlank(b):
		case b < ' ':
			return rest, controlError(b)
		case l.count == 0 && (b == '#' || b == '%'):
			// A carriage return in a comment would hide the rows behind it.
			if bytes.IndexByte(text, '\r') >= 0 {
				err = controlError('\r')
			}
			return rest, err
		default:
			start := at
			for at+1 < len(text) && text[at+1] > ' ' {
				at++
			}
			if l.count < rowFields {
				l.fields[l.count] = text[start : at+1]
			}
			l.count++
		}
	}
	return rest, nil
}

func controlError(b byte) error {
	if b == '\r' {
		return errors.New("a carriage return alone ends a line; save the file with LF or CRLF line ends")
	}
	return fmt.Errorf("byte 0x%02x is not text, so the file is binary, UTF-16 or compressed by another tool than gzip; give it as UTF-8 text", b)
}

func (p *parser) detectLayout(text []byte) {
	var l line
	for !p.settled && len(text) > 0 {
		text, _ = l.split(text) // parse meets the same fault
		p.settled, p.partsOnly = l.count > 0, l.count == 1
	}
}

func (p *parser) parse(c *chunk) {
	text, rows, count := c.Text, c.rows[:0], 0
	var l line
	var err error
	for len(text) > 0 && err == nil {
		count++
		r := row{line: uint32(count)}
		if n := p.plainRow(text[:cap(text)], &r); n > 0 {
			rows, text = append(rows, r), text[n:]
		} else if text, err = l.split(text); err == nil && l.count > 0 {
			if err = p.anyRow(&l, &r); err == nil {
				rows = append(rows, r)
			}
		}
	}
	c.rows, c.lines, c.fault = rows, count, err
}

// plainRow reads the usual line, short plain numbers with one blank between
// them, and returns its length. It returns 0 for every other line.
func (p *parser) plainRow(padded []byte, r *row) int {
	at := 0
	if !p.partsOnly {
		u, n := shortNumber(padded)
		if n == 0 || !isBlank(padded[n]) {
			return 0
		}
		v, m := shortNumber(padded[n+1:])
		if at = n + 1 + m + 1; m == 0 || !isBlank(padded[at-1]) {
			return 0
		}
		r.u, r.v = code(u), code(v)
	} else if p.ids.g == nil {
		return 0
	}
	part, n := shortNumber(padded[at:])
	if at += n; padded[at] == '\r' {
		at++
	}
	if n == 0 || padded[at] != '\n' || part >= uint64(p.parts) {
		return 0
	}
	r.part = graph.Part(part)
	return at + 1
}

func (p *parser) anyRow(l *line, r *row) (err error) {
	fields, count := &l.fields, l.count
	switch {
	case p.partsOnly && count != 1:
		return fmt.Errorf("%s, but the first row holds a part alone; give every row the same form", countFields(count))
	case p.partsOnly:
		if r.part, err = p.part(fields[0]); err != nil {
			return fmt.Errorf("the only field, %.40q, is not a part from 0 to %d; a row is `u v part` with tabs or blanks between, or a part alone", fields[0], p.parts-1)
		}
		if p.ids.g == nil {
			return errors.New("the rows hold parts but no ids; name the graph that they belong to with --graph")
		}
		return nil
	case count != rowFields:
		return fmt.Errorf("%s; a row is `u v part`, with tabs or blanks between", countFields(count))
	}
	if r.part, err = p.part(fields[2]); err != nil {
		return err
	}
	if r.u, err = p.ids.encode(fields[0]); err != nil {
		return err
	}
	r.v, err = p.ids.encode(fields[1])
	return err
}

func countFields(count int) string {
	if count == 1 {
		return "found 1 field"
	}
	return fmt.Sprintf("found %d fields", count)
}

func (p *parser) part(field []byte) (graph.Part, error) {
	part, ok := digits(field, graph.MaxParts)
	switch {
	case !ok:
		return 0, fmt.Errorf("the part %.40q is not a whole number from 0; if the line is a header, start it with #", field)
	case part >= graph.MaxParts:
		return 0, fmt.Errorf("part %.40s is past the last possible, %d; check that the part is the third field", field, graph.MaxParts-1)
	case part >= uint64(p.parts):
		return 0, fmt.Errorf("part %d is out of range: %d parts count from 0 to %d; check -k", part, p.parts, p.parts-1)
	}
	return graph.Part(part), nil
}
