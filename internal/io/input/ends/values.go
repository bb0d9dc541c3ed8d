package ends

import (
	"cmp"
	"fmt"
	"slices"

	"cleave/internal/io/input/format"
)

const (
	// mostRivals bounds the columns among which other ends are looked for.
	mostRivals = 64
	// Columns of numbers are alike from this likeness on, and beyond doubt from the next.
	alike, surelyAlike = 0.5, 0.8
	// manyRows are so many that two columns of numbers are not alike by chance.
	manyRows = 20
	// plentyOfRows would show an edge twice, if a column were a relation or a type.
	plentyOfRows = 100
	// manyValues are more than a property of the ends, such as their type, is expected to have.
	manyValues = 32
)

// firstTwo returns the first two columns after any that are empty, or that hold the
// row names which pandas and R write below an empty heading.
func (t *table) firstTwo() pair {
	headed := slices.ContainsFunc(t.Columns, func(c format.Column) bool { return c.Name != "" })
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
	case t.listsNeighbours():
		return first, fmt.Errorf("the row %s may be an edge, or a vertex and its neighbours; give --columns %d,%d or --format adjacency", t.firstRow(), first[0]+1, first[1]+1)
	case len(rivals) > 0:
		return first, t.doubt(first, slices.MaxFunc(rivals, func(a, b pair) int { return cmp.Compare(t.promise(a), t.promise(b)) }))
	}
	return first, t.checkAlone(first)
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
	return u.kind != marks && likeness(u, v) > 0 && t.Columns[p[0]].Type != format.NoID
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

// startsWithKey reports whether the first column is a key, and the two are no path, ring or tree.
func (t *table) startsWithKey(first pair) bool {
	u, v := t.both(first)
	isRing := t.rows > 2 && v.isUnique() && shared(u, v)+1 >= len(v.distinct)
	return t.isKey(first[0]) && !v.counts() && !isRing && !t.isTree(first)
}

// isTree reports whether each row has a vertex and an earlier one, its parent. The sorted
// edges of a graph beside a count from 1 do so too, but their second end is no weight.
func (t *table) isTree(first pair) bool {
	u, v := t.both(first)
	if u.kind != integers || v.kind != integers || v.least() < u.least()-1 || !neverAbove(v, u) || haveLoop(u, v) {
		return false
	}
	if first[1]+1 == len(t.Columns) || len(v.distinct) == 1 {
		return true
	}
	w := t.profile(first[1] + 1)
	if t.rows < manyRows {
		return t.rows < manyRows/2 || likeness(v, w) < alike || repeats(v, w) > 0
	}
	return w.kind != integers || isLabel(w, v) || likeness(u, v) >= alike/2 && (likeness(v, w) < alike || repeats(v, w) > 0 || haveLoop(v, w))
}

// listsNeighbours reports whether each row could be a vertex with a fixed number of neighbours.
func (t *table) listsNeighbours() bool {
	width := min(len(t.Columns), mostRivals)
	if width < 3 || t.Columns[0].Name != "" || !t.profile(0).isUnique() {
		return false
	}
	vertices := t.profile(0)
	for column := 1; column < width; column++ {
		if !t.areEnds(pair{0, column}) || haveLoop(vertices, t.profile(column)) {
			return false
		}
	}
	// A few small weights are like ids by chance.
	return t.rows >= manyRows || t.rows >= width && (width > 3 || vertices.kind == names)
}

// isBeyondDoubt reports whether each of the first two columns that the rival leaves out is plainly no end.
func (t *table) isBeyondDoubt(rival, first pair) bool {
	a, b := t.both(rival)
	if a.kind == integers && likeness(a, b) < surelyAlike {
		return false
	}
	isEnd := func(column int) bool { return slices.Contains(rival[:], column) }
	return (isEnd(first[0]) || t.isNoEnd(first[0], rival, true)) && (isEnd(first[1]) || t.isNoEnd(first[1], rival, false))
}

