package ends

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"cleave/internal/io/input/format"
)

// judgeSides finds out whether the ends have an id space each. Neo4j's headings declare
// that. Others that name two kinds of thing, such as user and film, are refused above
// numbers that could make user 1 and film 1 one vertex.
func (t *table) judgeSides(c *format.Choice) error {
	start, end := neo4j.FindStringSubmatch(c.Names[0]), neo4j.FindStringSubmatch(c.Names[1])
	if start != nil && end != nil {
		c.Spaces, c.Bipartite = [2]string{start[2], end[2]}, start[2] != end[2]
		return nil
	}
	a, aIsID := strings.CutSuffix(plain(c.Names[0]), "id")
	b, bIsID := strings.CutSuffix(plain(c.Names[1]), "id")
	if isOneKind(a, b) || len(namedPairs(c.Names[:])) > 0 {
		return nil
	}
	u, v := t.both(c.Ends)
	if u.kind != integers || v.kind != integers || t.areApart(u, v) {
		return nil
	}
	doubt := fmt.Sprintf("in the row %s, %s may number two kinds of vertex; give --bipartite if they do, or --bipartite=false if the same number is the same vertex",
		t.firstRow(), t.spell(c.Ends))
	// Two id spaces meet in self loops by chance, as often as a vertex has edges. A few rows may have none.
	const enoughRows = 100
	if haveLoop(u, v) || !haveOneRange(u, v) || aIsID && bIsID && t.rows < enoughRows {
		return errors.New(doubt)
	}
	c.IfLoops = doubt
	return nil
}

// isOneKind reports whether two headings name nothing, or one thing, as paper and
// citedpaper or caller and callee do.
func isOneKind(a, b string) bool {
	const shortest = 3
	a, b = strings.TrimRight(a, "0123456789"), strings.TrimRight(b, "0123456789")
	stem := 0
	for stem < min(len(a), len(b)) && a[stem] == b[stem] {
		stem++
	}
	if len(a) < shortest || len(b) < shortest || strings.Contains(a, b) || strings.Contains(b, a) {
		return true
	}
	return stem >= shortest && 2*stem >= min(len(a), len(b))
}

// areApart reports whether the numbers of one column lie below those of the other, throughout the table.
func (t *table) areApart(u, v *profile) bool {
	if u.least() > v.least() {
		u, v = v, u
	}
	return u.most() < v.least() && (t.Spread || !u.ascends())
}

func haveLoop(u, v *profile) bool {
	for i := range min(len(u.keys), len(v.keys)) {
		if u.keys[i] == v.keys[i] {
			return true
		}
	}
	return false
}

// haveOneRange reports whether two columns reach about equally far, as two kinds of thing would only by chance.
func haveOneRange(u, v *profile) bool {
	span := max(u.most(), v.most()) - min(u.least(), v.least())
	gap := span / float64(min(len(u.distinct), len(v.distinct)))
	return math.Abs(u.most()-v.most()) <= span/10+gap
}
