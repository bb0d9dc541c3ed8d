package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"cleave/internal/input/format"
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

// review judges what only the size of a file can show. Published files are often
// cut or cleaned below their comments, so a wrong count there is only a warning.
func (l *layout) review(totals format.Totals, guessing bool) (warning string, err error) {
	// An undirected edge may be counted once and listed both ways.
	if comment, edges, ok := l.declared(); ok && totals.Records != edges && totals.Records != 2*edges {
		l.warn(comment, "%d edges are declared, but the file has %d; check that it is whole", edges, totals.Records)
	}
	if guessing && l.header == nil && len(l.body) > 1 {
		err = l.reviewFirstRow(totals)
	}
	return strings.Join(l.warnings, "\n"), err
}

// reviewFirstRow asks whether the first row counts the rest. It returns a Fault
// where that is clear, and warns where the file may have been misread.
func (l *layout) reviewFirstRow(totals format.Totals) error {
	first, body := l.body[0], uint64(totals.Records-1)
	counts := first.counts()
	if l.separator == space && l.isMETIS(counts, body, uint64(totals.Lines-first.line)) {
		return first.fault(errors.New("this may be a METIS file or an edge list; give --format metis or --format edgelist"))
	}
	// "vertices edges", or "rows columns entries" of a matrix without its banner.
	if last := len(counts) - 1; (last == 1 || last == 2) && counts[last] == body && body > 2 {
		if vertices := slices.Max(counts[:last]); l.idsAtMost(vertices) {
			// A real edge could end at vertex number body, but not past the last vertex.
			if last == 1 && body > vertices || last == 2 && len(l.body[1].cells) == 2 {
				return first.fault(fmt.Errorf("%s counts the vertices and edges, and is no edge; give --header yes", format.Quote(first.text)))
			}
			l.warn(first, "%s was read as an edge; if it counts the vertices and edges, give --header yes", format.Quote(first.text))
			return nil
		}
	}
	if widths := widths(l.body); len(widths) > 1 && l.separator == space {
		l.warnings = append(l.warnings, fmt.Sprintf(
			"lines have %d to %d columns; only the first two were read, as the ends of one edge", widths[0], slices.Max(widths)))
	}
	return nil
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
		if neighbours == nil || slices.Min(neighbours) == 0 || slices.Max(neighbours) > header[0] {
			return false
		}
		listed += uint64(len(neighbours))
	}
	if uint64(len(l.body)-1) == lists {
		return listed == 2*header[1]
	}
	return len(widths(l.body)) > 1 || uint64(len(l.body[1].cells))*lists == 2*header[1]
}
