package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/io/input/format"
)

// openings are the first rows of formats that could pass for tables.
var openings = []struct {
	pattern *regexp.Regexp
	kind    string
}{
	{regexp.MustCompile(`(?i)^\*(vertices|network|arcs|edges)\b`), "a Pajek file"},
	{regexp.MustCompile(`(?i)^<(\?xml|!doctype|html|graphml|gexf)\b`), "XML or HTML"},
	{regexp.MustCompile(`^(Creator\s+"|graph\s*\[|graph$)`), "GML"},
	{regexp.MustCompile(`^(strict\s+)?(di)?graph\b.*\{`), "a Graphviz file"},
	{regexp.MustCompile(`^(\{\s*("|$)|\[\s*([\[{"]|$)|\[.*[\[{])`), "JSON other than an object a line"},
	{regexp.MustCompile(`^(<\S+>|_:\S+)\s+<\S+>\s.*\.$|^@(prefix|base)\s`), "RDF"},
	{regexp.MustCompile(`(?i)^dl[\s,]+n[rc]?\s*=`), "a UCINET DL file"},
	{regexp.MustCompile(`^(Weighted)?AdjacencyGraph$`), "the adjacency format of PBBS and Ligra"},
	{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer to the data"},
	{regexp.MustCompile("^```"), "Markdown"},
}

// checkOpening refuses a file that starts as another format does.
func (s *sample) checkOpening() error {
	if len(s.rows) > 1 && s.rows[0].cell(0) == "t" && s.rows[1].cell(0) == "v" && isNumber(s.rows[1].cell(1)) {
		return s.rows[0].fault(format.Unread("a labelled graph in lines of t, v and e"))
	}
	for _, opening := range openings {
		if len(s.rows) > 0 && opening.pattern.Match(s.rows[0].text) {
			return s.rows[0].fault(format.Unread(opening.kind))
		}
	}
	return nil
}

// checkShape refuses rows that are something else than one edge each.
func (l *layout) checkShape(opts format.Options) error {
	if len(l.body) == 0 {
		return nil
	}
	var err error
	switch {
	case opts.IDs != format.TextIDs && most(l.body, row.cutsBrackets):
		err = fmt.Errorf("the separator cuts a pair of brackets in %s; remove the brackets, or give a --separator that stands outside them", format.Quote(l.body[0].text))
	case opts.Columns[0] != "":
	case l.isMatrix():
		err = errors.New("this looks like an adjacency matrix, which cleave does not read; write a row for each edge, or give --columns if it has that")
	case l.isTransposed():
		err = fmt.Errorf("this looks like an array of %d rows with an edge in each column; save its transpose, or give --columns if each row is an edge", len(l.body))
	case opts.Format == "":
		err = l.checkLists()
	}
	if err != nil {
		return l.body[0].fault(err)
	}
	return nil
}

// cutsBrackets reports whether the row opens a bracket that a later cell closes.
func (r row) cutsBrackets() bool {
	first := r.cell(0)
	i := strings.IndexAny(first, "([{")
	if i < 0 || r.quoted && r.text[0] == '"' {
		return false
	}
	closing := ")]}"[strings.IndexByte("([{", first[i]):][:1]
	return !strings.Contains(first, closing) && strings.Contains(string(r.text), closing)
}

// numbers returns the cells of each row from a column on, or nil if one is no number or their counts differ.
func numbers(rows []row, from int) (values [][]float64) {
	for _, r := range rows {
		if len(r.cells) != len(rows[0].cells) || len(r.cells) <= from {
			return nil
		}
		line := make([]float64, len(r.cells)-from)
		for i, cell := range r.cells[from:] {
			var err error
			if line[i], err = strconv.ParseFloat(cell, 64); err != nil {
				return nil
			}
		}
		values = append(values, line)
	}
	return values
}

// widestEdge is the columns of an edge with a weight and a time stamp.
const widestEdge = 4

// isMatrix reports whether the rows are those of a dense matrix, with or without their labels.
func (l *layout) isMatrix() bool {
	// The first row may label the columns as the first column does the rows.
	top, below := l.rows[len(l.titles)], l.rows[len(l.titles)+1:]
	labels := top.cells[max(len(top.cells)-max(usualWidth(below)-1, 0), 0):]
	if n := min(len(labels), len(below)); n > 2 && slices.EqualFunc(labels[:n], below[:n], func(label string, r row) bool { return label == r.cell(0) }) {
		if top.counts() == nil && len(below) <= len(labels) {
			return true
		}
	}
	return l.holdsMatrix(numbers(l.body, 0)) || usualWidth(l.body) > widestEdge && l.holdsMatrix(numbers(l.body, 1))
}

func (l *layout) holdsMatrix(values [][]float64) bool {
	if len(values) < 3 || len(values[0]) < 3 {
		return false
	}
	height, width := len(values), len(values[0])
	binary, diagonal, zeros := true, height <= width, 0
	for i, line := range values {
		binary = binary && !slices.ContainsFunc(line, func(x float64) bool { return x != 0 && x != 1 })
		diagonal = diagonal && line[i] == 0
		if line[0] == 0 && line[1] == 0 {
			zeros++
		}
	}
	square := l.whole && height == width
	if width <= widestEdge {
		return square && (binary || diagonal)
	}
	return square || binary || diagonal || 2*zeros > height
}

// isTransposed reports whether the file has a long row for each end, and perhaps for the weights.
func (l *layout) isTransposed() bool {
	values := numbers(l.body, 0)
	if !l.whole || len(values) < 2 || len(values) > 3 || l.header != nil && !isFrameHeader(*l.header, l.body) {
		return false
	}
	distinct := func(row []float64) []float64 { return slices.Compact(slices.Sorted(slices.Values(row))) }
	hasSameIDs := len(values) == 2 && len(distinct(values[0])) > 2 && slices.Equal(distinct(values[0]), distinct(values[1]))
	return len(values[0]) > widestEdge || len(values[0]) == widestEdge && hasSameIDs
}

// checkLists refuses lines that may each list the neighbours of a vertex, or the vertices of a hyperedge.
func (l *layout) checkLists() error {
	const orLists = "if each line lists a vertex's neighbours, give --format adjacency"
	if most(l.body, func(r row) bool { return len(r.cells) > 1 && len(r.cell(0)) > 1 && strings.HasSuffix(r.cell(0), ":") }) {
		return fmt.Errorf("the first id ends in %q; %s", ":", orLists)
	}
	filled := slices.DeleteFunc(slices.Clone(l.body), func(r row) bool { return len(r.cells) < 2 })
	if list := listInSecondCell(filled); list != "" {
		return fmt.Errorf("%s may be a list or one id; %s, and else --columns 1,2", format.Quote([]byte(list)), orLists)
	}
	if widths := widths(filled); l.header == nil && len(widths) > 1 && l.konect() == "" {
		return l.checkRagged(filled, widths)
	}
	return nil
}

// listInSecondCell returns a second cell whose pieces are like first cells, if many rows have one and no first cell stands twice.
func listInSecondCell(rows []row) (list string) {
	if !startsUniquely(rows) {
		return ""
	}
	vertices := map[string]bool{}
	for _, r := range rows {
		vertices[r.cell(0)] = true
	}
	lists := 0
	for _, r := range slices.Backward(rows) {
		pieces := strings.FieldsFunc(r.cell(1), func(c rune) bool { return strings.ContainsRune(`,;| []{}'"`, c) })
		areNumbers := isNumber(r.cell(0)) && !slices.ContainsFunc(pieces, func(piece string) bool { return !isNumber(piece) })
		hasVertex := slices.ContainsFunc(pieces, func(piece string) bool { return vertices[piece] })
		if len(pieces) > 1 && !vertices[r.cell(1)] && (areNumbers || hasVertex && !isNumber(r.cell(0))) {
			list, lists = r.cell(1), lists+1
		}
	}
	if 4*lists < len(rows) {
		return ""
	}
	return list
}

// checkRagged judges rows of several widths.
func (l *layout) checkRagged(rows []row, widths []int) error {
	narrowest, widest := widths[0], slices.Max(widths)
	if all(rows, func(r row) bool { return r.counts() != nil }) {
		// An edge list with an optional weight and time stamp comes back to a vertex.
		isOptional := (widest <= widestEdge || len(widths) == 2 && narrowest > 2) && !startsUniquely(rows[1:])
		// A first row of another width may hold counts, which the review finds.
		isEven := len(rows) > 3 && all(rows[1:], func(r row) bool { return len(r.cells) == len(rows[1].cells) })
		if isOptional || isEven {
			return nil
		}
		return fmt.Errorf("the lines hold %d to %d numbers, as in an adjacency list, a METIS file or a hypergraph; give --format adjacency, metis or edgelist", narrowest, widest)
	}
	i := slices.IndexFunc(rows, func(r row) bool {
		return len(r.cells) > narrowest && !r.opensWithNumbers() && !isAttribute(r.cell(narrowest))
	})
	if i < 0 || l.separator != blanks && (narrowest > 2 || !startsUniquely(rows)) {
		return nil
	}
	return fmt.Errorf("the lines hold %d to %d words, as %s does; give --format adjacency if they list neighbours, a --separator if names hold spaces, or else --columns 1,2",
		narrowest, widest, format.Quote(rows[i].text))
}

// isAttribute reports whether a cell behind the last column cannot be a piece of a name.
func isAttribute(cell string) bool { return !isWord(cell) || strings.IndexByte("{#%", cell[0]) >= 0 }

// startsUniquely reports whether no two rows have the same first cell.
func startsUniquely(rows []row) bool {
	seen := map[string]bool{}
	for _, r := range rows {
		seen[r.cell(0)] = true
	}
	return len(seen) == len(rows)
}
