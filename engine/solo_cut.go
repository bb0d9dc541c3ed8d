package engine

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// A round of solo leaves no trace of its edges, so a cut finds them again, and has nothing to undo.

func (a *solo) claims(joiners []member) edgeSource {
	return func(visit func(*worker, edge)) {
		a.markFresh(joiners)
		a.forSifted(joiners, unsplit, a.taken.Outside().With(a.standing, settled, joining), func(w *worker, s *sifted) {
			mem.Prefetch(a.boundary.vertices, s.farEnds())
			for _, place := range s.places {
				// Two joiners that both see an edge leave it to the first.
				v, slot := s.list[place], s.slot(place)
				if (v >= s.vertex || a.standing.Get(v) == settled) && !a.followsTwin(s.vertex, slot, a.taken) {
					visit(w, a.edgeOf(s.member, v, a.weightAt(s.vertex, slot)))
				}
			}
		})
		a.forWatched(joiners, func(w *worker, hub, v graph.Vertex, records uint32) {
			visit(w, a.edgeOf(member{vertex: v}, hub, records))
		})
		a.wipeFresh(joiners)
	}
}

// followsTwin reports whether the slot before one of v is its twin, and not in a set.
func (a *solo) followsTwin(v graph.Vertex, slot graph.Arc, gone bitset.Set) bool {
	return a.twins && slot > a.Offsets[v] && a.Neighbors[slot-1] == a.Neighbors[slot] && !gone.Has(uint64(slot-1))
}

func (a *solo) release(edge, uint32) {}

func (a *solo) take(u, v graph.Vertex, n uint32, part Part) {
	a.forFirstFree(u, v, n, a.labelled, func(slot graph.Arc) {
		a.taken.Add(uint64(slot))
		a.labeller.put(slot, part)
	})
}

// restore returns the joiners that keep all their edges, and labels the other kept edges one by one.
func (a *solo) restore(c *cut, joiners []member) []member {
	whole := c.low >> 32 << 32
	for _, e := range c.edges {
		if n := c.kept(e); n > 0 && e.order >= whole {
			a.take(e.vertex, e.far, n, c.grower.part)
		}
	}
	return slices.DeleteFunc(joiners, func(m member) bool {
		leaves := a.arrival(m.vertex, true) >= whole
		if leaves {
			a.dismiss(m.vertex)
		}
		return leaves
	})
}
