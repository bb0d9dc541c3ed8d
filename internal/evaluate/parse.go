package evaluate

import (
	"bytes"
	"errors"
	"fmt"

	"cleave/internal/graph"
)

// A row is one line of an assignment.
type row struct {
	u, v code
	line uint32 // within its chunk, from 1
	part graph.Part
}

// A chunk holds the rows of a run of lines, up to the first bad one.
type chunk struct {
	rows  []row
	lines int // the bad one included
	err   error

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

const (
	rowFields = 3
	newline   = '\n'
)

func isBlank(b byte) bool { return b <= ' ' && (b == ' ' || b == '\t' || b == '\r') }

// splitLine cuts the first line of text into fields. It counts them all, and
// none in a comment.
func splitLine(text []byte, fields *[rowFields][]byte) (count int, rest []byte) {
	line, rest, _ := bytes.Cut(text, []byte{newline})
	for at := 0; at < len(line); at++ {
		if isBlank(line[at]) {
			continue
		}
		if count == 0 && (line[at] == '#' || line[at] == '%') {
			break
		}
		start := at
		for at < len(line) && !isBlank(line[at]) {
			at++
		}
		if count < rowFields {
			fields[count] = line[start:at]
		}
		count++
	}
	return count, rest
}

func (p *parser) detectLayout(text []byte) {
	var fields [rowFields][]byte
	for !p.settled && len(text) > 0 {
		var count int
		count, text = splitLine(text, &fields)
		p.settled, p.partsOnly = count > 0, count == 1
	}
}

func (p *parser) parse(c *chunk, text []byte) {
	rows, lines := c.rows[:0], 0
	var err error
	for len(text) > 0 && err == nil {
		lines++
		r := row{line: uint32(lines)}
		if n := p.plainRow(text, &r); n > 0 {
			rows, text = append(rows, r), text[n:]
			continue
		}
		var fields [rowFields][]byte
		var count int
		if count, text = splitLine(text, &fields); count == 0 {
			continue
		}
		if err = p.anyRow(&fields, count, &r); err == nil {
			rows = append(rows, r)
		}
	}
	*c = chunk{rows: rows, lines: lines, err: err}
}

// plainRow reads the usual line, three short plain numbers with one blank
// between them, and returns its length. It returns 0 for every other line.
func (p *parser) plainRow(text []byte, r *row) int {
	if p.partsOnly || len(text) < rowFields*(shortWindow+1) {
		return 0
	}
	u, at := shortNumber(text)
	if at == 0 || !isBlank(text[at]) {
		return 0
	}
	at++
	v, n := shortNumber(text[at:])
	if at += n; n == 0 || !isBlank(text[at]) {
		return 0
	}
	at++
	part, n := shortNumber(text[at:])
	if at += n; text[at] == '\r' {
		at++
	}
	if n == 0 || text[at] != newline || part >= uint64(p.parts) {
		return 0
	}
	r.u, r.v, r.part = code(u), code(v), graph.Part(part)
	return at + 1
}

func (p *parser) anyRow(fields *[rowFields][]byte, count int, r *row) (err error) {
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
