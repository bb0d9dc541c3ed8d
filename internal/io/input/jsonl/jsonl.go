// Package jsonl reads JSON Lines: an object for each edge, on a line of its own.
// The keys are the columns of a table, in the order in which they first appear.
package jsonl

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json/jsontext"

	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
)

// Format is JSON Lines.
var Format = format.Text{Name: "jsonl", Detect: detect, Open: open}

// bare returns a line without the blanks around it, and the mark of a file that was joined there.
func bare(line []byte) []byte { return bytes.TrimSpace(bytes.TrimPrefix(line, []byte("\ufeff"))) }

// detect leaves a file of one line alone unless its keys name the ends: it may be a whole document.
func detect(head format.Head) bool {
	text := bytes.TrimSpace(head.Text)
	if len(text) == 0 || text[0] != '{' {
		return false
	}
	first, rest, _ := bytes.Cut(text, []byte{'\n'})
	var keys []string
	err := new(walker).walk(bare(first), func(name, _ []byte, _ jsontext.Kind) error {
		keys = append(keys, string(name))
		return nil
	})
	if err != nil || len(rest) > 0 {
		return err == nil
	}
	_, _, named := ends.Named(keys)
	return named
}

// A table is the keys of a file, and what to take of them.
type table struct {
	keys    []string
	columns map[string]int
	ends    [2]int
	format.Options
}

func open(head format.Head, opts format.Options) (*format.Body, error) {
	t := &table{columns: map[string]int{}, Options: opts}
	runs, spread := [][]byte{head.Text}, head.Whole
	if !head.Whole && head.Sample != nil {
		var err error
		if runs, spread, err = head.Sample(0); err != nil {
			return nil, err
		}
	}
	sample := format.Sample{Columns: t.sample(runs), Spread: spread}
	body := &format.Body{Parse: t.parse, Description: format.Description{Title: "JSON Lines"}}
	if len(t.keys) == 0 { // the parser finds the first line that is no object, if there is any
		t.keys, t.ends, body.Endpoints = []string{"", ""}, [2]int{0, 1}, true
		return body, nil
	}
	choice, err := ends.Choose(sample, opts)
	if err != nil {
		return nil, err
	}
	t.ends = choice.Ends
	choice.Describe(&body.Description)
	for column, key := range t.keys {
		if !slices.Contains(t.ends[:], column) {
			body.Headers = append(body.Headers, key)
		}
	}
	return body, nil
}

// sample learns the keys, and returns their values. Bad lines are left to the parser.
func (t *table) sample(runs [][]byte) (columns []format.Column) {
	const mostCells = 1 << 20
	var w walker
	rows := 0
	add := func(name, value []byte, kind jsontext.Kind) error {
		column, known := t.columns[string(name)]
		if !known && len(t.keys) == format.MaxColumns {
			return nil
		}
		if !known {
			column, t.keys = len(t.keys), append(t.keys, string(name))
			t.columns[t.keys[column]] = column
			columns = append(columns, format.Column{Name: t.keys[column], Type: format.Scalar})
		}
		c := &columns[column]
		if !holdsID(kind) {
			c.Type = format.NoID
		}
		c.Values = append(padTo(c.Values, rows)[:rows], string(value))
		return nil
	}
	for line := range bytes.Lines(bytes.Join(runs, nil)) {
		line = bare(line)
		if len(line) > 0 && rows*len(columns) < mostCells {
			_ = w.walk(line, add)
			rows++
		}
	}
	for i := range columns {
		columns[i].Values = padTo(columns[i].Values, rows)
	}
	return columns
}

func padTo(values []string, rows int) []string {
	return append(values, make([]string, max(rows-len(values), 0))...)
}

func holdsID(kind jsontext.Kind) bool { return kind == '"' || kind == '0' || kind == 'n' }

// parse implements format.Body.Parse.
func (t *table) parse(text []byte, _ int64, out *format.Output) (good int, err error) {
	var w walker
	cells := make([][]byte, len(t.keys))
	take := func(name, value []byte, kind jsontext.Kind) error {
		column, known := t.columns[string(name)]
		isEnd := known && (column == t.ends[0] || column == t.ends[1])
		switch {
		case isEnd && !holdsID(kind):
			return fmt.Errorf("%q holds %s, which is no id; write an object for each edge, or choose other keys with --columns", name, format.Quote(value))
		case !known && t.KeepColumns && kind != 'n':
			return fmt.Errorf("the first lines lack the key %s, so it cannot be kept; give it to the first line, as null, or leave out --keep-columns", format.Quote(name))
		case isEnd || known && t.KeepColumns:
			cells[column] = append(cells[column][:0], value...)
		}
		return nil
	}
	for line := range bytes.Lines(text) {
		line = bare(line)
		if len(line) > 0 {
			for column := range cells {
				cells[column] = cells[column][:0]
			}
			if err := w.walk(line, take); err != nil {
				return good, err
			}
			if err := t.addRecord(cells, out); err != nil {
				return good, err
			}
		}
		good++
	}
	return good, nil
}

func (t *table) addRecord(cells [][]byte, out *format.Output) error {
	for _, column := range t.ends {
		if len(cells[column]) > 0 {
			continue
		}
		if !t.SkipIncomplete {
			return fmt.Errorf("%q is missing, null or empty, and an edge needs an id there; fill it in, or give --skip-incomplete to leave such rows out", t.keys[column])
		}
		out.Skipped++
		return nil
	}
	for _, column := range t.ends {
		if t.IDs != format.NumberIDs {
			out.Batch.AddCopy(cells[column])
		} else if err := out.Batch.AddByValue(cells[column]); err != nil {
			return err
		}
	}
	if !t.KeepColumns {
		return nil
	}
	for column, cell := range cells {
		if !slices.Contains(t.ends[:], column) {
			out.AddCell(cell)
		}
	}
	out.EndRow()
	return nil
}
