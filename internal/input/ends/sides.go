package ends

import (
	"fmt"
	"strings"
)

// idSpaces returns the id spaces that the headings declare for the ends. It
// refuses headings that name two kinds of thing, such as user and film, above
// numbers that would make user 1 and film 1 one vertex.
func (t *table) idSpaces(ends pair) (spaces [2]string, err error) {
	headings := []string{t.Columns[ends[0]].Name, t.Columns[ends[1]].Name}
	start, end := neo4j.FindStringSubmatch(headings[0]), neo4j.FindStringSubmatch(headings[1])
	if start != nil && end != nil {
		return [2]string{start[2], end[2]}, nil
	}
	a, aIsID := strings.CutSuffix(plain(headings[0]), "id")
	b, bIsID := strings.CutSuffix(plain(headings[1]), "id")
	if isOneKind(a, b) || len(namedPairs(headings)) > 0 {
		return spaces, nil
	}
	u, v := t.both(ends)
	if u.kind != integers || v.kind != integers || t.areApart(u, v) {
		return spaces, nil
	}
	// Few graphs have self loops, but two id spaces meet by chance.
	const beyondChance = 5
	loops, expected := selfLoops(u, v)
	if loops == 0 && (expected >= beyondChance || !(aIsID && bIsID) && likeness(u, v) >= alike) {
		return spaces, nil
	}
	return spaces, fmt.Errorf("in the row %s, %s may number two kinds of vertex; give --bipartite if they do, or --bipartite=false if the same number is the same vertex",
		t.firstRow(), t.spell(ends))
}

// isOneKind reports whether two headings name nothing, or one thing, as paper and
// citedpaper or caller and callee do.
func isOneKind(a, b string) bool {
	const stem = 3
	if len(a) < stem || len(b) < stem {
		return true
	}
	return strings.Contains(a, b) || strings.Contains(b, a) || a[:stem] == b[:stem] && !strings.ContainsAny(a+b, "0123456789") && min(len(a), len(b)) <= 2*commonPrefix(a, b) ||
		strings.TrimRight(a, "0123456789") == strings.TrimRight(b, "0123456789")
}

func commonPrefix(a, b string) (n int) {
	for n < min(len(a), len(b)) && a[n] == b[n] {
		n++
	}
	return n
}

// areApart reports whether the numbers of one column lie below those of the other, throughout the table.
func (t *table) areApart(u, v *profile) bool {
	if u.least() > v.least() {
		u, v = v, u
	}
	return u.most() < v.least() && (t.Spread || !u.ascends())
}

// selfLoops returns the rows with the same value twice, and how many there would be if the columns were independent.
func selfLoops(u, v *profile) (loops int, expected float64) {
	counts := make(map[float64]int, len(u.distinct))
	for _, key := range u.sorted {
		counts[key]++
	}
	for i, key := range v.keys[:min(len(u.keys), len(v.keys))] {
		expected += float64(counts[key]) / float64(len(u.keys))
		if key == u.keys[i] {
			loops++
		}
	}
	return loops, expected
}
