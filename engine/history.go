package engine

import (
	"math/bits"

	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
)

// A history is the labeller for few parts. It says which of the latest ones each vertex
// was in, and an edge is in the first part that held both its ends. So one sweep
// through the lists writes the labels of all those parts, whenever the history is full.
type history[S partSet] struct {
	*solo
	of      []S          // by vertex
	parts   [64 + 1]Part // the last spares firstOf a bounds check
	size    int
	room    int
	present bitset.Set // by vertex: in any of the parts
	waiting []run      // what cuts have labelled, kept back so that the labels take no memory before a sweep
}

// A run is consecutive slots of one part.
type run struct {
	first, end graph.Arc
	part       Part
}

// partSet has a bit for each part of a history. The short kind is kinder to the cache.
type partSet interface{ uint32 | uint64 }

// historyParts is the most parts that a history holds. Tests lower it.
var historyParts = 64

func newHistory[S partSet](a *solo) *history[S] {
	room := min(bits.OnesCount64(uint64(^S(0))), historyParts)
	return &history[S]{solo: a, of: mem.Alloc[S](a.Vertices()), room: room, present: bitset.New(a.Vertices())}
}

func (h *history[S]) free() {
	mem.Free(h.of)
	mem.Free(h.present)
}

func (h *history[S]) finish(part Part, members, unspent []member) {
	h.forSifted(unspent, unsplit, h.taken.Outside().With(h.standing, settled), func(_ *worker, s *sifted) {
		h.taken.AddPlaces(uint64(s.first), len(s.list), s.places)
	})
	bit := S(1) << h.size
	h.parts[h.size] = part
	h.forBatches(members, func(_ *worker, batch []member) {
		prefetchOf(h.of, batch)
		for _, m := range batch {
			h.of[m.vertex] |= bit
		}
	})
	if h.size++; h.size == h.room && h.ledger.remaining > 0 {
		h.sweep()
	}
}

func (h *history[S]) put(slot graph.Arc, part Part) {
	if last := len(h.waiting) - 1; last >= 0 && h.waiting[last].end == slot && h.waiting[last].part == part {
		h.waiting[last].end++
		return
	}
	if len(h.waiting) > len(h.Labels)/64 {
		h.labelWaiting()
	}
	h.waiting = append(h.waiting, run{slot, slot + 1, part})
}

func (h *history[S]) labelWaiting() {
	for _, r := range h.waiting {
		h.Relieve()
		for slot := r.first; slot < r.end; slot++ {
			h.Labels[slot] = r.part
		}
	}
	h.waiting = h.waiting[:0]
}

func (h *history[S]) keepFree(s *sifted) {
	if own, of := h.of[s.vertex], h.of; own != 0 {
		s.keep(func(place uint32) int { return oneIf(of[s.list[place]]&own == 0) })
	}
}

// firstOf returns the first of some parts.
func (h *history[S]) firstOf(parts S) Part { return h.parts[bits.TrailingZeros64(uint64(parts))] }

// sweep labels the edges of the parts, and forgets those.
func (h *history[S]) sweep() {
	h.Pool.For(h.Vertices(), 1<<14, func(_, lo, hi int) {
		for ; lo < hi; lo += 64 {
			var word uint64
			for i, parts := range h.of[lo:min(lo+64, hi)] {
				word |= uint64(oneIf(parts != 0)) << (i & 63)
			}
			h.present[lo>>6] = word
		}
	})
	sieve := h.labelled.Outside().In(h.present)
	h.Pool.For(h.Vertices(), 1<<10, func(id, lo, hi int) {
		for w := &h.workers[id]; lo < hi; lo += 64 {
			pieces := w.lists[:0]
			for word := h.present[lo>>6]; word != 0; word &= word - 1 {
				if p := h.listOf(member{vertex: graph.Vertex(lo + bits.TrailingZeros64(word))}); p.lo < p.hi {
					pieces = append(pieces, p)
				}
			}
			h.sift(w, pieces, &sieve, nil, h.labelMet)
		}
	})
	h.Pool.For(h.Vertices(), 1<<16, func(_, lo, hi int) { clear(h.of[lo:hi]) })
	h.size = 0
}

func (h *history[S]) labelMet(_ *worker, s *sifted) {
	own, of, labels := h.of[s.vertex], h.of, h.Labels[s.first:]
	s.keep(func(place uint32) int { return oneIf(of[s.list[place]]&own != 0) })
	h.labelled.AddPlaces(uint64(s.first), len(s.list), s.places)
	for _, place := range s.places {
		labels[place] = h.firstOf(of[s.list[place]] & own)
	}
}

func (h *history[S]) close() {
	mem.Evict(h.Keys)
	h.Pool.For(h.Vertices(), 1<<10, func(_, lo, hi int) {
		for v := lo; v < hi; v++ {
			if next := min(v+4, hi-1); h.of[next]&(h.of[next]-1) != 0 {
				list := h.List(graph.Vertex(next))
				mem.Prefetch(h.of, list[:min(len(list), 48)])
			}
			if p := h.listOf(member{vertex: graph.Vertex(v)}); h.of[v] != 0 && p.lo < p.hi {
				h.labelRest(p, h.of[v])
			}
		}
	})
	h.labelWaiting()
}

func (h *history[S]) labelRest(p piece, own S) {
	of := h.of
	for word, end := p.words(); word < end; word++ {
		lo, hi, within := max(p.lo, word<<6), min(p.hi, word<<6+64), bitset.Within(word, p.lo, p.hi)
		list, labels := h.Neighbors[lo:hi], h.Labels[lo:hi]
		switch left := within &^ h.labelled[word]; {
		case left != within:
			for left >>= lo & 63; left != 0; left &= left - 1 {
				i := bits.TrailingZeros64(left)
				labels[i] = h.firstOf(of[list[i]] & own)
			}
		case own&(own-1) == 0:
			for i, part := 0, h.firstOf(own); i < len(labels); i++ {
				labels[i] = part
			}
		default:
			for i, far := range list {
				labels[i] = h.firstOf(of[far] & own)
			}
		}
	}
}
