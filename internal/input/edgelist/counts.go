package edgelist

import (
	"fmt"
	"slices"
)

// Review judges what only the size of a file can show: whether its first row
// counts the rest. It returns a Fault where that is clear, and a warning where
// the file may have been misread.
func (s *Sample) Review(lines, records int) (warning string, err error) {
	if len(s.rows) < 2 {
		return "", nil
	}
	first, body := s.rows[0], uint64(records-1)
	counts := first.counts()
	if s.isMETIS(counts, body, uint64(lines-first.line)) {
		return "", &Fault{first.line, Unread("a METIS file")}
	}
	// "vertices edges", or "rows columns entries" of a matrix without its banner.
	if last := len(counts) - 1; (last == 1 || last == 2) && counts[last] == body && body > 2 {
		if vertices := slices.Max(counts[:last]); s.idsAtMost(vertices) {
			// A real edge could end at vertex number body, but not past the last vertex.
			if last == 1 && body > vertices || last == 2 && len(s.rows[1].fields) == 2 {
				return "", &Fault{first.line, fmt.Errorf("%s counts the vertices and edges, and is no edge; put # before it", Quote(first.text))}
			}
			return fmt.Sprintf("line %d: %s was read as an edge; if it counts the vertices and edges, put # before it", first.line, Quote(first.text)), nil
		}
	}
	if widths := s.widths(); len(widths) > 1 {
		return fmt.Sprintf("lines have %d to %d columns; only the first two were read, as the ends of one edge", widths[0], widths[len(widths)-1]), nil
	}
	return "", nil
}

// idsAtMost reports whether the ids below the first row are numbers up to most.
func (s *Sample) idsAtMost(most uint64) bool {
	return all(s.rows[1:], func(r row) bool {
		ids := row{fields: r.fields[:min(2, len(r.fields))]}.counts()
		return ids != nil && slices.Max(ids) <= most
	})
}

// isMETIS reports whether header is "vertices edges [format [weights]]" above
// one list of neighbours a vertex. Blank lines are vertices without any.
func (s *Sample) isMETIS(header []uint64, lists, lines uint64) bool {
	if len(header) < 2 || len(header) > 4 || header[0] < max(lists, 3) || header[0] > lines {
		return false
	}
	if len(header) > 2 && header[2] != 0 {
		isFormat := slices.Contains([]uint64{1, 10, 11, 100, 101, 110, 111}, header[2])
		return isFormat && len(s.widths()) > 1 && all(s.rows, func(r row) bool { return r.counts() != nil })
	}
	var listed uint64
	for _, r := range s.rows[1:] {
		neighbours := r.counts()
		if neighbours == nil || slices.Min(neighbours) == 0 || slices.Max(neighbours) > header[0] {
			return false
		}
		listed += uint64(len(neighbours))
	}
	if uint64(len(s.rows)-1) == lists {
		return listed == 2*header[1]
	}
	return len(s.widths()) > 1 || uint64(len(s.rows[1].fields))*lists == 2*header[1]
}
