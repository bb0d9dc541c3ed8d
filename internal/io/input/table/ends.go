package table

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
)

// firstTwo are the usual columns of the endpoints.
var firstTwo = [2]int{0, 1}

// chooseEnds asks package ends for the two columns.
func (l *layout) chooseEnds(head format.Head, opts format.Options) (format.Choice, error) {
	if l.header == nil && len(l.rows) > 0 && (isName(opts.Columns[0]) || isName(opts.Columns[1])) {
		return format.Choice{}, fmt.Errorf("no header has the columns %q and %q; give --columns as numbers, from 1", opts.Columns[0], opts.Columns[1])
	}
	if err := l.nameRowNames(opts.Columns); err != nil {
		return format.Choice{}, err
	}
	headings := l.headings()
	width := max(len(headings), usualWidth(l.body), fewestColumns(opts))
	if opts.Columns[0] != "" {
		width = max(width, widest(l.rows))
	}
	if len(l.rows) == 0 {
		opts.Columns = [2]string{}
	}
	rows, spread := l.body, l.whole
	if !spread && head.Sample != nil && needsValues(headings, width, opts) {
		var err error
		if rows, spread, err = l.sampleWidely(head); err != nil {
			return format.Choice{}, err
		}
	}
	choice, err := ends.Choose(l.transpose(rows, width, spread), opts)
	if err != nil && len(l.body) > 0 && opts.Columns[0] == "" {
		err = l.body[0].fault(err)
	}
	return choice, err
}

func fewestColumns(opts format.Options) int {
	if opts.Keyed {
		return 1
	}
	return 2
}

// needsValues reports whether more rows than the first could change the choice.
func needsValues(headings []string, width int, opts format.Options) bool {
	if headings == nil {
		return width > 2 && opts.Columns[0] == ""
	}
	pair, sure, _ := ends.Named(headings)
	return !sure || pair != firstTwo || opts.Columns[0] != ""
}

func (l *layout) sampleWidely(head format.Head) (rows []row, spread bool, err error) {
	runs, spread, err := head.Sample(l.bodyStart())
	for _, run := range runs {
		rows = append(rows, sample{syntax: l.syntax, text: run, marked: l.marked}.take(ends.SampleRows, math.MaxInt).rows...)
	}
	return rows, spread, err
}

func (l *layout) transpose(rows []row, width int, spread bool) format.Sample {
	s := format.Sample{Columns: make([]format.Column, width), Spread: spread}
	for i, heading := range l.headings() {
		s.Columns[i].Name = heading
	}
	// A few long rows must not make all rows cost as much.
	const mostCells = 1 << 20
	rows = rows[:min(len(rows), mostCells/width)]
	for i := range s.Columns {
		s.Columns[i].Values = make([]string, 0, len(rows))
	}
	for _, r := range rows {
		if len(r.cells) < min(width, 2) || l.header != nil && slices.Equal(r.cells, l.header.cells) {
			continue
		}
		for i := range s.Columns {
			s.Columns[i].Values = append(s.Columns[i].Values, r.cell(i))
		}
	}
	return s
}

// headings returns the names of the columns, or nil. A header that is split at blanks
// may have several cells for one column, and one that --header skips may hold counts.
func (l *layout) headings() []string {
	if l.header == nil || l.separator == blanks && len(l.body) > 0 && len(l.header.cells) > widest(l.body) {
		return nil
	}
	if l.header.counts() != nil && !isFrameHeader(*l.header, l.body) {
		return nil
	}
	return l.header.cells
}

// nameRowNames completes a header that lacks the heading of the row names, as R's write.table has it.
func (l *layout) nameRowNames(columns [2]string) error {
	if l.headings() == nil || len(l.body) == 0 {
		return nil
	}
	seen := map[string]bool{}
	isNamed := func(r row) bool {
		repeated := seen[r.cell(0)]
		seen[r.cell(0)] = true
		return !repeated && len(r.cells) == len(l.header.cells)+1
	}
	switch {
	case !all(l.body, isNamed):
	case l.header.quoted && all(l.body, func(r row) bool { return r.text[0] == '"' && isNumber(r.cell(0)) }):
		l.header.cells = slices.Concat([]string{""}, l.header.cells)
	case columns[0] == "" || isName(columns[0]) || isName(columns[1]):
		return l.header.fault(errors.New("the header has one cell fewer than the rows, which may start with their own names; give --columns as numbers, such as 1,2 or 2,3"))
	}
	return nil
}
