// Package ends chooses the two columns of a table that hold the ends of its
// edges, for text, JSON Lines and Parquet alike.
//
// The user's word comes first, then headings such as source and target, then the
// first two columns. The values can overrule the last two: ends share their ids,
// a relation or a type has few values, and a row counter counts. Where two
// readings remain, the error shows a row and names the flag that chooses.
package ends

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/io/input/format"
)

// SampleRows is as many rows as Choose has use for.
const SampleRows = 1 << 14

// Choose returns the ends of a table. It heeds the Choose, Columns, Bipartite and OneSide of opts.
func Choose(sample format.Sample, opts format.Options) (format.Choice, error) {
	if opts.Choose != nil {
		return opts.Choose(sample)
	}
	t := newTable(sample)
	ends, byValues, err := t.choose(opts.Columns)
	if err != nil {
		return format.Choice{}, err
	}
	choice := format.Choice{Ends: ends, Names: [2]string{t.Columns[ends[0]].Name, t.Columns[ends[1]].Name}}
	choice.Fact = format.Fact{Name: "endpoints", Value: t.spell(ends)}
	if byValues {
		choice.Fact.Value += ", by their values"
	}
	for i, name := range choice.Names {
		if len(t.Columns) > 2 {
			choice.Taken = append(choice.Taken, cmp.Or(format.Escape(name), strconv.Itoa(ends[i]+1)))
		}
	}
	if !opts.Bipartite && !opts.OneSide {
		err = t.judgeSides(&choice)
	}
	return choice, err
}

// A pair is two columns, from 0.
type pair = [2]int

// A table is a sample with the profiles of its columns, which are made on demand.
type table struct {
	format.Sample
	rows     int
	profiles []*profile
}

func newTable(sample format.Sample) *table {
	t := &table{Sample: sample, rows: sample.Rows, profiles: make([]*profile, len(sample.Columns))}
	for _, c := range sample.Columns {
		t.rows = max(t.rows, len(c.Values))
	}
	return t
}

// loaded returns a column with its values.
func (t *table) loaded(column int) format.Column {
	c := &t.Columns[column]
	if c.Load != nil {
		c.Values, c.Load = c.Load(), nil
	}
	return *c
}

func (t *table) profile(column int) *profile {
	if t.profiles[column] == nil {
		t.profiles[column] = newProfile(t.loaded(column))
	}
	return t.profiles[column]
}

func (t *table) headings() []string {
	names := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		names[i] = c.Name
	}
	return names
}

func (t *table) choose(asked [2]string) (ends pair, byValues bool, err error) {
	switch {
	case len(t.Columns) < 2:
		return ends, false, fmt.Errorf("an edge needs two columns, and the table has %d; write each end in a column of its own", len(t.Columns))
	case asked[0] != "":
		ends, err := t.find(asked)
		return ends, false, err
	}
	if ends, found, err := t.byHeadings(); found || err != nil {
		return ends, false, err
	}
	ends, err = t.byValues()
	return ends, ends != t.firstTwo(), err
}

// Position returns the column, from 0, that a value of --columns counts to.
func Position(column string) (int, bool) {
	n, err := strconv.ParseUint(column, 10, 31)
	return int(n) - 1, err == nil && n > 0
}

// Find returns the columns whose heading is name, in the strictest spelling that finds any.
func Find(headings []string, name string) (found []int) {
	for _, spelling := range []func(string) string{strings.TrimSpace, strings.ToLower, plain} {
		want := spelling(name)
		for i, heading := range headings {
			if want != "" && spelling(heading) == want {
				found = append(found, i)
			}
		}
		if len(found) > 0 {
			break
		}
	}
	return found
}

// find returns the columns that --columns gives.
func (t *table) find(asked [2]string) (pair, error) {
	var found [2][]int
	for i, name := range asked {
		found[i] = Find(t.headings(), name)
		// A schema may name its columns by numbers; in text, a number is a position.
		declared := len(found[i]) > 0 && t.Columns[found[i][0]].Type != format.Undeclared
		if position, ok := Position(name); ok && !declared {
			if position >= len(t.Columns) {
				return pair{}, fmt.Errorf("--columns asks for column %d, but the table has only %d", position+1, len(t.Columns))
			}
			found[i] = []int{position}
		}
		if len(found[i]) == 0 {
			return pair{}, fmt.Errorf("there is no column %q; give --columns two of %s, by name or by position from 1", name, t.list())
		}
	}
	us, vs := found[0], found[1]
	switch {
	case len(us) == 2 && slices.Equal(us, vs): // a heading that stands twice, and is asked for twice
		return pair(us), nil
	case len(us) > 1 || len(vs) > 1:
		return pair{}, fmt.Errorf("several of the columns %s have a name that --columns gives; give their positions, from 1", t.list())
	case us[0] == vs[0]:
		return pair{}, fmt.Errorf("--columns gives column %d twice; give two different columns", us[0]+1)
	}
	return pair{us[0], vs[0]}, nil
}

// mostShown bounds the columns in a message.
const mostShown = 12

func (t *table) list() string {
	var quoted []string
	for _, c := range t.Columns[:min(len(t.Columns), mostShown)] {
		quoted = append(quoted, format.Quote([]byte(c.Name)))
	}
	if len(t.Columns) > mostShown {
		quoted = append(quoted, "...")
	}
	return strings.Join(quoted, ", ")
}

// firstRow spells the first row for a message.
func (t *table) firstRow() string {
	var cells []string
	for i := range min(len(t.Columns), mostShown) {
		c, cell := t.loaded(i), ""
		if len(c.Values) > 0 {
			cell = c.Values[0]
		}
		cells = append(cells, format.Quote([]byte(cell)))
	}
	if len(t.Columns) > mostShown {
		cells = append(cells, "...")
	}
	return strings.Join(cells, " ")
}

func spell(ends pair, names [2]string) string {
	var columns [2]string
	for i, name := range names {
		columns[i] = strconv.Itoa(ends[i] + 1)
		if name != "" {
			columns[i] += " (" + format.Quote([]byte(name)) + ")"
		}
	}
	return "columns " + columns[0] + " and " + columns[1]
}

func (t *table) spell(ends pair) string {
	return spell(ends, [2]string{t.Columns[ends[0]].Name, t.Columns[ends[1]].Name})
}

// doubt returns the error for a table with two readings.
func (t *table) doubt(a, b pair) error {
	return fmt.Errorf("in the row %s, the ends may be %s or %s; give --columns %d,%d or --columns %d,%d",
		t.firstRow(), t.spell(a), t.spell(b), a[0]+1, a[1]+1, b[0]+1, b[1]+1)
}
