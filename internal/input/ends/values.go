package ends

import (
	"fmt"
	"slices"
)

const (
	// mostRivals bounds the columns among which other ends are looked for.
	mostRivals = 64
	// Columns of numbers are alike from this likeness on, and beyond doubt from the next.
	alike, surelyAlike = 0.5, 0.8
	// manyRows are so many that two columns of numbers are not alike by chance.
	manyRows = 20
	// manyValues are more than a property of the ends, such as their type, is expected to have.
	manyValues = 32
)

// firstTwo returns the first two columns after any that are empty, or that hold the
// row names which pandas and R write below an empty heading.
func (t *table) firstTwo() pair {
	headed := slices.ContainsFunc(t.Columns, func(c Column) bool { return c.Name != "" })
	first := 0
	for ; first < len(t.Columns)-2 && t.rows > 0; first++ {
		p := t.profile(first)
		if p.kind != empty && (!headed || t.Columns[first].Name != "" || !p.isUnique() && !p.counts()) {
			break
		}
	}
	return pair{first, first + 1}
}

func (t *table) both(p pair) (u, v *profile) { return t.profile(p[0]), t.profile(p[1]) }

// distinct returns the number of values in two columns.
func (t *table) distinct(p pair) int {
	u, v := t.both(p)
	return len(u.distinct) + len(v.distinct) - shared(u, v)
}

// areEnds reports whether two columns hold ids, and share them.
func (t *table) areEnds(p pair) bool {
	u, v := t.both(p)
	if u.kind == integers {
		return likeness(u, v) >= alike
	}
	return u.kind == names && likeness(u, v) > 0
}

// byValues returns the first two columns, unless the values speak for others.
func (t *table) byValues() (pair, error) {
	first := t.firstTwo()
	if t.rows == 0 {
		return first, nil
	}
	rivals := t.rivals(first)
	switch {
	case len(rivals) == 1 && t.isBeyondDoubt(rivals[0], first):
		return rivals[0], nil
	case len(rivals) > 1 && t.listsNeighbours(first):
		return first, fmt.Errorf("the row %s may be an edge, or a vertex and its neighbours; give --columns %d,%d or --format adjacency", t.firstRow(), first[0]+1, first[1]+1)
	case len(rivals) > 0:
		return first, t.doubt(first, rivals[0])
	}
	return first, t.checkAlone(first)
}

// rivals returns the pairs that look more like the ends than the first two columns do.
func (t *table) rivals(first pair) (rivals []pair) {
	for u := first[0]; u < min(len(t.Columns), mostRivals); u++ {
		for v := u + 1; v < min(len(t.Columns), mostRivals); v++ {
			if p := (pair{u, v}); p != first && t.beats(p, first) {
				rivals = append(rivals, p)
			}
		}
	}
	return rivals
}

func (t *table) beats(rival, first pair) bool {
	u, v := t.both(first)
	a, b := t.both(rival)
	switch {
	case !t.areEnds(rival):
		return t.beatsInSortedHead(rival, first)
	case !t.mayBeIDs(first):
		return true
	case t.areProperties(rival, first):
		return false
	case t.startsWithKey(first):
		// A tree has each vertex once in its first column, and the same ids in its second.
		return rival[0] == first[1] || !t.areEnds(first)
	case a.kind == integers:
		return t.beatsByRange(rival, first)
	case !t.areEnds(first):
		return true
	}
	// Names are not shared by chance: a third column of the same ones could as well be an end.
	return rival[0] <= first[1] && likeness(u, v) < min(likeness(a, b), alike)
}

// beatsByRange reports whether two columns of numbers are far more alike than the first two.
func (t *table) beatsByRange(rival, first pair) bool {
	u, v := t.both(first)
	a, b := t.both(rival)
	switch {
	case likeness(a, b) < 2*likeness(u, v), u.kind == names && t.areEnds(first):
		return false
	case u.kind != v.kind:
		return t.rows >= manyRows || isLabel(u, a) || isLabel(v, b) || likeness(a, b) >= surelyAlike
	}
	twice := repeats(u, v)
	// The start of a list that is sorted by one end shows few ids there, but no edge twice.
	if twice == 0 && !t.Spread && (isSortedEnd(u, v) || isSortedEnd(v, u)) {
		return false
	}
	return t.rows >= manyRows || twice > repeats(a, b)+1
}

// areProperties reports whether a pair has so few values that it only describes the first two columns.
func (t *table) areProperties(p, first pair) bool {
	if a, b := t.both(p); min(len(a.distinct), len(b.distinct)) >= manyValues || t.startsWithKey(first) {
		return false
	}
	// A column that ascends may be a time, and has many values anyway.
	hasMore := func(column int) bool {
		c := t.profile(column)
		return !c.ascends() && len(c.distinct) > 2*t.distinct(p)
	}
	return hasMore(first[0]) || hasMore(first[1])
}

// beatsInSortedHead reports whether rival may be a pair of ends of which the sample,
// being the start of a sorted table, shows only the low ids in one column.
func (t *table) beatsInSortedHead(rival, first pair) bool {
	u, v := t.both(first)
	a, b := t.both(rival)
	if t.Spread || !isSortedEnd(a, b) && !isSortedEnd(b, a) {
		return false
	}
	label := v
	if isLabel(u, b) {
		label = u
	}
	if !isLabel(label, b) {
		return false
	}
	// An end that the table is sorted by has few values here too, but repeats no edge.
	return !label.ascends() || 2*repeats(a, b) < repeats(u, v)
}

