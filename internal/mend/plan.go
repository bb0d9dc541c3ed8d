package mend

import (
	"maps"
	"slices"

	"cleave/internal/graph"
)

// A plan mends breaches one after another, without looking at the graph. All
// of a breach goes to one part, which may hand spares back to a part it left.
type plan struct {
	*mender
	racks []rack // by part; nil if only moves are tried
	// For a breach that may go anywhere: by the weight handed back, 0 for a
	// move, the parts that had room and such a spare, the roomiest first.
	offers  map[int64][]offer
	weights []int64
}

type offer struct {
	part graph.Part
	room int64 // when the plan began
}

func (m *mender) newPlan(racks []rack) *plan {
	p := &plan{mender: m, racks: racks, offers: map[int64][]offer{}}
	var open []graph.Part
	for part := range m.Load {
		if m.room(graph.Part(part)) > 0 {
			open = append(open, graph.Part(part))
		}
	}
	slices.SortFunc(open, m.roomiestFirst)
	for _, part := range open {
		o := offer{part, m.room(part)}
		p.offers[0] = append(p.offers[0], o)
		for _, s := range p.rack(part) {
			p.offers[s.weight] = append(p.offers[s.weight], o)
		}
	}
	p.weights = slices.Sorted(maps.Keys(p.offers))
	return p
}

func (p *plan) rack(part graph.Part) rack {
	if p.racks == nil {
		return nil
	}
	return p.racks[part]
}

// targets returns the parts that can take a breach without copying a vertex.
func (b *breach) targets() []graph.Part {
	if b.hosts != nil {
		return b.hosts
	}
	parts := make([]graph.Part, len(b.pieces))
	for i, from := range b.pieces {
		parts[i] = from.part
	}
	return parts
}

// mend reports whether it found a step for the breach, and took it.
func (p *plan) mend(b breach) bool {
	p.book(b.pieces, -1)
	var short []graph.Part // of their floors, without the breach
	var mostBack int64
	for _, from := range b.pieces {
		if mostBack = max(mostBack, p.room(from.part)); p.Load[from.part] < p.Floor[from.part] {
			short = append(short, from.part)
		}
	}
	place := func(to graph.Part) bool { return p.place(&b, to, short) }
	// One short part can take the breach and one the spares. A part new to the breach is never short.
	if len(short) <= 2 && slices.ContainsFunc(b.targets(), place) ||
		b.hosts == nil && len(short) <= 1 && p.roam(b.weight, p.leastBack(short), mostBack, place) {
		return true
	}
	p.book(b.pieces, 1)
	return false
}

func (p *plan) leastBack(short []graph.Part) int64 {
	if len(short) == 0 {
		return 0
	}
	return p.Floor[short[0]] - p.Load[short[0]]
}

// roam tries the parts that had room for a weight, if they hand between least and most back.
func (p *plan) roam(weight, least, most int64, place func(to graph.Part) bool) bool {
	for _, back := range p.weights {
		if back < least || back > most {
			continue
		}
		for _, o := range p.offers[back] {
			if o.room+back < weight {
				break
			}
			if p.room(o.part)+back >= weight && place(o.part) {
				return true
			}
		}
	}
	return false
}

// place puts a breach, which is in no part's load, in a part if the bounds allow.
func (p *plan) place(b *breach, to graph.Part, short []graph.Part) bool {
	load := p.Load[to] + b.weight
	for _, from := range b.pieces {
		back := from.part
		if slices.ContainsFunc(short, func(part graph.Part) bool { return part != to && part != back }) {
			continue
		}
		least, most := load-p.Cap[to], int64(0)
		if back != to {
			least, most = max(least, p.Floor[back]-p.Load[back]), min(load-p.Floor[to], p.room(back))
		}
		if load >= p.Floor[to] && p.handBack(to, back, least, most) {
			p.Load[to] += b.weight
			p.move(b.unit, to)
			return true
		}
	}
	return false
}

// handBack moves between least and most records from one part to another, or none if it cannot:
// the lightest spare that is enough, or else several, the heaviest first.
func (p *plan) handBack(from, to graph.Part, least, most int64) bool {
	if least <= 0 || least > most {
		return least <= 0
	}
	r := p.rack(from)
	hand := func(s *shelf, n int64) {
		for _, u := range s.units[:n] {
			p.move(u, to)
		}
		s.units = s.units[n:]
		p.Load[from] -= n * s.weight
		p.Load[to] += n * s.weight
	}
	if i := slices.IndexFunc(r, func(s shelf) bool { return len(s.units) > 0 && least <= s.weight && s.weight <= most }); i >= 0 {
		hand(&r[i], 1)
		return true
	}
	fill := func(take func(s *shelf, n int64)) bool {
		var total int64
		for i := len(r) - 1; i >= 0 && total < least; i-- {
			s := &r[i]
			n := min(int64(len(s.units)), (most-total)/s.weight, (least-total+s.weight-1)/s.weight)
			take(s, n)
			total += n * s.weight
		}
		return total >= least
	}
	return fill(func(*shelf, int64) {}) && fill(hand)
}
