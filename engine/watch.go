package engine

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/mem"
)

// A watchlist holds the free edges that one worker has seen from the growing part
// to hubs outside it. A hub that joins finds its edges here, and not in its list.
type watchlist struct {
	latest  []uint32 // by hub: its last watch; an older one than watches[0] means none
	watches []watch  // outside the heap
	first   uint32   // the number of watches[0]
	full    bool     // some are missing
}

// A watch is one record, from a member to the hub in whose chain it is.
type watch struct {
	vertex  graph.Vertex
	earlier uint32
}

// watchBudget returns how many watches all workers may hold. Tests lower it.
var watchBudget = func(slots int) int { return slots/32 + 1<<16 }

func (l *watchlist) init(hubs, room int) {
	if hubs > 0 {
		l.latest, l.watches, l.first = mem.Alloc[uint32](hubs), mem.Alloc[watch](min(room, 1<<30))[:0], 1
	}
}

func (l *watchlist) free() {
	mem.Free(l.latest)
	mem.Free(l.watches)
}

// clear forgets all watches, mostly without touching the hubs.
func (l *watchlist) clear() {
	if l.first += uint32(len(l.watches)); l.first > 1<<31 {
		clear(l.latest)
		l.first = 1
	}
	l.watches, l.full = l.watches[:0], false
}

// add watches some edges, each from a member to a hub, if there is room.
func (l *watchlist) add(h *hubs, edges []graph.Record) {
	n := len(l.watches)
	if n+len(edges) > cap(l.watches) {
		l.full = true
		return
	}
	l.watches = l.watches[:n+len(edges)]
	added, latest, number := l.watches[n:], l.latest, l.first+uint32(n)
	for i, e := range edges[:len(added)] {
		last := &latest[h.number(e.V)]
		added[i], *last = watch{e.U, *last}, number+uint32(i)
	}
}

// call visits the watched edges of some hubs. The chains are followed side by
// side, so that their cache misses overlap. Twins are neighbours in a chain.
func (l *watchlist) call(w *worker, h *hubs, joiners []graph.Vertex, visit func(w *worker, hub, v graph.Vertex, records uint32)) {
	type chain struct {
		hub, last     graph.Vertex
		next, records uint32
	}
	var room [listBatch]chain
	chains := room[:0]
	for len(joiners) > 0 || len(chains) > 0 {
		for ; len(joiners) > 0 && len(chains) < len(room); joiners = joiners[1:] {
			hub := joiners[0]
			if latest := l.latest[h.number(hub)]; latest >= l.first {
				chains = append(chains, chain{hub: hub, next: latest})
			}
		}
		going := chains[:0]
		for _, c := range chains {
			watch := l.watches[c.next-l.first]
			if c.records > 0 && watch.vertex != c.last {
				visit(w, c.hub, c.last, c.records)
				c.records = 0
			}
			if c.last, c.next, c.records = watch.vertex, watch.earlier, c.records+1; c.next >= l.first {
				going = append(going, c)
			} else {
				visit(w, c.hub, c.last, c.records)
			}
		}
		chains = going
	}
}

// forWatched visits the edges from the earlier members to the hubs among the joiners.
func (a *solo) forWatched(joiners []member, visit func(w *worker, hub, v graph.Vertex, records uint32)) {
	if len(a.newHubs) == 0 {
		return
	}
	for i := range a.benches {
		if a.benches[i].full {
			a.forDelegated(joiners, visit)
			return
		}
	}
	a.eachWorker(8*len(a.newHubs), func(w *worker, i int) { a.benches[i].call(w, &a.hubs, a.newHubs, visit) })
}

// forDelegated is forWatched without the watchlists: the hubs read their lists after all.
func (a *solo) forDelegated(joiners []member, visit func(w *worker, hub, v graph.Vertex, records uint32)) {
	hubs := slices.DeleteFunc(slices.Clone(joiners), func(m member) bool { return !a.hubs.has(m.vertex) })
	a.markFresh(joiners)
	a.forSifted(hubs, pieceSlots, a.labelled.Outside().With(a.standing, settled), func(w *worker, s *sifted) {
		a.labeller.keepFree(s)
		for _, place := range s.places {
			v, slot := s.list[place], s.slot(place)
			if delegated := a.taken.Has(uint64(slot)); delegated && !a.fresh.Has(uint64(v)) && !a.followsTwin(s.vertex, slot, a.labelled) {
				visit(w, s.vertex, v, a.weightAt(s.vertex, slot))
			}
		}
	})
	a.wipeFresh(joiners)
}
