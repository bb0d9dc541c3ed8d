package table

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"cleave/internal/io/input/format"
)

var (
	konectKind   = regexp.MustCompile(`^%\s*(sym|asym|bip)([\s,;|]|$)`)
	konectCounts = regexp.MustCompile(`^%\s*(\d+)\s+\d+\s+\d+[\s,;|]*$`)
	snapCounts   = regexp.MustCompile(`^#\s*Nodes:\s*\d+\s+Edges:\s*(\d+)`)
)

// konect returns the kind of graph that a KONECT file declares, or nothing.
func (s *sample) konect() string {
	for _, comment := range s.comments {
		if match := konectKind.FindSubmatch(comment.text); match != nil {
			return string(match[1])
		}
	}
	return ""
}

// declared returns the comment that counts the edges, and its count.
func (s *sample) declared() (comment row, edges int, ok bool) {
	for i, comment := range s.comments {
		match := snapCounts.FindSubmatch(comment.text)
		if match == nil && i == 1 && s.konect() != "" {
			match = konectCounts.FindSubmatch(comment.text)
		}
		if match != nil {
			edges, err := strconv.Atoi(string(match[1]))
			return comment, edges, err == nil
		}
	}
	return row{}, 0, false
}

// review judges what only the whole file can show. Published files are often cut or
// cleaned below their comments, so a wrong count there is only a warning.
func (l *layout) review(d *dialect, totals format.Totals, opts format.Options) (warning string, err error) {
	rows := totals.Records + totals.Skipped
	// An undirected edge may be counted once and listed both ways.
	comment, edges, declared := l.declared()
	if declared && rows != edges && rows != 2*edges {
		warning = fmt.Sprintf("line %d: %d edges are declared, but the file has %d; check that it is whole", comment.line, edges, rows)
	}
	err = cmp.Or(l.reviewTitles(rows), reviewWords(totals), l.reviewHeader(d, totals, opts))
	if err == nil && !declared && opts.Format != edgeListName && opts.Header == "" && l.header == nil && len(l.body) > 1 {
		err = l.reviewFirstRow(uint64(rows-1), totals.Lines)
	}
	return warning, err
}

// reviewTitles refuses a number above the rows unless it is their count.
func (l *layout) reviewTitles(rows int) error {
	counts := slices.DeleteFunc(slices.Clone(l.titles), func(r row) bool { return len(r.cells) > 1 || !isFigure(r.cell(0)) })
	if l.header != nil || len(counts) == 0 || slices.ContainsFunc(counts, func(r row) bool { return r.cell(0) == strconv.Itoa(rows) }) {
		return nil
	}
	return counts[0].fault(fmt.Errorf("%s is one id, or a count other than that of the %d rows; complete the line, or give --skip %d",
		format.Quote(counts[0].text), rows, l.titles[len(l.titles)-1].line))
}

// reviewWords refuses a few words among numbers, which are a footer or a stray header
// as likely as ids. Among many, it is the marked lines that are in doubt.
func reviewWords(totals format.Totals) error {
	words, marked := totals.Suspects[wordsAmongNumbers], totals.Suspects[markedWords]
	switch {
	case words.Count == 0:
	case words.Count <= max(totals.Records/10, 1):
		return &format.Fault{Line: words.Line, Cause: fmt.Errorf(
			"%s has a word where nearly all rows have numbers; remove the line, give --skip or --header yes if it is at the top, or give --ids text if it is an edge", format.Quote([]byte(words.Text)))}
	case marked.Count > 0:
		return &format.Fault{Line: marked.Line, Cause: format.CommentDoubt([]byte(marked.Text))}
	}
	return nil
}

// reviewHeader judges the first row by whether its words are ids elsewhere.
func (l *layout) reviewHeader(d *dialect, totals format.Totals, opts format.Options) error {
	uses, repeats := totals.Sums[watchedUses], totals.Suspects[repeatedHeaders]
	switch {
	case d.watched == [2]string{}:
	case l.header == nil && uses <= 2:
		return l.body[0].fault(format.HeaderDoubt{Row: format.Quote(l.body[0].text)})
	case l.header == nil || uses == 0:
	case l.guessed && !isName(opts.Columns[0]):
		return l.header.fault(l.header.headerDoubt())
	case repeats.Count > 0 && d.form.hasFigures(l.header.cell, 0):
		return &format.Fault{Line: repeats.Line, Cause: fmt.Errorf(
			"%s may repeat the header or be an edge; remove the line, or give --skip %d --header no if it is an edge", format.Quote([]byte(repeats.Text)), l.header.line)}
	}
	return nil
}

// reviewFirstRow refuses a first row that may count the so many rows below it.
func (l *layout) reviewFirstRow(below uint64, lines int) error {
	first := l.body[0]
	counts := first.counts()
	if len(counts) < 2 || len(counts) > widestEdge {
		return nil
	}
	isEdges := func(count uint64) bool { return count == below || 2*count == below }
	// Where many rows bear the first out, a count that is only near will do: the file may be cut.
	isNear := len(l.body) > 4*fewestRows && counts[1] > counts[0] && below/4 <= counts[1] && counts[1] <= 4*below
	isNarrower := len(counts) < widths(l.body[1:])[0]
	var kind string
	switch {
	case l.separator == blanks && l.isMETIS(counts, below, uint64(lines-first.line)):
		return first.fault(errors.New("this may be a METIS file or an edge list; give --format metis or --format edgelist"))
	case below <= 2:
		return nil
	case (isEdges(counts[1]) || isNear || isNarrower) && l.idsAtMost(counts[0]):
		kind = "the vertices and edges"
	case len(counts) == 3 && isEdges(counts[2]) && l.idsAtMost(max(counts[0], counts[1])):
		kind = "the rows, columns and entries of a matrix"
	case counts[0] == below && l.idsAtMost(counts[1]) && (len(counts) == 2 || counts[2] <= 11):
		kind = "the edges and vertices, as in an hMETIS hypergraph"
	default:
		return nil
	}
	return first.fault(fmt.Errorf("%s may count %s; give --skip %d if it does and each row below is an edge, or else --header no", format.Quote(first.text), kind, first.line))
}

// idsAtMost reports whether the ids below the first row are numbers up to most.
func (l *layout) idsAtMost(most uint64) bool {
	return all(l.body[1:], func(r row) bool {
		ids := row{cells: r.cells[:min(2, len(r.cells))]}.counts()
		return ids != nil && slices.Max(ids) <= most
	})
}

// isMETIS reports whether header is "vertices edges [format [weights]]" above
// one list of neighbours a vertex. Blank lines are vertices without any.
func (l *layout) isMETIS(header []uint64, lists, lines uint64) bool {
	if len(header) < 2 || len(header) > 4 || header[0] < max(lists, 3) || header[0] > lines {
		return false
	}
	if len(header) > 2 && header[2] != 0 {
		isFormat := slices.Contains([]uint64{1, 10, 11, 100, 101, 110, 111}, header[2])
		return isFormat && len(widths(l.body)) > 1 && all(l.body, func(r row) bool { return r.counts() != nil })
	}
	var listed uint64
	for _, r := range l.body[1:] {
		neighbours := r.counts()
		if neighbours == nil || slices.Max(neighbours) > header[0] {
			return false
		}
		listed += uint64(len(neighbours))
	}
	if uint64(len(l.body)-1) == lists {
		return listed == 2*header[1]
	}
	return len(widths(l.body)) > 1 || uint64(len(l.body[1].cells))*lists == 2*header[1]
}
