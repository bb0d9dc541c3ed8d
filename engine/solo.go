package engine

import (
	"math/bits"
	"slices"

	"cleave/internal/bitset"
	"cleave/internal/graph"
	"cleave/internal/mem"
)

// solo is the allocator for one large part at a time. No other part can contest an edge, so the
// part simply is the free edges between its members. Rounds only count them.
// One sweep labels them when the part is done, and so neither end of an edge
// ever has to search for the other.
type solo struct {
	*expansion
	members bitset.Set
	roll    []member // the members, but for this round's
	joiners []member
}

func newSolo(x *expansion) *solo { return &solo{expansion: x, members: bitset.New(x.Vertices())} }

func (a *solo) free() { mem.Free(a.members) }

func (a *solo) enrol(w *worker, v graph.Vertex) {
	if a.members.Add(uint64(v)) {
		a.fresh.Add(uint64(v))
		w.found = append(w.found, member{vertex: v})
	}
}

func (a *solo) oneHop(selected []member) []member {
	for _, m := range selected {
		if !a.members.Has(uint64(m.vertex)) {
			a.enrol(&a.workers[0], m.vertex)
		}
	}
	a.forLists(selected, func(w *worker, p piece) {
		for word, end := p.words(); word < end; word++ {
			neighbors, free := a.neighbors(w, p, word), a.taken.Absent(word, p.lo, p.hi)
			for outside := free &^ a.members.Probe(neighbors, free); outside != 0; outside &= outside - 1 {
				if v := neighbors[bits.TrailingZeros64(outside)]; !a.leftOut(p.member, v) {
					a.enrol(w, v)
				}
			}
		}
	})
	a.joiners = a.collect(a.joiners[:0])
	return a.joiners
}

func (a *solo) admit(candidates []member) []member {
	a.Pool.For(len(candidates), 1024, func(worker, lo, hi int) {
		for _, m := range candidates[lo:hi] {
			a.enrol(&a.workers[worker], m.vertex)
		}
	})
	return a.collect(candidates[:0])
}

func (a *solo) twoHop(joiners []member) {
	a.forLists(joiners, func(w *worker, p piece) {
		own, others := 0, 0
		for word, end := p.words(); word < end; word++ {
			neighbors := a.neighbors(w, p, word)
			inside := a.members.Probe(neighbors, a.taken.Absent(word, p.lo, p.hi))
			own += bits.OnesCount64(inside)
			for ; inside != 0; inside &= inside - 1 {
				// Another joiner counts its end itself.
				if v := neighbors[bits.TrailingZeros64(inside)]; !a.fresh.Has(uint64(v)) {
					w.chargeOne(v)
					others++
				} else if v == p.vertex {
					others++
				}
			}
		}
		if own > 0 {
			w.charge(p.vertex, uint32(own))
			w.claimedEnds[0] += int64(own + others)
		}
	})
}

func (a *solo) withdraw(joiners []member) []edge {
	a.forLists(joiners, func(w *worker, p piece) {
		for word, end := p.words(); word < end; word++ {
			neighbors := a.neighbors(w, p, word)
			for inside := a.members.Probe(neighbors, a.taken.Absent(word, p.lo, p.hi)); inside != 0; inside &= inside - 1 {
				i := uint64(bits.TrailingZeros64(inside))
				if v := neighbors[i]; v >= p.vertex || !a.fresh.Has(uint64(v)) {
					w.edges = a.appendEdge(w.edges, p.member, graph.Slot(word<<6+i), true, a.fresh.Has(uint64(v)))
				}
			}
		}
	})
	return a.collectEdges()
}

// restore lets the joiners stay that keep all their edges, and labels the other kept edges one by one.
func (a *solo) restore(c *cut, joiners []member) {
	whole := c.low >> 32 << 32
	for _, m := range joiners {
		if a.arrival(m.vertex, true) >= whole {
			a.members.Remove(uint64(m.vertex))
		}
	}
	for _, e := range c.edges {
		if n := c.kept(e); n > 0 && e.order >= whole {
			a.take(e.slot, a.across(e.vertex, e.slot), n, c.grower.part)
			a.Relieve()
		}
	}
}

func (a *solo) commit(joiners []member) {
	for _, m := range joiners {
		a.fresh.Wipe(uint64(m.vertex))
	}
	first := len(a.roll)
	if a.roll = append(a.roll, joiners...); a.growers[0].overfull {
		stayed := slices.DeleteFunc(a.roll[first:], func(m member) bool { return !a.members.Has(uint64(m.vertex)) })
		a.roll = a.roll[:first+len(stayed)]
	}
}

func (a *solo) finish(g *grower) {
	// In the order of the vertices, a large part's lists are nearly a stream.
	if len(a.roll) > len(a.members)/8 {
		a.roll = a.roll[:0]
		for word, set := range a.members {
			for ; set != 0; set &= set - 1 {
				a.roll = append(a.roll, member{vertex: graph.Vertex(word<<6 + bits.TrailingZeros64(set))})
			}
		}
	}
	a.sweeping = true
	a.forLists(a.roll, func(_ *worker, p piece) { a.sweep(p, g.part) })
	a.sweeping = false
	for _, m := range a.roll {
		a.members.Wipe(uint64(m.vertex))
	}
	a.roll = a.roll[:0]
}

func (a *solo) sweep(p piece, part Part) {
	// A vertex with no free edge left has given this part all that it still had.
	spent := a.boundary.vertices[p.vertex].spent()
	for word, end := p.words(); word < end; word++ {
		inside := a.taken.Absent(word, p.lo, p.hi)
		if !spent {
			inside = a.members.Probe(a.Neighbors[word<<6:], inside)
		}
		if inside == 0 {
			continue
		}
		// Atomic operations wait for earlier stores, which here all miss the cache.
		if word<<6 >= p.lo && word<<6+64 <= p.hi {
			a.taken[word] |= inside
		} else {
			a.taken.AddWord(word, inside)
		}
		for labels := a.Labels[word<<6:]; inside != 0; inside &= inside - 1 {
			labels[bits.TrailingZeros64(inside)] = part
		}
	}
}
