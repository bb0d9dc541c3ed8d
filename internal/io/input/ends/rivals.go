package ends

// A rival is a pair of columns that looks more like the ends than the first two do.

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
	case t.startsWithKey(first) && rival[0] > first[0]:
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
	case likeness(a, b) <= likeness(u, v), u.kind == names && t.areEnds(first):
		return false
	case likeness(a, b) < 2*likeness(u, v):
		// Among few vertices, a relation has nearly their range. It shows in the edges that it would repeat.
		return likeness(a, b) >= surelyAlike && len(a.distinct) < manyValues && repeats(a, b) == 0 && repeats(u, v) > 1
	case u.kind != v.kind:
		return t.rows >= manyRows || isLabel(u, a) || isLabel(v, b) || likeness(a, b) >= surelyAlike
	}
	twice, rivalTwice := repeats(u, v), repeats(a, b)
	switch {
	case twice > 0:
		return twice > rivalTwice+1 || t.rows >= manyRows && (!isLabel(a, u) || !isLabel(b, v))
	case u.least() >= earliestTime && a.most() < earliestTime:
		return true
	case t.rows < plentyOfRows || a.counts() || b.counts() || !t.Spread && (isSortedEnd(u, v) || isSortedEnd(v, u)):
		return false
	}
	// No edge stands twice, which speaks for the first two, unless the sample is just too sparse for that.
	isScatteredLabel := func(p *profile) bool { return isLabel(p, a) && isLabel(p, b) && !p.ascends() }
	return isScatteredLabel(u) || isScatteredLabel(v) || likeness(a, b) >= surelyAlike && likeness(u, v) < alike/2 && !u.ascends()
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

// promise ranks the rivals for a message: shared names before numbers, and then the more values.
func (t *table) promise(rival pair) int {
	a, b := t.both(rival)
	if a.kind == names {
		return t.rows + shared(a, b)
	}
	return shared(a, b)
}
