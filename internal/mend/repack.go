package mend

import (
	"cmp"
	"maps"
	"slices"

	"cleave/internal/graph"
)

// A repacking that fails is tried again without the units that found no room.
const maxRepackings = 4

// A repacking takes split units out of all parts and packs them anew, by first
// fit decreasing. Where one has no room, lighter spares give way and are packed
// in their turn. Then the parts below their floors are filled from the others.
//
// It cannot fail if no unit is heavier than the gap between any part's share and
// its cap or floor: some part is below its share, and has room for a unit, and
// while one is below its floor another is above its share, and can give one.
type repacking struct {
	Parts
	waiting map[int64][]item // by weight
	spares  [][]item         // by part, the lightest first
	placed  [][]item         // by part
}

type item struct {
	unit
	weight int64
	pieces []piece // where it was
}

// repack mends as many of the split units as it can at once, and returns the rest.
func (m *mender) repack(split []breach, racks []rack) (rest []breach) {
	tried := slices.Clone(split)
	for range maxRepackings {
		r := m.newRepacking(tried, racks)
		homeless := r.placeAll()
		if len(homeless) == 0 && r.fillFloors() {
			copy(m.Load, r.Load)
			for part, items := range r.placed {
				for _, it := range items {
					m.move(it.unit, graph.Part(part))
				}
			}
			return rest
		}
		before := len(rest)
		tried = slices.DeleteFunc(tried, func(b breach) bool {
			if homeless[b.unit] {
				rest = append(rest, b)
			}
			return homeless[b.unit]
		})
		if len(rest) == before {
			break
		}
	}
	return split
}

func (m *mender) newRepacking(split []breach, racks []rack) *repacking {
	r := &repacking{Parts{slices.Clone(m.Load), m.Cap, m.Floor}, map[int64][]item{}, make([][]item, len(racks)), make([][]item, len(racks))}
	for _, b := range split {
		r.book(b.pieces, -1)
		r.waiting[b.weight] = append(r.waiting[b.weight], item{b.unit, b.weight, b.pieces})
	}
	for part, shelves := range racks {
		for _, s := range shelves {
			for _, u := range s.units {
				r.spares[part] = append(r.spares[part], item{unit: u, weight: s.weight})
			}
		}
	}
	return r
}

// placeAll returns the units for which no room could be made.
func (r *repacking) placeAll() (homeless map[unit]bool) {
	homeless = map[unit]bool{}
	for len(r.waiting) > 0 {
		weight := slices.Max(slices.Collect(maps.Keys(r.waiting)))
		fits := func(part graph.Part) bool { return r.room(part) >= weight }
		needs := func(part graph.Part) bool { return r.Load[part] < r.Floor[part] && fits(part) }
		yields := func(part graph.Part) bool { return r.makeRoom(part, weight) }
		// A part that refuses one unit would refuse the next, so each search goes on from the last.
		var fitsFrom, yieldsFrom int
		for _, it := range r.waiting[weight] {
			part := it.ownPart(needs)
			if part < 0 {
				part = it.ownPart(fits)
			}
			if part < 0 {
				part = r.nextPart(&fitsFrom, fits)
			}
			if part < 0 {
				part = it.ownPart(yields)
			}
			if part < 0 {
				part = r.nextPart(&yieldsFrom, yields)
			}
			if part < 0 {
				homeless[it.unit] = true
				continue
			}
			r.place(it, part)
		}
		delete(r.waiting, weight)
	}
	return homeless
}

// ownPart returns the first part of the item's that takes it, or -1.
func (it item) ownPart(takes func(graph.Part) bool) int {
	for _, from := range it.pieces {
		if takes(from.part) {
			return int(from.part)
		}
	}
	return -1
}

// nextPart advances to the first part that takes an item and returns it, or -1.
func (r *repacking) nextPart(next *int, takes func(graph.Part) bool) int {
	for ; *next < len(r.Load); *next++ {
		if takes(graph.Part(*next)) {
			return *next
		}
	}
	return -1
}

func (r *repacking) place(it item, part int) {
	r.Load[part] += it.weight
	r.placed[part] = append(r.placed[part], it)
}

// makeRoom takes lighter spares out of a part, if that leaves room for a weight.
func (r *repacking) makeRoom(part graph.Part, weight int64) bool {
	spares, n := r.spares[part], 0
	for room := r.room(part); room < weight; n++ {
		if n == len(spares) || spares[n].weight >= weight {
			return false
		}
		room += spares[n].weight
	}
	for _, it := range spares[:n] {
		r.Load[part] -= it.weight
		r.waiting[it.weight] = append(r.waiting[it.weight], it)
	}
	r.spares[part] = spares[n:]
	return true
}

// fillFloors reports whether every part has reached its floor.
func (r *repacking) fillFloors() bool {
	for _, items := range r.placed {
		slices.SortStableFunc(items, func(a, b item) int { return cmp.Compare(a.weight, b.weight) })
	}
	donor := 0
	for part := range r.Load {
		for r.Load[part] < r.Floor[part] {
			if donor == len(r.Load) {
				return false
			}
			most := min(r.Load[donor]-r.Floor[donor], r.room(graph.Part(part)))
			if !r.give(r.placed, donor, part, most) && !r.give(r.spares, donor, part, most) {
				donor++
			}
		}
	}
	return true
}

// give moves the first of a donor's items, if it weighs at most so much.
func (r *repacking) give(items [][]item, donor, to int, most int64) bool {
	if len(items[donor]) == 0 || items[donor][0].weight > most {
		return false
	}
	it := items[donor][0]
	items[donor] = items[donor][1:]
	r.Load[donor] -= it.weight
	r.place(it, to)
	return true
}
