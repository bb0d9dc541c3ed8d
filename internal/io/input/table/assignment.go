package table

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
)

// An assignment is a table whose rows have parts. Nothing in it is guessed from
// the values: the ids come first, then the part, and a header calls that "part".
type assignment struct {
	format.Assignment
	separator string
	columns   int // that a row needs
	v, part   int // the columns of these
	alone     bool
}

// OpenAssignment reads the head of an assignment. Its first row decides the separator and the shape.
func OpenAssignment(head format.Head, opts format.Assignment) (*format.Body, error) {
	text := padded(head.Text)
	a := &assignment{Assignment: opts, separator: blanks, columns: opts.Width(), v: opts.IDs - 1, part: opts.IDs}
	if a.Sided {
		a.v = a.part + 1
	}
	if a.Part != nil {
		a.columns--
	}
	separators := []string{blanks, ",", ";", "|"}
	if a.Separator != "" {
		separators = []string{a.Separator}
	}
	body := &format.Body{Description: format.Description{Title: "assignment", Delimited: true, Shape: format.IDsAndPart}, Parse: a.parse}
	// If no separator gives a row, Parse explains the first line by the last one here.
	for _, a.separator = range append(separators, separators[0]) {
		r := a.newReader(text)
		next, err := r.firstRow()
		if err != nil || r.filled() == 0 {
			continue
		}
		if a.Part != nil {
			if a.Headed {
				body.Start = next
			}
			break
		}
		if r.atBlanks && a.Separator == "" && r.isSpacedOut() {
			continue
		}
		if a.IDs == 2 && r.filled() > 1 && format.IsVertexHeader(string(r.cell(0)), string(r.cell(1))) {
			return nil, format.ErrOfVertices
		}
		part := r.cell(0)
		if r.filled() > 1 {
			part = r.cell(a.IDs)
		}
		headed := format.IsPartHeading(string(part))
		if !headed && (len(part) == 0 || len(bytes.Trim(part, digits)) > 0) {
			continue
		}
		switch {
		case r.filled() == 1:
			a.alone, a.columns, a.part, body.Shape = true, 1, 0, format.PartAlone
		case r.filled() > a.columns && !headed && !a.Ours:
			body.Shape = format.Unlabelled
		}
		if headed {
			body.Start = next
		}
		break
	}
	return body, nil
}

// A rowReader finds the rows of one chunk.
type rowReader struct {
	*assignment
	*splitter // of the last row
	usual     splitter
	byTabs    splitter
}

func (a *assignment) newReader(text []byte) *rowReader {
	r := &rowReader{assignment: a, usual: newSplitter(text, syntax{separator: a.separator, quote: `"`}), byTabs: newSplitter(text, syntax{separator: "\t", quote: `"`})}
	r.splitter = &r.usual
	return r
}

func (r *rowReader) firstRow() (next int, err error) {
	for next < r.size && err == nil && r.filled() == 0 {
		next, err = r.row(next)
	}
	return next, err
}

// isSpacedOut reports whether the blanks only follow another separator, as in "1, 2, 0".
func (r *rowReader) isSpacedOut() bool {
	return r.filled() > r.IDs && !slices.ContainsFunc(r.cells[:r.IDs], func(c cell) bool {
		return c.quoted || c.lo == c.hi || !bytes.ContainsAny(r.text[c.hi-1:c.hi], ",;|")
	})
}

// row finds the cells of the line at at, and returns the start of the next. A comment has none.
func (r *rowReader) row(at int) (next int, err error) {
	r.splitter = &r.usual
	at = r.lineStart(at)
	if r.markAt(at) > 0 {
		r.cells, r.breaks = r.cells[:0], 0
		return r.lineEnd(at)
	}
	// Where tabs alone make a row, blanks belong to the names.
	if r.atBlanks && r.columns > 1 {
		next, err = r.byTabs.split(at)
		isEmpty := func(c cell) bool { return c.lo == c.hi }
		if len(r.byTabs.cells) >= r.columns && !slices.ContainsFunc(r.byTabs.cells[:r.columns], isEmpty) {
			r.splitter = &r.byTabs
			return next, err
		}
	}
	return r.split(at)
}