func isSortedEnd(p, other *profile) bool {
	const highestMeanDegree = 1000
	return p.ascends() && p.startsWithin(other) && highestMeanDegree*len(p.distinct) >= len(p.sorted)
}

// isLabel reports whether p has as few values as a relation or a type has, beside a column of ids.
func isLabel(p, ids *profile) bool {
	ratio := min(2+len(p.sorted)/manyRows, 8)
	return ratio*len(p.distinct) <= len(ids.distinct)
}

// mayBeIDs reports whether both columns hold ids. Those that look like fractions or
// dates, as arXiv's do, must be shared.
func (t *table) mayBeIDs(p pair) bool {
	u, v := t.both(p)
	if u.holdsIDs() && v.holdsIDs() || len(t.Columns) == 2 && (u.kind == v.kind || u.kind == empty || v.kind == empty) {
		return true
	}
	return u.kind != marks && likeness(u, v) > 0 && t.Columns[p[0]].Type != NoID
}

// isKey reports whether a column has a value for each row, in more rows than chance explains.
func (t *table) isKey(column int) bool {
	p, heading := t.profile(column), t.Columns[column].Name
	switch {
	case plain(heading) == "id":
		return p.isUnique()
	case p.counts():
		return t.rows >= 6 || heading != "" && t.rows >= 3
	}
	return p.isUnique() && t.rows >= manyRows && !t.areEnds(pair{column, column + 1})
}

// startsWithKey reports whether the first column is a key, and the two are no path or ring.
func (t *table) startsWithKey(first pair) bool {
	u, v := t.both(first)
	isRing := t.rows > 2 && v.isUnique() && shared(u, v)+1 >= len(v.distinct)
	return t.isKey(first[0]) && !v.counts() && !isRing
}

// listsNeighbours reports whether each row could be a vertex with a fixed number of neighbours.
func (t *table) listsNeighbours(first pair) bool {
	last := len(t.Columns) - 1
	return t.Columns[0].Name == "" && t.profile(0).isUnique() && t.areEnds(first) && t.areEnds(pair{0, last})
}

// isBeyondDoubt reports whether each of the first two columns that the rival leaves
// out is plainly no end: no id, a counter of the rows, or one of a few words.
func (t *table) isBeyondDoubt(rival, first pair) bool {
	a, b := t.both(rival)
	if a.kind == integers && likeness(a, b) < surelyAlike {
		return false
	}
	for _, column := range first {
		p := t.profile(column)
		switch {
		case p.kind == marks: // an arrow may lead to a list
			return false
		case slices.Contains(rival[:], column), !p.holdsIDs():
		case p.counts() && t.isKey(column) && likeness(p, a) < alike:
		case p.kind == names && isLabel(p, a) && isLabel(p, b):
			// A word that opens each row may also tell rows of vertices from rows of edges.
			if column == first[0] && (len(p.distinct) > 1 || !t.Spread) {
				return false
			}
		default:
			return false
		}
	}
	return true
}

// checkAlone refuses first two columns that are no ends, though no other pair shares ids either.
func (t *table) checkAlone(first pair) error {
	u, v := t.both(first)
	third := first[1] + 1
	if v.kind == marks && third < len(t.Columns) {
		return t.doubt(first, pair{first[0], third})
	}
	if !t.mayBeIDs(first) {
		return fmt.Errorf("in the row %s, %s do not both look like ids; name the two ends with --columns", t.firstRow(), t.spell(first))
	}
	if third == len(t.Columns) || !t.profile(third).holdsIDs() {
		return nil
	}
	w := t.profile(third)
	switch {
	case v.kind == names && w.kind == u.kind && isLabel(v, w) && len(v.distinct) < len(u.distinct) && (!t.areEnds(first) || isLabel(v, u)):
		return t.doubt(first, pair{first[0], third})
	case t.startsWithKey(first) && t.mayFollowKey(first, w):
		return t.doubt(first, pair{first[1], third})
	case t.areEnds(first):
		return nil
	case u.kind == names && v.kind == integers && w.kind == integers && isLabel(u, v) && len(u.distinct) < manyValues:
		return t.doubt(first, pair{first[1], third})
	case u.kind == names && w.kind == names && isLabel(u, v) && isLabel(u, w) && repeats(u, v) > repeats(v, w):
		return t.doubt(first, pair{first[1], third})
	}
	return nil
}

// mayFollowKey reports whether w could be the second end of a table that starts with a key.
func (t *table) mayFollowKey(first pair, w *profile) bool {
	u, v := t.both(first)
	switch {
	case w.counts(), 2*repeats(v, w) > t.rows:
		return false
	case u.counts() && len(w.distinct) >= manyValues && !t.mayBeTree(u, v):
		return true
	case t.areEnds(first):
		return likeness(v, w) > 0 && !isLabel(w, v) && t.rows >= manyRows
	}
	return !isLabel(w, v) && (w.kind == v.kind || t.Columns[first[0]].Name != "")
}

// mayBeTree reports whether the second column could hold the parents of the vertices that the first counts.
func (t *table) mayBeTree(children, parents *profile) bool {
	return likeness(children, parents) >= alike/2 && (t.Spread || neverAbove(parents, children))
}
