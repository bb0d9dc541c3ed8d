// Package table reads texts with one edge a row: edge lists, CSV and their kin.
//
// The first rows of a file are judged in three steps: what separates the cells,
// which row is the header, and which columns are the ends. Each step takes the
// user's word, or else clear evidence; where two readings are left, it shows the
// row and names the flag that chooses. The result is a dialect, by which all rows
// are parsed. What only the whole file can show is left to a review.
package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"cleave/internal/io/input/ends"
	"cleave/internal/io/input/format"
	"cleave/internal/io/input/lines"
)

const edgeListName = "edgelist"

// The formats differ only in the separators that they allow.
var (
	EdgeList = format.Text{Name: edgeListName, Open: separatedBy(blanks)}
	CSV      = format.Text{Name: "csv", Open: Open}
	TSV      = format.Text{Name: "tsv", Open: separatedBy("\t")}
)

func separatedBy(separator string) func(format.Head, format.Options) (*format.Body, error) {
	return func(head format.Head, opts format.Options) (*format.Body, error) {
		opts.Separator = cmp.Or(opts.Separator, separator)
		return Open(head, opts)
	}
}

func padded(text []byte) []byte { return slices.Grow(text, lines.Padding) }

// Open reads the head of any table. It takes the texts that no other format claims.
func Open(head format.Head, opts format.Options) (*format.Body, error) {
	s, err := chooseSample(head, opts)
	if err != nil {
		return nil, err
	}
	l := s.findHeader(opts)
	if err := cmp.Or(l.checkComments(), l.checkShape(opts)); err != nil {
		return nil, err
	}
	choice, err := l.chooseEnds(head, opts)
	if err != nil {
		return nil, err
	}
	d := l.dialect(choice.Ends, opts)
	if err := cmp.Or(l.checkTitles(d, opts), l.checkHeader(d, opts)); err != nil {
		return nil, err
	}
	return &format.Body{
		Description: l.description(choice),
		Start:       l.bodyStart(),
		Parse:       d.parse,
		Spans:       slices.ContainsFunc(l.body, func(r row) bool { return r.spans }),
		Review:      func(totals format.Totals) (string, error) { return l.review(d, totals, opts) },
	}, nil
}

// chooseSample returns the first rows, split by the right separator.
func chooseSample(head format.Head, opts format.Options) (s *sample, err error) {
	first := sample{syntax: syntax{quote: cmp.Or(opts.Quote, `"`), comment: opts.Comment}, text: padded(head.Text), linesAbove: head.Skipped}
	if opts.Quote == format.None {
		first.quote = ""
	}
	separator := separatorOf(opts.Separator)
	if match := sepLine.FindSubmatch(head.Text); match != nil {
		first.start, separator = len(match[0]), cmp.Or(separator, string(match[1]))
	}
	spaced := first.with(blanks)
	if opts.Format == "" {
		if err := spaced.checkOpening(); err != nil {
			return nil, err
		}
	}
	if separator != "" {
		s = first.with(separator)
	} else if s, err = detectSeparator(spaced, opts.Columns, opts.Format == ""); err != nil {
		return nil, err
	}
	// Numbers between tabs are an edge list, which may have spaces further down.
	if separator == "" && s.separator == "\t" && opts.Columns[0] == "" && !opts.KeepColumns && all(spaced.rows, row.opensWithNumbers) && widest(spaced.rows) <= min(widest(s.rows), widestEdge) {
		s = spaced
	}
	s.tabular = separator == "" && s.separator == blanks && s.hasTabCells()
	if f := formOf(s.rows); s.comment == "" && (!f.opensWithFigure() || hasMarkedIDs(s.rows)) {
		s.marked = f
	}
	if s.tabular || s.marked != nil {
		s = s.with(s.separator)
	}
	s.whole = s.whole && head.Whole
	return s, nil
}

// bodyStart returns the place of the first line that the parser is to see.
func (l *layout) bodyStart() int {
	above := len(l.rows) - len(l.body)
	switch {
	case above > 0:
		return l.rows[above-1].next
	case len(l.rows) > 0:
		return l.rows[0].start
	}
	return l.start
}