// isNoEnd reports whether a column holds no ids, counts the rows, or has a few words beside the ids of ends.
func (t *table) isNoEnd(column int, ends pair, opensRow bool) bool {
	p := t.profile(column)
	a, b := t.both(ends)
	switch {
	case p.kind == marks: // an arrow may lead to a list
		return false
	case p.kind == integers:
		return t.rows >= manyRows && p.counts() && likeness(p, a) < alike
	case p.kind != names:
		return true
	case opensRow: // several such words may tell rows of vertices from rows of edges
		return len(p.distinct) == 1 && t.Spread && t.rows > 1
	}
	isApart := shared(p, a)+shared(p, b) == 0 && 2*len(p.distinct) <= t.distinct(ends)
	return isLabel(p, a) && isLabel(p, b) || isApart && likeness(a, b) >= alike/2
}

// checkAlone refuses first two columns that are no ends, though no other pair shares ids either.
func (t *table) checkAlone(first pair) error {
	third := first[1] + 1
	hasThird := third < len(t.Columns) && t.profile(third).holdsIDs()
	switch {
	case hasThird && t.isRelation(first):
		return t.doubt(first, pair{first[0], third})
	case t.hasTwoCellsAnEnd(first):
		return t.doubt(first, pair{first[0], third})
	case !t.mayBeIDs(first):
		return fmt.Errorf("in the row %s, %s do not both look like ids; name the two ends with --columns", t.firstRow(), t.spell(first))
	case hasThird && (t.startsWithKey(first) && t.mayFollowKey(first, t.profile(third)) || t.startsWithType(first) || t.startsWithTime(first)):
		return t.doubt(first, pair{first[1], third})
	}
	return nil
}

// isRelation reports whether the second column may stand between a head and a tail that share few ids.
func (t *table) isRelation(first pair) bool {
	u, v := t.both(first)
	w := t.profile(first[1] + 1)
	switch {
	case v.kind == marks:
		return true
	case w.kind != u.kind || !isLabel(v, w) || len(v.distinct) >= len(u.distinct):
		return false
	case isLabel(w, u) && len(w.distinct) < manyValues:
		return false
	case v.kind == integers:
		isSortedBy := v.ascends() && repeats(u, v) == 0
		return !isSortedBy && t.rows >= manyRows && isLabel(v, u) && likeness(u, w) > 2*likeness(u, v)
	}
	return v.kind == names && (!t.areEnds(first) || isLabel(v, u))
}

// hasTwoCellsAnEnd reports whether the next two columns are like the first two, as in `node layer node layer`.
func (t *table) hasTwoCellsAnEnd(first pair) bool {
	next := pair{first[0] + 2, first[1] + 2}
	if next[1] >= len(t.Columns) || t.rows < manyRows {
		return false
	}
	u, v := t.both(first)
	a, b := t.both(next)
	return likeness(u, a) >= surelyAlike && likeness(v, b) >= surelyAlike && (likeness(u, v) < surelyAlike || repeats(u, v) > 0)
}

// startsWithTime reports whether the rows are sorted by a Unix time, before two columns of smaller ids.
func (t *table) startsWithTime(first pair) bool {
	u, v := t.both(first)
	w := t.profile(first[1] + 1)
	isSmall := func(p *profile) bool { return p.kind != integers || p.most() < earliestTime }
	return u.ascends() && arePeriods(u, u) && u.least() >= earliestTime && v.kind == w.kind && isSmall(v) && isSmall(w) && !isLabel(w, v)
}

// startsWithType reports whether the first column may be the type of edges whose ends share few ids.
func (t *table) startsWithType(first pair) bool {
	u, v := t.both(first)
	w := t.profile(first[1] + 1)
	switch {
	case t.areEnds(first) || !isLabel(u, v):
		return false
	case u.kind == names && v.kind == integers && w.kind == integers:
		return len(u.distinct) < manyValues
	case !isLabel(u, w) || w.kind != v.kind:
		return false
	case u.kind == names:
		return repeats(u, v) > repeats(v, w)
	}
	// A few hubs have few ids too, but seldom an edge twice, and their numbers are not those of a time.
	return len(u.distinct) < manyValues && t.rows >= manyRows && (likeness(v, w) > 0 || w.least() < earliestTime) && repeats(u, v) > 2*repeats(v, w)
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
	return likeness(children, parents) >= alike/2 && t.Spread
}
