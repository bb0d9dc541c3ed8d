package engine

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// solo is the allocator for one part at a time. No other part can contest an edge, so the
// part simply is the free edges between its members. Rounds only count them, and
// a labeller writes them later, so neither end of an edge has to search for the other.
type solo struct {
	*expansion
	standing bitset.Table
	roll     []member // the members, but for this round's
	joiners  []member
	unspent  []member
	labeller labeller
	// labelled is by slot. Taken is ahead of it, and also holds what the hubs have delegated.
	labelled bitset.Set
	hubs     hubs
	newHubs  []graph.Vertex // among the joiners
	benches  []bench        // by worker
}

// A bench is what one worker keeps for solo.
type bench struct {
	watchlist
	newHubs []graph.Vertex
	inside  []graph.Vertex // members that are yet to be charged an edge
	toHubs  []graph.Record // edges that are yet to be watched
	_       [64]byte
}

// A labeller turns the members of each part into labels.
type labeller interface {
	// finish takes in a part. It marks its edges as taken, at least in the lists of the members that have free ones left.
	finish(part Part, members, unspent []member)
	// put labels one slot, now or later.
	put(slot graph.Arc, part Part)
	// keepFree drops the edges that an earlier part has taken from some unlabelled slots of a hub.
	keepFree(s *sifted)
	// close labels all that is left, once no edge is free.
	close()
	free()
}

// fewParts is the most for which a history is the faster labeller. Tests change it.
var fewParts = 256

// A vertex's standing. Its high bit is set for a member, and joining flips both.
// A vertex without free edges stays settled for good, as it is no candidate to join.
const (
	outside    = 0
	outsideHub = 1
	settled    = 2 // a member from an earlier round
	joining    = 3
)

func newSolo(x *expansion) *solo {
	a := &solo{expansion: x, standing: bitset.NewTable(x.Vertices()), labelled: bitset.New(len(x.Neighbors))}
	x.denseList = hubDegree(x.parts, len(x.workers))
	a.hubs = findHubs(x.Shard, x.denseList)
	a.hubs.delegate(x.Shard, x.taken)
	for _, v := range a.hubs.list {
		a.standing.Put(v, outsideHub)
	}
	a.benches = make([]bench, len(x.workers))
	for i := range a.benches {
		a.benches[i].init(len(a.hubs.list), watchBudget(len(x.Neighbors))/len(x.workers))
	}
	switch {
	case x.parts > fewParts:
		a.labeller = newPointers(a)
	case x.parts > 32:
		a.labeller = newHistory[uint64](a)
	default:
		a.labeller = newHistory[uint32](a)
	}
	return a
}

func (a *solo) free() {
	a.labeller.free()
	mem.Free(a.standing)
	mem.Free(a.labelled)
	mem.Free(a.hubs.words)
	a.freeBenches()
}

func (a *solo) freeBenches() {
	for i := range a.benches {
		a.benches[i].free()
	}
	a.benches = nil
}

func (a *solo) enrol(w *worker, v graph.Vertex) {
	was, raised := a.standing.Raise(v)
	if !raised {
		return
	}
	w.found = append(w.found, member{vertex: v})
	if w.join(member{vertex: v}); was == outsideHub {
		a.benches[w.id].newHubs = append(a.benches[w.id].newHubs, v)
	}
}

func (a *solo) oneHop(selected []member) []member {
	enrolFarEnds := func(w *worker, s *sifted) {
		a.thin(s)
		for _, place := range s.places {
			a.enrol(w, s.list[place])
		}
	}
	outsiders, ofHubs := a.taken.Outside().With(a.standing, outside, outsideHub), a.labelled.Outside().With(a.standing, outside, outsideHub)
	a.forLists(selected, pieceSlots, func(w *worker, pieces []piece) {
		hubs := 0
		for i, p := range pieces {
			if a.enrol(w, p.vertex); a.hubs.has(p.vertex) {
				pieces[hubs], pieces[i] = p, pieces[hubs]
				hubs++
			}
		}
		a.sift(w, pieces[hubs:], &outsiders, a.shelf, enrolFarEnds)
		a.sift(w, pieces[:hubs], &ofHubs, a.shelf, func(w *worker, s *sifted) {
			a.labeller.keepFree(s)
			enrolFarEnds(w, s)
		})
	})
	a.joiners = a.collect(a.joiners[:0])
	return a.joiners
}