func (l *layout) dialect(columns [2]int, opts format.Options) *dialect {
	d := &dialect{cutting: l.syntax, form: formOf(l.body), ends: columns, idKind: opts.IDs, skipIncomplete: opts.SkipIncomplete, keep: opts.KeepColumns}
	if l.header != nil && l.header.counts() == nil {
		d.header = l.header.cells
	}
	d.numbered = opts.IDs == format.NumberIDs || opts.IDs == "" && l.isNumbered(columns)
	var watched [2]string
	switch {
	case d.numbered:
	case l.header != nil:
		watched = [2]string{l.header.cell(columns[0]), l.header.cell(columns[1])}
	case opts.Header == "" && len(l.body) > 0 && l.mayBeHeader(columns):
		watched = [2]string{l.body[0].cell(columns[0]), l.body[0].cell(columns[1])}
	}
	d.watch(watched)
	// A CSV file with a header has no comments, by its standard.
	isStandard := l.header != nil && l.separator != blanks && !d.form.opensWithFigure()
	d.markedIDs = hasMarkedIDs(l.body) || isStandard && !l.strikesOut(columns)
	d.trustsQuotes = opts.Quote != "" || l.usesQuotes(d.form.usual)
	if _, counted := ends.Position(opts.Columns[0]); !counted && opts.Format != edgeListName {
		d.width = l.width()
		d.optional = l.konect() != "" || slices.ContainsFunc(l.body, func(r row) bool { return r.all > d.width || l.endsInSeparator(r) })
	}
	return d
}

// isNumbered reports whether the ids are numbers, in all rows but a few.
func (l *layout) isNumbered(columns [2]int) bool {
	const mostOdd = 3
	isNumberOrNone := func(id string) bool { return isNumber(id) || id == "" || format.IsMissing(id) }
	records := slices.DeleteFunc(slices.Clone(l.body), func(r row) bool { return l.header != nil && slices.Equal(r.cells, l.header.cells) })
	odd := count(records, func(r row) bool { return !isNumberOrNone(r.cell(columns[0])) || !isNumberOrNone(r.cell(columns[1])) })
	return odd <= mostOdd && 3*odd < len(records)
}

// usesQuotes reports whether the writer of the table quotes its cells: all rows, or a whole one that needs it.
func (l *layout) usesQuotes(width int) bool {
	return len(l.body) > 0 && all(l.body, func(r row) bool { return r.quoted }) ||
		slices.ContainsFunc(l.body, func(r row) bool { return r.needsQuotes && len(r.cells) >= width })
}

func (l *layout) endsInSeparator(r row) bool {
	line := bytes.TrimRight(l.text[r.start:r.next], "\r\n")
	return l.separator == blanks && len(bytes.TrimRight(line, " \t")) < len(line)
}

// width returns the number of columns.
func (l *layout) width() int {
	width := max(len(l.headings()), usualWidth(l.body))
	// Empty cells at the end count here, as they show the table's true width.
	for _, r := range lowerHalf(l.body) {
		if l.header == nil && l.separator != blanks && r.all > len(r.cells) {
			width = max(width, r.all)
		}
	}
	return width
}

func (l *layout) description(choice format.Choice) format.Description {
	d := format.Description{Title: "CSV", Bipartite: l.konect() == "bip", Delimited: true, Commented: true, Headless: l.header == nil}
	separator, header := nameOf(l.separator), "none"
	switch l.separator {
	case blanks:
		d.Title, separator = "edge list", "spaces or tabs"
	case "\t":
		d.Title = "TSV"
	}
	if l.konect() != "" {
		d.Title, d.DeclaresSides = "KONECT", true
	}
	if l.header != nil {
		header = fmt.Sprintf("line %d, %s", l.header.line, format.Quote(l.header.text))
	} else if len(l.body) > 0 {
		d.FirstRow = format.Quote(l.body[0].text)
	}
	for column, heading := range l.headings() {
		if !slices.Contains(choice.Ends[:], column) {
			d.Headers = append(d.Headers, heading)
		}
	}
	d.Facts = []format.Fact{{Name: "separator", Value: separator}, {Name: "header", Value: header}}
	choice.Describe(&d)
	if len(l.titles) > 0 {
		d.Facts = append(d.Facts, format.Fact{Name: "title", Value: fmt.Sprintf("%s, up to line %d", format.Quote(l.titles[0].text), l.titles[len(l.titles)-1].line)})
	}
	return d
}
