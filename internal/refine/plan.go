package refine

import (
	"cleave/internal/graph"
	"cleave/internal/partition"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A plan moves the edges that a vertex has in a source. The critical ones all go to the place joined.
type plan struct {
	vertex          graph.Vertex
	source, joined  place
	priority, class uint8
	// The vertex leaves the source, and may be new to joined. Some of the edges may leave their earlier part.
	leaves, joins, migrates bool
	lo, hi                  int32 // its moves
}

type move struct {
	arc           graph.Arc
	target        place
	replicatesFar bool
}

// A group is the arcs that a vertex has in a source.
type group struct {
	vertex graph.Vertex
	source place
	lo, hi int32
}

// A scratch is one worker's. Its arcs, far and sets are those of the groups of a batch.
type scratch[S partition.Set] struct {
	groups []group
	arcs   []graph.Arc
	far    []graph.Vertex
	sets   []S
	plans  []plan
	moves  []move
	_      [64]byte
}

const planBatch = 64 // vertices whose cache misses overlap

// A candidate is a vertex that is due, and the steps of the pass in which a part of its is a source.
type candidate struct {
	vertex graph.Vertex
	steps  uint32
}

func (r *search[S]) makePlans(step int) {
	r.Pool.For(len(r.due), 1, func(worker, i, _ int) {
		var batch [planBatch]graph.Vertex
		n := 0
		for _, c := range r.due[i] {
			batch[n] = c.vertex
			n += int(c.steps >> step & 1)
			if n == planBatch {
				r.planBatch(worker, batch[:])
				n = 0
			}
		}
		r.planBatch(worker, batch[:n])
	})
}

func (r *search[S]) planBatch(worker int, vertices []graph.Vertex) {
	s := &r.workers[worker]
	var lines [2 * planBatch]graph.Arc
	mem.Prefetch(r.Sets, vertices)
	for i, v := range vertices {
		lo, hi := r.Span(v)
		lines[2*i], lines[2*i+1] = lo, min(lo+32, hi)
	}
	n := len(vertices)
	mem.PrefetchWide(r.Labels, lines[:2*n])
	r.findGroups(s, vertices)
	before := len(s.moves)
	for _, g := range s.groups {
		r.plan(worker, g)
	}
	r.effort[worker][0] += int64(len(s.arcs) + 4*n + 8*(len(s.moves)-before))
}

func (r *search[S]) findGroups(s *scratch[S], vertices []graph.Vertex) {
	s.groups, s.arcs, s.far, s.sets = s.groups[:0], s.arcs[:0], s.far[:0], s.sets[:0]
	for _, v := range vertices {
		for sources := partition.Both(r.Sets[v], r.sources); !partition.Empty(sources); {
			source := partition.Pop(&sources)
			arcs, few := r.AppendArcs(s.arcs, v, source, r.edgesMoved)
			if few {
				s.groups = append(s.groups, group{v, source, int32(len(s.arcs)), int32(len(arcs))})
				s.arcs = arcs
			}
		}
	}
	mem.PrefetchWide(r.Entries, s.arcs)
	for _, arc := range s.arcs {
		s.far = append(s.far, r.Neighbor(r.Entries[arc]))
	}
	mem.Prefetch(r.Sets, s.far)
	for _, far := range s.far {
		s.sets = append(s.sets, r.Sets[far])
	}
}

func (r *search[S]) plan(worker int, g group) {
	s, v := &r.workers[worker], g.vertex
	far, sets := s.far[g.lo:g.hi], s.sets[g.lo:g.hi]
	if len(far) == 1 && far[0] == v {
		return // a vertex with only self loops has nothing to gain
	}
	own := partition.Both(r.Sets[v], r.targets)
	random := mix.Of64(uint64(v) ^ r.salt + uint64(g.source)<<56)
	allowed := 1
	if uint32(random>>8) < r.uphill {
		allowed = 2
	}
	cost, choice := r.price(sets, own, allowed)
	if cost > allowed || cost > 0 && partition.Empty(choice) {
		r.shed(worker, g, own, random)
		return
	}
	p := plan{vertex: v, source: g.source, leaves: true, lo: int32(len(s.moves))}
	if cost > 0 {
		p.joined = r.chooseTarget(choice, s.arcs[g.lo:g.hi], random)
		p.joins = !partition.Has(own, p.joined)
	}
	for i, arc := range s.arcs[g.lo:g.hi] {
		m := move{arc: arc, target: p.joined}
		if common := partition.Both(sets[i], own); partition.Empty(common) {
			m.replicatesFar = !partition.Has(sets[i], p.joined)
		} else {
			m.target = r.chooseTarget(common, []graph.Arc{arc}, random)
		}
		s.moves = append(s.moves, m)
	}
	r.propose(worker, p, cost, random)
}

// price returns the fewest new replicas with which a vertex can leave a source, and the places where they may be made.
// Sets are those of the far ends, and own its targets. It gives up once the cost is more than allowed.
func (r *search[S]) price(sets []S, own S, allowed int) (cost int, choice S) {
	// The targets in all have every critical far end, those in most all but one, and those in some at least one.
	critical, all, most := 0, r.hasSlack, r.hasSlack
	var some S
	for i := range sets {
		if partition.Meet(&sets[i], &own) {
			continue
		}
		critical++
		most = partition.Either(partition.Both(most, sets[i]), all)
		all, some = partition.Both(all, sets[i]), partition.Either(some, sets[i])
		if critical > allowed && partition.Empty(all) && (allowed == 1 || partition.Empty(most)) {
			return allowed + 1, choice
		}
	}
	own = partition.Both(own, r.hasSlack)
	switch {
	case critical == 0:
		return 0, choice
	case critical == 1 && !partition.Empty(own):
		// A new replica of the far end is better than one of this vertex, which would leave again at once.
		return 1, own
	case critical == 1 || !partition.Empty(all):
		return 1, all
	case critical == 2:
		return 2, partition.Either(own, partition.Both(some, r.hasSlack))
	}
	return 2, most
}

// shed moves those edges of a group in a full source that need no new replica, if their targets are emptier.
func (r *search[S]) shed(worker int, g group, own S, random uint64) {
	const nearlyFull, emptier, cost = full - full/40, full / 128, 3
	fullness := r.fullness[g.source]
	if fullness < nearlyFull || float64(uint16(random>>40)) >= r.Shed*(1<<16) {
		return
	}
	s := &r.workers[worker]
	p := plan{vertex: g.vertex, source: g.source, lo: int32(len(s.moves))}
	for i := g.lo; i < g.hi; i++ {
		common := partition.Both(s.sets[i], own)
		if partition.Empty(common) {
			continue
		}
		if target := r.emptiest(common, random); r.fullness[target]+emptier < fullness {
			s.moves = append(s.moves, move{arc: s.arcs[i], target: target})
		}
	}
	if int(p.lo) < len(s.moves) {
		r.propose(worker, p, cost, random)
	}
}

// chooseTarget prefers the earlier part of one of the arcs, as a record that goes back frees a move.
func (r *search[S]) chooseTarget(choice S, arcs []graph.Arc, random uint64) place {
	if r.Home != nil {
		for _, arc := range arcs {
			if home, ok := r.PlaceOf(r.Home[arc]); ok && partition.Has(choice, home) {
				return home
			}
		}
	}
	return r.emptiest(choice, random)
}

// emptiest picks from a set that is not empty. Some noise keeps all vertices from picking the same.
func (r *search[S]) emptiest(choice S, random uint64) place {
	best := ^uint64(0)
	for !partition.Empty(choice) {
		p := partition.Pop(&choice)
		noise := uint64(mix.Salted(uint32(random>>32), uint32(p))) >> 22
		best = min(best, (r.fullness[p]+noise)<<8|uint64(p))
	}
	return place(best)
}
