package multilevel

import (
	"cmp"
	"slices"

	"cleave/internal/graph"
)

// An Earlier is a partition that is to change little.
type Earlier struct {
	Parts []graph.Part
	// Stakes is what it costs to move each vertex out of its part: 1, or 0 if it is new or has to move.
	Stakes Column
	// Moves is how much may be spent beyond what the bounds force.
	Moves int64
	// donors, unless it is nil, marks the parts that began with too much. Rebalancing gives them only their own vertices.
	donors []bool
}

// resize changes the partition on the coarse levels too, so that whole regions move.
func (t *Task) resize(g *Graph, earlier Earlier) []graph.Part {
	loads := newWeighing(g, earlier.Parts, t.Bounds).loads
	earlier.donors = make([]bool, t.Parts())
	for part := range earlier.donors {
		earlier.donors[part] = loads[0][part] > t.Max[0][part] && len(loads) == 1
	}
	parts, _ := t.cycle(level{Graph: g, Bounds: t.Bounds, start: earlier.Parts, earlier: &earlier})
	return parts
}

func (e *Earlier) forbids(m move) bool {
	return e.donors != nil && e.donors[m.to] && e.Parts[m.vertex] != m.to
}

func (e *Earlier) costOf(m move) int64 {
	home := e.Parts[m.vertex]
	return e.Stakes.At(m.vertex) * (same(m.from, home) - same(m.to, home))
}

// contract gives the coarse levels no budget, as a whole cluster gains little for what it costs.
func (e *Earlier) contract(image []uint32, parts []graph.Part) *Earlier {
	coarse := &Earlier{Parts: parts, Stakes: make(Column, len(parts)), donors: e.donors}
	for v, c := range image {
		coarse.Stakes[c] += e.Stakes[v]
	}
	return coarse
}

// keepBudget returns the proposals that cost nothing, and the best of the others for a quarter of what is left to spend.
func (r *refiner) keepBudget(proposals []proposal) []proposal {
	if r.earlier == nil {
		return proposals
	}
	price := func(p proposal) float32 { return p.loss / float32(max(r.earlier.costOf(p.move), 1)) }
	slices.SortFunc(proposals, func(p, q proposal) int {
		return cmp.Or(cmp.Compare(price(p), price(q)), cmp.Compare(p.vertex, q.vertex))
	})
	left := (r.mostAway - r.away + 3) / 4
	return slices.DeleteFunc(proposals, func(p proposal) bool {
		cost := r.earlier.costOf(p.move)
		if cost > 0 && (cost > left || p.loss == 0) {
			return true
		}
		left -= max(cost, 0)
		return false
	})
}
