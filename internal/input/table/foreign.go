package table

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"cleave/internal/input/format"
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
	{regexp.MustCompile(`^(\{\s*("|$)|\[\s*([\[{"]|$))`), "JSON"},
	{regexp.MustCompile(`^<\S+>\s+<\S+>\s.*\.$`), "RDF triples"},
	{regexp.MustCompile(`^version https://git-lfs`), "a Git LFS pointer to the data"},
	{regexp.MustCompile("^```"), "Markdown"},
}

// checkOpening refuses a file that starts as another format does.
func (s *sample) checkOpening() error {
	for _, opening := range openings {
		if len(s.rows) > 0 && opening.pattern.Match(s.rows[0].text) {
			return s.rows[0].fault(format.Unread(opening.kind))
		}
	}
	return nil
}

// checkShape refuses rows that are something else than one edge each.
func (l *layout) checkShape() error {
	if len(l.body) == 0 {
		return nil
	}
	first := l.body[0]
	if most(l.body, func(r row) bool { return len(r.cells) > 2 && r.cell(1) != "" && strings.Trim(r.cell(1), "<->=:") == "" }) {
		return first.fault(fmt.Errorf("the ids are separated by %q; give --columns 1,3", first.cell(1)))
	}
	if most(l.body, func(r row) bool { id, colon := strings.CutSuffix(r.cell(0), ":"); return colon && isNumber(id) }) {
		return first.fault(fmt.Errorf("the first id ends in %q; if each line lists a vertex's neighbours, give --format adjacency", ":"))
	}
	// An edge list with an optional weight and time stamp has at most four columns.
	widths := widths(l.body)
	if l.header == nil && len(widths) > 2 && slices.Max(widths) > 4 && all(l.body, func(r row) bool { return r.counts() != nil }) {
		return first.fault(fmt.Errorf("the lines hold %d to %d numbers, as in an adjacency list or a METIS file; give --format adjacency, metis or edgelist",
			widths[0], slices.Max(widths)))
	}
	return nil
}
