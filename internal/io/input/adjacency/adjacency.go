// Package adjacency reads adjacency lists: on each line a vertex, and then its
// neighbours, each of which is a record. Nothing marks such a file, so it is read
// only on request.
package adjacency

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"strconv"

	"cleave/internal/graph/ids"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
	"cleave/internal/io/input/sized"
)

// Format is the adjacency list.
var Format = format.Text{Name: "adjacency", Open: open}

// A dialect is how a file separates its ids.
type dialect struct {
	separates [256]bool
	colon     bool // follows the vertex of each line
	names     bool // the first lines have ids that are no numbers
	format.Options
}

// A span is an id's place in the text.
type span struct{ lo, hi int }

func open(head format.Head, opts format.Options) (*format.Body, error) {
	d, separators := sniff(head, opts)
	if err := d.checkNeighbours(head); err != nil && opts.IDs == "" {
		return nil, err
	}
	body := &format.Body{Lists: true, Parse: d.parse, Start: d.topComments(head)}
	body.Commented, body.Headless = true, true
	body.Title, body.Facts = "adjacency list", []format.Fact{{Name: "separators", Value: strconv.Quote(separators)}}
	return body, nil
}

// vertex returns the first id of a line, and where its neighbours start.
func (d *dialect) vertex(line []byte) (id span, at int) {
	if d.colon {
		if end := bytes.IndexByte(line, ':'); end >= 0 {
			return span{0, len(bytes.TrimRight(line[:end], " \t"))}, end + 1
		}
	}
	if d.separates[line[0]] {
		return span{}, 0
	}
	return d.next(line, 0)
}

// next returns the id from at on, which is empty at the end of the list.
func (d *dialect) next(line []byte, at int) (id span, after int) {
	for at < len(line) && (d.separates[line[at]] || line[at] == ' ') {
		at++
	}
	id.lo = at
	for at < len(line) && !d.separates[line[at]] {
		at++
	}
	id.hi = at
	for id.hi > id.lo && line[id.hi-1] == ' ' {
		id.hi--
	}
	// A # opens a comment where it stands alone; #go is a name.
	if id.hi > id.lo && line[id.lo] == '#' && (id.hi == id.lo+1 || line[id.lo+1] == ' ') && (d.Comment == "" || d.Comment == "#") {
		return span{}, len(line)
	}
	return id, at
}

func (d *dialect) isComment(line sized.Line) bool {
	if d.Comment == "" {
		return line.IsComment()
	}
	return d.Comment != format.None && bytes.HasPrefix(line, []byte(d.Comment))
}

// mayBeList reports whether a comment could as well be the list of a vertex such as #go.
func (d *dialect) mayBeList(line sized.Line) bool {
	if d.Comment != "" || !d.names || len(line) < 2 || line[1] <= ' ' || line[1] == line[0] {
		return false
	}
	_, at := d.vertex(line)
	neighbour, _ := d.next(line, at)
	return neighbour.lo < neighbour.hi
}

// topComments returns the size of the comments above the first list, where NetworkX writes
// its command line. If a neighbour starts with # too, they are judged like any others.
func (d *dialect) topComments(head format.Head) (size int) {
	header := sized.NewHeader(head)
	for line := header.Next(); d.isComment(line); line = header.Next() {
		size = header.Size
	}
	if d.names && markedNeighbour.Match(head.Text[size:]) {
		return 0
	}
	return size
}

var markedNeighbour = regexp.MustCompile(`[ \t,;|][#%]\pL`)

func (d *dialect) parse(text []byte, _ int64, out *format.Output) (good int, err error) {
	for rest := text; len(rest) > 0; good++ {
		var line sized.Line
		line, rest = sized.Cut(rest)
		if d.isComment(line) && d.mayBeList(line) {
			return good, format.CommentDoubt(line)
		}
		if len(line) == 0 || d.isComment(line) {
			continue
		}
		if err := d.addList(line, cap(text)-cap(line), &out.Batch); err != nil {
			return good, err
		}
	}
	return good, nil
}

// addList adds the records of the line that starts at offset in the batch's text.
func (d *dialect) addList(line []byte, offset int, batch *ids.Batch) error {
	vertex, at := d.vertex(line)
	u, err := readID(line, vertex)
	if err != nil {
		return err
	}
	bounded, before := d.ListMemory > 0 && len(line) > lines.MaxLength/4, batch.Bytes()
	for id, at := d.next(line, at); id.lo < id.hi; id, at = d.next(line, at) {
		if bounded && batch.Bytes()-before > d.ListMemory {
			return errors.New("the line has more neighbours than the memory allows; give more --memory or fewer --threads, or the graph as an edge list")
		}
		if vertex.lo == vertex.hi {
			return errors.New("the line has neighbours but no vertex before them; fill it in or remove the line")
		}
		v, err := readID(line, id)
		if err != nil {
			return err
		}
		if err := d.add(batch, u, line, offset, vertex); err != nil {
			return err
		}
		if err := d.add(batch, v, line, offset, id); err != nil {
			return err
		}
	}
	return nil
}

// isName stands for the value of an id that is no plain number.
const isName = ids.NumberLimit

func readID(line []byte, id span) (uint64, error) {
	text := line[id.lo:id.hi]
	if value, ok := number(text); ok {
		return value, nil
	}
	switch {
	case len(text) > lines.MaxLength:
		return 0, fmt.Errorf("%s is longer than the limit of 1 MiB for a name; check what separates the neighbours", format.Quote(text))
	case bytes.ContainsFunc(text, func(c rune) bool { return c < ' ' }):
		return 0, fmt.Errorf("%s holds a control character; check that the file is text, with one kind of line end", format.Quote(text))
	case len(text) > 0 && (text[0] == '"' || text[0] == '[' || text[0] == '{'):
		return 0, fmt.Errorf("%s opens with a quote or a bracket, which are not read; remove them", format.Quote(text))
	}
	return isName, nil
}

func (d *dialect) add(batch *ids.Batch, value uint64, line []byte, offset int, id span) error {
	text := line[id.lo:id.hi]
	switch {
	case value != isName:
		batch.AddNumber(value)
	case d.IDs == format.NumberIDs:
		return batch.AddByValue(text)
	case d.IDs == "" && format.IsMissing(text):
		return fmt.Errorf("%s stands for a missing value; remove it, or give --ids text if it is a name", text)
	default:
		batch.AddName(offset+id.lo, offset+id.hi)
	}
	return nil
}

// number returns the value of an id that is a number in its plain form.
func number(text []byte) (value uint64, ok bool) {
	const mostDigits = 19 // any such number fits in a word
	if len(text) == 0 || len(text) > mostDigits || text[0] == '0' && len(text) > 1 {
		return 0, false
	}
	for _, c := range text {
		if c-'0' > 9 {
			return 0, false
		}
		value = value*10 + uint64(c-'0')
	}
	return value, value < ids.NumberLimit
}
