package refine

import (
	"math/bits"
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mix"
)

// A plan takes a vertex out of a source.
type plan struct {
	vertex   graph.Vertex
	source   place
	priority uint8 // lower goes first
	lo, hi   int   // its moves
}

// A move sends the records of a link to a target.
type move struct {
	far    uint64
	weight uint32
	target place
	// A new copy is made of the near or of the far end.
	copiesNear, copiesFar bool
}

// ways keeps track of the critical edges of a group: those that have no target
// with both their ends. One new copy serves them if there is only one such edge,
// or if their far ends share a target.
type ways[S set] struct {
	critical int
	shared   S
}

// weigh takes in one far end, and reports whether one new copy still serves.
func (w *ways[S]) weigh(far, own *S) bool {
	if !meet(far, own) {
		w.critical, w.shared = w.critical+1, both(w.shared, *far)
	}
	return w.critical < 2 || !empty(w.shared)
}

const priorities = 32 // half for plans that save a copy

// priorityOf puts small plans first, as they use up the least room.
func priorityOf(records int, luck uint64) uint8 {
	if records <= 1 {
		return uint8(luck & 3)
	}
	return uint8(min(bits.Len(uint(records)), 7)*2) + uint8(luck&1)
}

func (r *refiner[S]) plan(d *desk[S], g *group, links []link[S]) {
	own, ways, records := both(r.sets[g.vertex], r.targets), ways[S]{shared: r.roomy}, 0
	for i := range links {
		l := &links[i]
		if records += int(l.weight); !l.loop {
			ways.weigh(&l.set, &own)
		}
	}
	luck := mix.Of64(uint64(r.Keys[g.vertex]) ^ r.salt + uint64(g.source)<<56)
	p := plan{vertex: g.vertex, source: g.source, priority: priorityOf(records, luck), lo: len(d.moves)}
	var refuge place // for the critical edges
	if ways.critical > 0 {
		choice := ways.shared
		if ways.critical == 1 {
			choice = either(choice, both(own, r.roomy))
		}
		if empty(choice) {
			return
		}
		refuge, p.priority = r.emptiest(choice, luck), p.priority+priorities/2
	}
	var used S
	for _, l := range links {
		if l.loop {
			continue
		}
		m := move{far: l.far, weight: l.weight, target: refuge}
		if common := both(l.set, own); !empty(common) {
			m.target = r.emptiest(common, luck)
		} else {
			m.copiesNear, m.copiesFar = !has(own, refuge), !has(l.set, refuge)
		}
		d.moves, used = append(d.moves, m), with(used, m.target)
	}
	if loop := slices.IndexFunc(links, func(l link[S]) bool { return l.loop }); loop >= 0 {
		if empty(used) {
			if used = own; empty(own) {
				return
			}
		}
		d.moves = append(d.moves, move{far: links[loop].far, weight: links[loop].weight, target: r.emptiest(used, luck)})
	}
	p.hi = len(d.moves)
	d.plans = append(d.plans, p)
}

// emptiest picks from a set that is not empty. Luck keeps all plans from picking the same.
func (r *refiner[S]) emptiest(choice S, luck uint64) place {
	best := ^uint64(0)
	for !empty(choice) {
		p := pop(&choice)
		noise := uint64(mix.Salted(uint32(luck>>32), uint32(p))) >> 22
		best = min(best, (r.fullness[p]+noise)<<8|uint64(p))
	}
	return place(best)
}
