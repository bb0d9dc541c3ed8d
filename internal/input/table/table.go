// Package table reads texts with one edge a row: edge lists, CSV and their kin.
//
// The first rows of a file are judged in three steps: what separates the cells,
// which row is the header, and which columns are the ends. Each step takes the
// user's word, or else clear evidence; where two readings are likely, it names
// the flag that chooses. The result is a dialect, by which all rows are parsed.
package table

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"

	"cleave/internal/input/edgelist"
	"cleave/internal/input/format"
	"cleave/internal/input/lines"
)

// The formats differ only in the separators that they allow.
var (
	EdgeList = format.Text{Name: "edgelist", Open: separatedBy(space)}
	CSV      = format.Text{Name: "csv", Open: Open}
	TSV      = format.Text{Name: "tsv", Open: separatedBy('\t')}
)

func separatedBy(separator byte) func(format.Head, format.Options) (*format.Body, error) {
	return func(head format.Head, opts format.Options) (*format.Body, error) {
		opts.Separator = cmp.Or(opts.Separator, separator)
		return Open(head, opts)
	}
}

func padded(text []byte) []byte { return slices.Grow(text, lines.Padding) }

// Open reads the head of any table. It takes the texts that no other format claims.
func Open(head format.Head, opts format.Options) (*format.Body, error) {
	text, start, told := padded(head.Text), 0, opts.Separator != 0
	if match := sepLine.FindSubmatch(text); match != nil {
		start, opts.Separator = len(match[0]), cmp.Or(opts.Separator, match[1][0])
	}
	s, err := chooseSample(text, start, opts)
	if err != nil {
		return nil, err
	}
	l, err := s.findHeader(opts)
	if err != nil {
		return nil, err
	}
	guessing := opts.Format == "" && opts.Columns[0] == "" && opts.Header == ""
	if opts.Format == "" && opts.Columns[0] == "" {
		if err := l.checkShape(); err != nil {
			return nil, err
		}
	}
	ends, err := l.findEnds(opts.Columns)
	if err != nil {
		return nil, err
	}
	d := l.dialect(ends, opts)
	body := &format.Body{
		Description: l.description(ends, opts),
		Start:       start,
		Parse:       d.parse,
		Spans:       slices.ContainsFunc(l.body, func(r row) bool { return r.spans }),
		Review:      func(totals format.Totals) (string, error) { return l.review(totals, guessing) },
	}
	if above := len(l.rows) - len(l.body); above > 0 {
		body.Start = l.rows[above-1].next
	}
	if !told && l.isPlainList(d) {
		list := edgelist.Dialect{Tabular: 10*count(l.body, row.isTabular) >= 9*len(l.body)}
		body.Parse = func(text []byte, _ int64, out *format.Output) (int, error) { return list.Parse(text, &out.Batch) }
	}
	return body, nil
}

// chooseSample returns the first rows, split by the right separator.
func chooseSample(text []byte, start int, opts format.Options) (s *sample, err error) {
	blanks, separator := takeSample(text, start, space, false), opts.Separator
	if opts.Format == "" {
		if err := blanks.checkOpening(); err != nil {
			return nil, err
		}
	}
	if separator == 0 {
		if separator, err = detectSeparator(text, blanks, opts.Columns, opts.Format == ""); err != nil {
			return nil, err
		}
	}
	if separator == space {
		return blanks, nil
	}
	// Among numbers, a marked line is a record that someone has struck out.
	if s = takeSample(text, start, separator, false); !most(lowerHalf(s.rows), func(r row) bool { return isNumber(r.cell(0)) }) {
		return takeSample(text, start, separator, true), nil
	}
	// Numbers between tabs are an edge list, which may have spaces further down.
	if separator == '\t' && opts.Separator == 0 && opts.Columns[0] == "" && !opts.KeepColumns &&
		all(blanks.rows, row.opensWithNumbers) && !s.namesOtherEnds() {
		return blanks, nil
	}
	return s, nil
}

// namesOtherEnds reports whether a comment heads the columns, and puts the ends elsewhere.
func (s *sample) namesOtherEnds() bool {
	l := layout{sample: s}
	return l.commentedHeader([2]string{}) && l.pairs[0] != firstTwo
}

func (l *layout) dialect(ends [2]int, opts format.Options) *dialect {
	d := &dialect{separator: l.separator, ends: ends, markedNames: l.markedNames, keep: opts.KeepColumns}
	if l.header != nil && l.header.counts() == nil && !l.header.resembles(ends, l.distinctFromHeader()) {
		d.headings = [2]string{l.header.cell(ends[0]), l.header.cell(ends[1])}
	}
	if _, counted := position(opts.Columns[0]); counted {
		return d
	}
	if l.header != nil && l.namesColumns() {
		d.width = max(len(l.header.cells), usualWidth(l.body))
	} else if l.separator != space && l.separator != '\t' {
		// Empty cells at the end count here, as they show the table's true width.
		d.width = usualWidth(l.body)
		for _, r := range lowerHalf(l.body) {
			if bytes.HasSuffix(r.text, []byte{l.separator}) {
				d.width = max(d.width, r.all)
			}
		}
	}
	return d
}

// distinctFromHeader returns the body without any repeats of the header.
func (l *layout) distinctFromHeader() []row {
	return slices.DeleteFunc(slices.Clone(l.body), func(r row) bool { return slices.Equal(r.cells, l.header.cells) })
}

// isPlainList reports whether the leaner parser of package edgelist will do.
func (l *layout) isPlainList(d *dialect) bool {
	return l.separator == space && d.ends == firstTwo && !d.keep && len(l.body) == len(l.rows) &&
		!slices.ContainsFunc(l.rows, func(r row) bool { return r.quoted })
}

func (l *layout) description(ends [2]int, opts format.Options) format.Description {
	d := format.Description{
		Title:     cmp.Or(map[byte]string{space: "edge list", '\t': "TSV"}[l.separator], "CSV"),
		Bipartite: l.konect() == "bip",
		Endpoints: true,
		Delimited: true,
		Reordered: len(l.pairs) > 0 && ends != firstTwo && opts.Columns[0] == "",
		Assumed:   l.header == nil && opts.Columns[0] == "",
	}
	if l.konect() != "" {
		d.Title = "KONECT"
	}
	separator, header := separatorNames[l.separator], "none"
	if l.separator == space {
		separator = "spaces or tabs"
	}
	if l.header != nil {
		header = fmt.Sprintf("line %d, %s", l.header.line, format.Quote(l.header.text))
		for column, heading := range l.header.cells {
			if !slices.Contains(ends[:], column) && l.namesColumns() && l.header.counts() == nil {
				d.Headers = append(d.Headers, heading)
			}
		}
	}
	d.Facts = []format.Fact{{Name: "separator", Value: separator}, {Name: "header", Value: header}, {Name: "endpoints", Value: l.describe(ends)}}
	if len(l.titles) > 0 {
		d.Facts = append(d.Facts, format.Fact{Name: "title", Value: fmt.Sprintf("%s, up to line %d", format.Quote(l.titles[0].text), l.titles[len(l.titles)-1].line)})
	}
	return d
}
