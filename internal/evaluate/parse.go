package evaluate

import (
	"cmp"
	"errors"
	"fmt"

	"cleave/internal/graph"
	"cleave/internal/input/edgelist"
	"cleave/internal/input/ids"
	"cleave/internal/input/lines"
)

// A chunk holds the rows of a run of lines, up to the first bad one.
type chunk struct {
	lines.Chunk
	ids   ids.Batch // two for each row
	parts []graph.Part
	names spellings
	lines int // the bad one included
	fault error

	linesBefore, rowsBefore int64
}

// locate finds the given row of c again, for a message.
func (c *chunk) locate(row int) (number int64, l line) {
	number = c.linesBefore
	for at := 0; row >= 0; number++ {
		at, _ = l.split(c.Text, at) // it was read without fault before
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

// A parser turns text into rows. Workers share it once the layout is settled.
type parser struct {
	parts int
	// The file's first row decides whether rows hold the part alone.
	settled, partsOnly bool
	hasGraph           bool
}

func (p *parser) detectLayout(text []byte) {
	var l line
	for at := 0; !p.settled && at < len(text); {
		at, _ = l.split(text, at) // parse meets the same fault
		p.settled, p.partsOnly = l.count > 0, l.count == 1
	}
}

func (p *parser) parse(c *chunk) {
	c.ids.Reset(c.Text)
	c.parts, c.names, c.lines, c.fault = c.parts[:0], spellings{}, 0, nil
	padded := c.Text[:cap(c.Text)]
	var l line
	for at := 0; at < len(c.Text) && c.fault == nil; c.lines++ {
		if n := p.plainRow(c, padded[at:]); n > 0 {
			at += n
		} else if at, c.fault = l.split(c.Text, at); c.fault == nil && l.count > 0 {
			c.fault = p.anyRow(c, &l)
		}
	}
}

// plainRow reads the usual line, plain numbers with one blank between them, and
// returns its length. It returns 0 for every other line.
func (p *parser) plainRow(c *chunk, padded []byte) int {
	var u, v uint64
	var at, n int
	if !p.partsOnly {
		if u, n = shortNumber(padded); n == 0 || !isBlank(padded[n]) {
			return 0
		}
		at = n + 1
		if v, n = shortNumber(padded[at:]); n == 0 || !isBlank(padded[at+n]) {
			return 0
		}
		at += n + 1
	} else if !p.hasGraph {
		return 0
	}
	part, n := shortNumber(padded[at:])
	if at += n; padded[at] == '\r' {
		at++
	}
	if n == 0 || padded[at] != '\n' || part >= uint64(p.parts) {
		return 0
	}
	c.ids.AddNumber(u)
	c.ids.AddNumber(v)
	c.parts = append(c.parts, graph.Part(part))
	return at + 1
}

func (p *parser) anyRow(c *chunk, l *line) error {
	if p.partsOnly {
		return p.lonePart(c, l)
	}
	if l.count != rowFields {
		return fmt.Errorf("%s; a row is `u v part`, with tabs or blanks between", countFields(l.count))
	}
	part, err := p.part(l.field(c.Text, 2))
	if err != nil {
		return err
	}
	for i, id := range l.fields[:2] {
		if addID(&c.ids, c.Text, id.lo, id.hi) && !p.hasGraph {
			c.names.note(l.field(c.Text, i))
		}
	}
	c.parts = append(c.parts, part)
	return nil
}

// lonePart reads a row of the ids layout. The proof will fill in its ends.
func (p *parser) lonePart(c *chunk, l *line) error {
	if l.count != 1 {
		return fmt.Errorf("%s, but the first row holds a part alone; give every row the same form", countFields(l.count))
	}
	field := l.field(c.Text, 0)
	if _, ok := digits(field, 0); !ok {
		return fmt.Errorf("the only field, %s, is not a part; a row is `u v part` with tabs or blanks between, or a part alone", edgelist.Quote(field))
	}
	if !p.hasGraph {
		return errors.New("the rows hold parts but no ids; name the graph that they belong to with --graph")
	}
	part, err := p.part(field)
	c.ids.Ends, c.parts = append(c.ids.Ends, 0, 0), append(c.parts, part)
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
		return 0, fmt.Errorf("the part %s is not a whole number from 0; if the line is a header, start it with #", edgelist.Quote(field))
	case part >= graph.MaxParts:
		return 0, fmt.Errorf("part %.40s is past the last possible, %d; check that the part is the third field", field, graph.MaxParts-1)
	case part >= uint64(p.parts):
		return 0, fmt.Errorf("part %d is out of range: %d parts count from 0 to %d; check -k", part, p.parts, p.parts-1)
	}
	return graph.Part(part), nil
}
