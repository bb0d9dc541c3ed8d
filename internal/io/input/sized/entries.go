package sized

import (
	"fmt"
	"strconv"
	"strings"

	"cleave/internal/graph"
	"cleave/internal/io/input/format"
)

// Entries describes a body with one record a line: a tag, two ids and values.
type Entries struct {
	// Tag opens each entry, unless it is 0.
	Tag byte
	// Comments has the letters that open a comment, beside % and #.
	Comments string
	// Others has the tags of lines that hold no record.
	Others string
	// Roles and Most are the name and the largest id of each end.
	Roles [2]string
	Most  [2]uint64
	// Declared is the header's count of entries.
	Declared uint64
	// Values names the fields after the ids, which are all of one Kind.
	Values []string
	Kind   graph.Kind
}

// Body returns the reader of the lines below header. Published files often have
// more or fewer values than their header says, so the first entry decides.
func (e Entries) Body(header Header, about format.Description, opts format.Options) (*format.Body, error) {
	body := &format.Body{Description: about, Start: header.Size}
	body.Vertices = e.Most
	first := header.Next()
	for len(first) > 0 && e.Skips(first) {
		first = header.Next()
	}
	if e.Tag != 0 {
		first.Field()
	}
	width := first.Width() - 2
	switch {
	case width > format.MaxColumns-2:
		return nil, header.Fault(fmt.Errorf("the line has more than the limit of %d columns; give one entry a line", format.MaxColumns))
	case width >= 0 && width <= len(e.Values):
		e.Values = e.Values[:width]
	case width > 0:
		e.Values, e.Kind = make([]string, width), graph.Text
		for i := range e.Values {
			e.Values[i] = "c" + strconv.Itoa(i+3)
		}
	}
	body.Headers = e.Values
	for range e.Values {
		body.Kinds = append(body.Kinds, e.Kind)
	}
	keep := opts.KeepColumns && len(e.Values) > 0
	body.Parse = func(text []byte, _ int64, out *format.Output) (lines int, err error) {
		for ; len(text) > 0; lines++ {
			var line Line
			line, text = Cut(text)
			if e.Skips(line) {
				continue
			}
			if err := e.entry(line, keep, out); err != nil {
				return lines, err
			}
		}
		return lines, nil
	}
	body.Review = func(totals format.Totals) (string, error) {
		return reviewCount("entries", e.Declared, uint64(totals.Records))
	}
	return body, nil
}

// Skips reports whether a line is rightly without a record.
func (e *Entries) Skips(line Line) bool {
	if line.Done() {
		return true
	}
	if line[0] <= '9' || line[0] == e.Tag {
		return false
	}
	return strings.IndexByte(e.Comments, line[0]) >= 0 || strings.IndexByte(e.Others, line[0]) >= 0 && len(line.Field()) == 1
}

func (e *Entries) entry(line Line, keep bool, out *format.Output) error {
	if e.Tag != 0 {
		if tag := line.Field(); len(tag) != 1 || tag[0] != e.Tag {
			return fmt.Errorf("the line opens with %s, and an edge with \"%c\"; correct it or make it a comment", format.Quote(tag), e.Tag)
		}
	}
	u, err := line.Vertex(e.Roles[0], e.Most[0])
	if err != nil {
		return err
	}
	v, err := line.Vertex(e.Roles[1], e.Most[1])
	if err != nil {
		return err
	}
	values := 0
	for ; !line.Done(); values++ {
		value := line.Field()
		if keep {
			if err := keepValue(value, e.Kind, out); err != nil {
				return err
			}
		}
	}
	if values != len(e.Values) {
		return fmt.Errorf("the entry has %d values after its ids, not %d like the first; correct it, or copy the file again if it is cut short", values, len(e.Values))
	}
	if keep {
		out.EndRow()
	}
	out.Batch.AddNumber(u)
	out.Batch.AddNumber(v)
	return nil
}

// keepValue adds a cell, which typed outputs must be able to take as its kind.
func keepValue(value []byte, kind graph.Kind, out *format.Output) error {
	switch kind {
	case graph.Integer:
		if _, err := strconv.ParseInt(string(value), 10, 64); err != nil {
			return fmt.Errorf("the value %s is no 64-bit integer; correct it or the header", format.Quote(value))
		}
	case graph.Real:
		if _, err := strconv.ParseFloat(string(value), 64); err != nil {
			return fmt.Errorf("the value %s is no real number; correct it", format.Quote(value))
		}
	}
	out.AddCell(value)
	return nil
}

// reviewCount compares a declared count with the body's.
func reviewCount(things string, declared, found uint64) (warning string, err error) {
	switch {
	case found < declared:
		return "", fmt.Errorf("the header declares %d %s but the file has %d, so it is cut short; copy it again, or correct the header", declared, things, found)
	case found > declared:
		return fmt.Sprintf("the header declares %d %s but the file has %d; all were read", declared, things, found), nil
	}
	return "", nil
}

// reviewEdges is reviewCount for an undirected graph, whose header some
// publishers make count each edge from both ends.
func reviewEdges(declared, found uint64) (warning string, err error) {
	if found > 0 && declared == 2*found {
		return fmt.Sprintf("the header declares %d edges but the file has %d; either it counts each from both ends, or half are missing", declared, found), nil
	}
	return reviewCount("edges", declared, found)
}

// declares is the fact that shows a graph's header.
func declares(vertices, edges uint64) format.Fact {
	return format.Fact{Name: "declared", Value: fmt.Sprintf("%d vertices, %d edges", vertices, edges)}
}
