package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"cleave/internal/input/format"
)

// findEnds returns the columns of the two endpoints.
func (l *layout) findEnds(columns [2]string) ([2]int, error) {
	u, countedU := position(columns[0])
	v, countedV := position(columns[1])
	switch {
	case len(l.rows) == 0:
		return firstTwo, nil
	case countedU && countedV:
		if widest := slices.Max(widths(l.rows)); max(u, v) >= widest {
			return firstTwo, fmt.Errorf("--columns asks for column %d, but the first lines have only %d", max(u, v)+1, widest)
		}
		return [2]int{u, v}, nil
	case len(l.pairs) > 1:
		a, b := l.pairs[0], l.pairs[1]
		return firstTwo, l.header.fault(fmt.Errorf("the ends may be %s or %s; choose with --columns", l.describe(a), l.describe(b)))
	case len(l.pairs) == 1:
		return l.pairs[0], l.checkRowNames()
	case columns[0] != "" && l.header == nil:
		return firstTwo, fmt.Errorf("no header has the columns %q and %q; give --columns as numbers, from 1", columns[0], columns[1])
	case columns[0] != "":
		return firstTwo, l.header.fault(fmt.Errorf("the header %s lacks the two columns %q and %q; correct --columns", format.Quote(l.header.text), columns[0], columns[1]))
	}
	ends := l.firstFilled()
	if l.header == nil || !l.namesColumns() {
		return ends, nil
	}
	return ends, l.checkGuess(ends)
}

// firstFilled returns the first two columns after any that are empty throughout,
// or hold the row numbers that pandas and R write below an empty heading.
func (l *layout) firstFilled() [2]int {
	first, last := 0, usualWidth(l.body)-2
	for first < last && (l.header != nil && l.header.cell(first) == "" || all(l.body, func(r row) bool { return r.cell(first) == "" })) {
		first++
	}
	if first > 0 && l.header == nil {
		l.warn(l.body[0], "column 1 is empty, so the ends were taken from columns %d and %d; if they are others, give --columns", first+1, first+2)
	}
	return [2]int{first, first + 1}
}

// namesColumns reports whether the header has a cell for each column. One that
// is split at blanks may have several.
func (l *layout) namesColumns() bool {
	return l.separator != space || len(l.body) == 0 || len(l.header.cells) <= slices.Max(widths(l.body))
}

// checkGuess judges the first two columns as the ends, below unusual headings.
func (l *layout) checkGuess(ends [2]int) error {
	others := len(l.header.cells) > ends[1]+1
	for _, column := range ends {
		if heading := plain(l.header.cell(column)); measure.MatchString(heading) || others && rowNumber.MatchString(heading) {
			return l.header.fault(fmt.Errorf("the header %s does not say which columns are the two ends; name them with --columns", format.Quote(l.header.text)))
		}
	}
	if others {
		l.warn(*l.header, "the ends were taken from %s; if they are other columns, give --columns", l.describe(ends))
	}
	return l.checkRowNames()
}

// checkRowNames refuses a header that may lack its first heading, as R writes it.
func (l *layout) checkRowNames() error {
	seen := map[string]bool{}
	isNamed := func(r row) bool {
		repeated := seen[r.cell(0)]
		seen[r.cell(0)] = true
		return !repeated && len(r.cells) == len(l.header.cells)+1
	}
	if len(l.body) == 0 || !all(l.body, isNamed) {
		return nil
	}
	return l.header.fault(errors.New("the header has one cell fewer than the rows, which may start with their own names; give --columns as numbers, such as 1,2 or 2,3"))
}

// describe names two columns for people.
func (l *layout) describe(ends [2]int) string {
	names := make([]string, len(ends))
	for i, column := range ends {
		names[i] = fmt.Sprint(column + 1)
		if l.header != nil && l.namesColumns() && l.header.cell(column) != "" {
			names[i] += " (" + format.Quote([]byte(l.header.cell(column))) + ")"
		}
	}
	return "columns " + strings.Join(names, " and ")
}
