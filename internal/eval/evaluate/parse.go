package evaluate

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/graph/ids"
	"cleave/internal/io/input/edgelist"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
)

// A chunk holds the rows of a run of lines, up to the first bad one.
type chunk struct {
	lines.Chunk
	ids   ids.Batch // two for each row
	parts []graph.Part
	names spellings
	lines int // the bad one included
	fault error
	// wide says that a row has fields after its part.
	wide    bool
	dialect dialect
	scratch []byte // a copy of the text, if its quotes need undoing

	linesBefore, rowsBefore int64
}

// locate finds the given row of c again, for a message.
func (c *chunk) locate(row int) (number int64, l line) {
	number = c.linesBefore
	for at := 0; row >= 0; number++ {
		at, _ = c.dialect.split(&l, c.Text, at) // it was read without fault before
		if l.count > 0 {
			row--
		}
	}
	return number, l
}

// spellings counts the names that the user may have meant as numbers, such as
// 007 or 7.0, and those that are words.
type spellings struct {
	odd, words int64
	firstOdd   string
}

func (s *spellings) note(name []byte) {
	switch {
	case edgelist.IsInteger(name):
	case !edgelist.IsNumeric(name):
		s.words++
	case s.odd == 0:
		s.odd, s.firstOdd = 1, string(name)
	default:
		s.odd++
	}
}

func (s *spellings) merge(later spellings) {
	*s = spellings{s.odd + later.odd, s.words + later.words, cmp.Or(s.firstOdd, later.firstOdd)}
}

// A parser turns text into rows. Workers share it once the dialect is settled.
type parser struct {
	dialect
	parts int
	// The first row decides whether rows hold the part alone.
	settled, partsOnly bool
	hasGraph           bool
	// vouched says that a header or a manifest tells which field is the part.
	vouched bool
	// filePart is the part of every row, in a file whose rows need only two fields.
	filePart graph.Part
}

func (p *parser) parse(c *chunk) {
	text := c.Text
	if bytes.Contains(text, doubledQuote) {
		c.scratch = append(c.scratch[:0], text[:len(text)+lines.Padding]...)
		text = c.scratch[:len(text)]
	}
	c.ids.Reset(text)
	c.parts, c.names, c.lines, c.fault, c.wide, c.dialect = c.parts[:0], spellings{}, 0, nil, false, p.dialect
	padded := text[:cap(text)]
	var l line
	for at := 0; at < len(text) && c.fault == nil; c.lines++ {
		if n := p.plainRow(c, padded[at:]); n > 0 {
			at += n
		} else if at, c.fault = p.split(&l, text, at); c.fault == nil && l.count > 0 {
			c.fault = p.anyRow(c, text, &l)
		}
	}
}

// plainRow reads the usual line, plain numbers with one separator between them,
// and returns its length. It returns 0 for every other line.
func (p *parser) plainRow(c *chunk, padded []byte) int {
	var u, v uint64
	var at, n int
	if !p.partsOnly {
		if u, n = shortNumber(padded); n == 0 || !separates(padded[n], p.separator) {
			return 0
		}
		at = n + 1
		if v, n = shortNumber(padded[at:]); n == 0 {
			return 0
		}
		if at += n; p.wanted == rowFields {
			if !separates(padded[at], p.separator) {
				return 0
			}
			at++
		}
	} else if !p.hasGraph {
		return 0
	}
	part := uint64(p.filePart)
	if p.wanted == rowFields {
		part, n = shortNumber(padded[at:])
		at += n
	}
	if padded[at] == '\r' {
		at++
	}
	if n == 0 || padded[at] != '\n' || part >= uint64(p.parts) {
		return 0
	}
	if !p.partsOnly {
		c.ids.AddNumber(u)
		c.ids.AddNumber(v)
	}
	c.parts = append(c.parts, graph.Part(part))
	return at + 1
}

func (p *parser) anyRow(c *chunk, text []byte, l *line) (err error) {
	if p.partsOnly {
		return p.lonePart(c, l)
	}
	if l.count < p.wanted {
		if last := l.field(text, l.count-1); bytes.HasPrefix(last, doubledQuote[:1]) {
			return errors.New("a quote is not closed; if a name holds a line break, use the ids layout and --graph")
		}
		return fmt.Errorf("%s; a row is `u v part`, with the separator of the first row between", countFields(l.count))
	}
	part := p.filePart
	if p.wanted == rowFields {
		c.wide = c.wide || l.count > rowFields
		if part, err = p.part(l.field(text, 2)); err != nil {
			return err
		}
	}
	for _, id := range l.fields[:2] {
		if p.unquote(&id, text); id.lo == id.hi {
			return errors.New("an id is empty; give both ends of the record")
		}
		if addID(&c.ids, text, id.lo, id.hi) && !p.hasGraph {
			c.names.note(text[id.lo:id.hi])
		}
	}
	c.parts = append(c.parts, part)
	return nil
}

var errNoIDs = errors.New("the rows hold parts but no ids; name the graph that they belong to with --graph")

// lonePart reads a row of the ids layout, or of a vertex partition.
func (p *parser) lonePart(c *chunk, l *line) error {
	if l.count != 1 {
		return fmt.Errorf("%s, but the first row holds a part alone; give every row the same form", countFields(l.count))
	}
	field := l.field(c.Text, 0)
	if !isPart(field) {
		return fmt.Errorf("the only field, %s, is not a part; a row is `u v part`, or a part alone", format.Quote(field))
	}
	if !p.hasGraph {
		return errNoIDs
	}
	part, err := p.part(field)
	c.parts = append(c.parts, part)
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
	case !ok || len(field) == 0:
		return 0, fmt.Errorf("the part %s is not a whole number from 0; if the line is a header, start it with #", format.Quote(field))
	case part >= graph.MaxParts:
		return 0, fmt.Errorf("part %.40s is past the last possible, %d; check that the part is the third field", field, graph.MaxParts-1)
	case part >= uint64(p.parts):
		return 0, fmt.Errorf("part %d is out of range: %d parts count from 0 to %d; check -k", part, p.parts, p.parts-1)
	}
	return graph.Part(part), nil
}