func (a *solo) admit(candidates []member) []member {
	a.forBatches(candidates, func(w *worker, batch []member) {
		for _, m := range batch {
			a.enrol(w, m.vertex)
		}
	})
	return a.collect(candidates[:0])
}

func (a *solo) twoHop(joiners []member) {
	a.newHubs = a.newHubs[:0]
	for i := range a.benches {
		if b := &a.benches[i]; len(b.newHubs) > 0 {
			a.newHubs, b.newHubs = append(a.newHubs, b.newHubs...), b.newHubs[:0]
		}
	}
	a.forWatched(joiners, func(w *worker, hub, v graph.Vertex, records uint32) {
		w.chargeEnds(hub, v, records)
		w.claimedEnds[0] += 2 * int64(records)
	})
	sieve := a.taken.Outside().With(a.standing, outsideHub, settled, joining)
	a.forLists(joiners, unsplit, func(w *worker, pieces []piece) {
		a.sift(w, pieces, &sieve, a.shelf, a.countEdges)
		a.clearBench(w)
	})
}

// countEdges counts a joiner's edges that end in the part, and notes those to other hubs.
func (a *solo) countEdges(w *worker, s *sifted) {
	b := &a.benches[w.id]
	n, m := len(b.inside), len(b.toHubs)
	inside, toHubs := slices.Grow(b.inside, len(s.places))[:n+len(s.places)], slices.Grow(b.toHubs, len(s.places))[:m+len(s.places)]
	list, standing, near := s.list, a.standing, s.vertex
	for _, place := range s.places { // with no branch that could be mispredicted
		v := list[place]
		inside[n], toHubs[m] = v, graph.Record{U: near, V: v}
		is := standing.Get(v)
		n, m = n+oneIf(is == settled), m+oneIf(is == outsideHub)
	}
	own := len(s.places) - (m - len(b.toHubs))
	if a.loops {
		// A loop is charged once, and counts as two ends.
		n = len(b.inside) + len(slices.DeleteFunc(inside[len(b.inside):n], func(v graph.Vertex) bool { return v == near }))
		for _, place := range s.places {
			w.claimedEnds[0] += int64(oneIf(list[place] == near))
		}
	}
	if own > 0 {
		w.charge(near, uint32(own))
		w.claimedEnds[0] += int64(own)
	}
	if b.inside, b.toHubs = inside[:n], toHubs[:m]; n+m > 1<<10 {
		a.clearBench(w)
	}
}

func (a *solo) clearBench(w *worker) {
	b := &a.benches[w.id]
	w.chargeEach(b.inside)
	w.claimedEnds[0] += int64(len(b.inside))
	b.add(&a.hubs, b.toHubs)
	b.inside, b.toHubs = b.inside[:0], b.toHubs[:0]
}

func (a *solo) commit(joiners []member) {
	if c := a.growers[0].cut; c != nil {
		joiners = a.restore(c, joiners)
	}
	a.roll = append(a.roll, joiners...)
	a.Pool.For(len(joiners), a.grain(len(joiners))*4, func(_, lo, hi int) {
		for _, m := range joiners[lo:hi] {
			a.standing.Keep(m.vertex, settled)
		}
	})
}

func (a *solo) dismiss(v graph.Vertex) {
	if a.standing.Keep(v, 0); a.hubs.has(v) {
		a.standing.Add(v, outsideHub)
	}
}

func (a *solo) finish(g *grower) {
	a.forBatches(a.roll, func(w *worker, batch []member) {
		prefetchOf(a.boundary.vertices, batch)
		for _, m := range batch {
			if !a.boundary.vertices[m.vertex].spent() {
				w.found = append(w.found, m)
			}
		}
	})
	a.unspent = a.collect(a.unspent[:0])
	a.labeller.finish(g.part, a.roll, a.unspent)
	a.forBatches(a.unspent, func(_ *worker, batch []member) {
		for _, m := range batch {
			a.dismiss(m.vertex)
		}
	})
	a.roll = a.roll[:0]
	for i := range a.benches {
		a.benches[i].clear()
	}
}

func (a *solo) close() {
	a.freeBenches()
	a.roll, a.joiners, a.unspent = nil, nil, nil
	a.ReturnGarbage()
	a.labeller.close()
}