// parse implements format.Body.Parse.
func (a *assignment) parse(text []byte, _ int64, out *format.Output) (good int, err error) {
	text = copyIfDoubled(text, `"`, out)
	r, following := a.newReader(text), -1 // the line after that of the last row
	for at := 0; at < len(text); {
		rows, size := len(out.Parts), 1
		next := a.plainRow(r.text, at, out)
		if next == 0 {
			next, err = r.row(at)
			if err == nil && r.filled() > 0 {
				err = r.add(out)
			}
			if err != nil {
				return good, err
			}
			size += r.breaks
		}
		if len(out.Parts) > rows {
			if good != following {
				out.RowLines = append(out.RowLines, format.RowLine{Row: rows, Line: good})
			}
			following = good + 1
		}
		at, good = next, good+size
	}
	return good, nil
}

// plainRow adds the usual line, plain numbers with one separator between them, and
// returns the start of the next. It returns 0 for any other line.
func (a *assignment) plainRow(text []byte, at int, out *format.Output) (next int) {
	var numbers [3]uint64
	separator := a.separator[0]
	for column := range a.columns {
		if column > 0 {
			if text[at] != separator && (text[at] != '\t' || separator != ' ') {
				return 0
			}
			at++
		}
		end, ok := cellEnd(text, at, separator), false
		if end > at {
			numbers[column], ok = decimalValue(text, at, end)
		}
		if !ok {
			return 0
		}
		at = end
	}
	if text[at] == '\r' {
		at++
	}
	part := numbers[a.part]
	if a.Part != nil {
		part = uint64(*a.Part)
	}
	switch {
	case text[at] != '\n' || part >= graph.MaxParts:
		return 0
	case a.alone:
		out.AddPartAlone(graph.Part(part))
	default:
		out.Batch.AddNumber(numbers[0])
		out.Batch.AddNumber(numbers[a.v])
		out.Parts = append(out.Parts, graph.Part(part))
	}
	return at + 1
}

// add adds the row whose cells the splitter has.
func (r *rowReader) add(out *format.Output) (err error) {
	switch filled := r.filled(); {
	case r.alone && filled > 1:
		return fmt.Errorf("found %d fields, but the first row holds a part alone; give every row the same form", filled)
	case filled == 1 && r.columns > 1:
		return fmt.Errorf("found 1 field, %s; %s, with the separator of the first row", format.Quote(r.cell(0)), r.Form())
	case filled == 2 && r.columns == 3 && r.IDs == 2:
		return fmt.Errorf("found 2 fields; %s, with the separator of the first row; for `vertex part`, give --split vertices", r.Form())
	case filled < r.columns:
		return fmt.Errorf("found %d fields; %s, with the separator of the first row", filled, r.Form())
	}
	var part graph.Part
	if r.Part != nil {
		part = *r.Part
	} else if part, err = format.ParsePart(r.cell(r.part)); err != nil {
		return err
	}
	if r.alone {
		out.AddPartAlone(part)
		return nil
	}
	for _, column := range slices.Compact([]int{0, r.v}) {
		if r.cells[column].lo == r.cells[column].hi {
			return errors.New("an id is empty; fill it in")
		}
		r.unquoteID(&r.cells[column])
	}
	for _, c := range [2]cell{r.cells[0], r.cells[r.v]} {
		if number, ok := plainNumber(r.text, c.lo, c.hi); ok {
			out.Batch.AddNumber(number)
		} else {
			out.Batch.AddName(c.lo, c.hi)
		}
	}
	out.Parts = append(out.Parts, part)
	return nil
}

// unquoteID also takes off the apostrophe that cleave puts before a formula in CSV.
func (r *rowReader) unquoteID(c *cell) {
	if c.doubled {
		c.hi = c.lo + len(undouble(r.text[c.lo:c.hi], r.quote))
	}
	id := r.text[c.lo:c.hi]
	if c.quoted && r.stop == ',' && id[0] == '\'' && bytes.IndexAny(bytes.TrimLeft(id, "'"), "=+-@\t\r") == 0 {
		c.lo++
	}
}
