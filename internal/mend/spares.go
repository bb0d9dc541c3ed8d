package mend

import (
	"cmp"
	"slices"

	"cleave/internal/comm"
	"cleave/internal/graph"
)

// A spare is a whole unit, which may leave its part. A shelf holds a part's first
// spares of one weight, in the order of their pairs.
type shelf struct {
	weight int64
	units  []unit
	last   graph.Key // once it is full, no pair with a higher Low belongs on it
}

// A rack is the shelves of one part, the lightest first.
type rack []shelf

// sparesEach is the most spares of each weight that are listed in a part for breaches elsewhere.
const sparesEach = 8

func (r *rack) shelf(weight int64) *shelf {
	i, found := slices.BinarySearchFunc(*r, weight, func(s shelf, weight int64) int { return cmp.Compare(s.weight, weight) })
	if !found {
		*r = slices.Insert(*r, i, shelf{weight: weight, last: ^graph.Key(0)})
	}
	return &(*r)[i]
}

func (s *shelf) add(u unit, depth int) {
	if u.Low > s.last {
		return
	}
	if s.units = append(s.units, u); len(s.units) >= 2*depth {
		s.trim(depth)
	}
}

func (s *shelf) trim(depth int) {
	if slices.SortFunc(s.units, unit.compare); len(s.units) >= depth {
		s.units, s.last = s.units[:depth], s.units[depth-1].Low
	}
}

// demand returns how many spares of each weight to list in each part: enough to
// make room for its split units, and to fill the floors that they leave.
func (m *mender) demand(split []breach, breaches int, heaviest int64) []int {
	depths := slices.Repeat([]int{min(breaches, sparesEach)}, len(m.Load))
	without := Parts{slices.Clone(m.Load), m.Cap, m.Floor}
	for _, b := range split {
		without.book(b.pieces, -1)
		for _, from := range b.pieces {
			depths[from.part] += int(b.weight)
		}
	}
	var lacking int64
	for part, load := range without.Load {
		lacking += max(m.Floor[part]-load, 0)
	}
	gifts := lacking // each fills at least one record of a floor
	for part := 0; part < len(depths) && gifts > 0; part++ {
		surplus := max(without.Load[part]-m.Floor[part], 0)
		depths[part] += int(min(surplus, lacking))
		gifts -= surplus / heaviest
	}
	return depths
}

// findSpares returns each part's rack, on every shard, from one pass over the graph.
func (m *mender) findSpares(carriages []carriage, depths []int) []rack {
	racks := make([]rack, len(depths))
	for _, notice := range m.Post.Deliver(m.listSpares(carriages, depths)) {
		for notice.More() {
			part := notice.Uint()
			racks[part].shelf(notice.Int()).add(readUnit(&notice), depths[part])
		}
	}
	for part, r := range racks {
		for i := range r {
			r[i].trim(depths[part])
		}
	}
	return racks
}

// keepNeighbours takes out of the racks the pairs that a stray loop may be about to join.
func keepNeighbours(racks []rack, breaches []breach) {
	stray := map[graph.Key]bool{}
	for _, b := range breaches {
		if b.isLoop() {
			stray[b.Low] = true
		}
	}
	for _, r := range racks {
		for i := range r {
			r[i].units = slices.DeleteFunc(r[i].units, func(u unit) bool { return stray[u.Low] || stray[u.High] })
		}
	}
}

func (m *mender) listSpares(carriages []carriage, depths []int) (notice comm.Writer) {
	racks := make([][]rack, m.Pool.Size())
	for worker := range racks {
		racks[worker] = make([]rack, len(depths))
	}
	m.eachUnit(carriages, func(worker int, u localUnit) {
		if part := u.labels[0]; u.isWhole() {
			racks[worker][part].shelf(u.weight()).add(u.unit, depths[part])
		}
	})
	for _, mine := range racks {
		for part, r := range mine {
			for _, s := range r {
				s.trim(depths[part])
				for _, u := range s.units {
					notice.Int(int64(part))
					notice.Int(s.weight)
					u.write(&notice)
				}
			}
		}
	}
	return notice
}
