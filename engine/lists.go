package engine

import (
	"slices"

	"cleave/internal/graph"
	"cleave/internal/sys/bitset"
	"cleave/internal/sys/mem"
	"cleave/internal/sys/mix"
)

// A piece is the slots lo..hi of a member's list.
type piece struct {
	member
	lo, hi uint64
}

// words returns the range of the 64-slot words that the piece touches.
func (p piece) words() (first, end uint64) { return p.lo >> 6, (p.hi + 63) >> 6 }

func (x *expansion) listOf(m member) piece {
	return piece{m, uint64(x.Offsets[m.vertex]), uint64(x.Offsets[m.vertex+1])}
}

const (
	unsplit    = 1 << 63
	pieceSlots = 1 << 12 // a longer list is shared between workers
	listBatch  = 64      // lists whose cache misses overlap
	minGrain   = 8       // the fewest lists that are worth handing to a worker
	listsAhead = 12      // how far prefetching runs before reading
	slotsAhead = 512     // of each of those
	siftSlots  = 1 << 14 // the most that are sifted at once
)

// forLists calls visit, from several workers, on pieces that cover the members' lists.
// None is empty, or longer than longest.
func (x *expansion) forLists(members []member, longest uint64, visit func(w *worker, pieces []piece)) {
	x.Pool.For(len(members), x.grain(len(members)), func(id, lo, hi int) {
		w := &x.workers[id]
		for batch := range slices.Chunk(members[lo:hi], listBatch) {
			pieces := x.locate(w, batch, longest)
			if x.overloaded(w) {
				w.pieces = append(w.pieces, pieces...)
			} else {
				visit(w, pieces)
			}
		}
	})
	for x.collectPieces(); len(x.pieces) > 0; x.collectPieces() {
		x.Pool.For(len(x.pieces), len(x.pieces)/(64*len(x.workers))+1, func(id, lo, hi int) {
			for w := &x.workers[id]; lo < hi; lo++ {
				if x.overloaded(w) {
					w.pieces = append(w.pieces, x.pieces[lo])
				} else {
					visit(w, x.pieces[lo:lo+1])
				}
			}
		})
	}
}

func (x *expansion) grain(members int) int {
	return min(max(members/(8*len(x.workers)), minGrain), 4*listBatch)
}

// collectPieces takes what the workers have left, and makes room in their mailboxes.
func (x *expansion) collectPieces() {
	x.pieces = x.pieces[:0]
	for i := range x.workers {
		if w := &x.workers[i]; len(w.pieces) > 0 {
			x.pieces, w.pieces = append(x.pieces, w.pieces...), w.pieces[:0]
		}
	}
	x.lighten()
}

// locate returns the short lists of some members, and leaves the long ones to be shared.
func (x *expansion) locate(w *worker, members []member, longest uint64) []piece {
	var words [listBatch]uint64
	prefetchOf(x.Offsets, members)
	pieces := w.lists[:0]
	for _, m := range members {
		p := x.listOf(m)
		if p.hi-p.lo > longest {
			for lo := p.lo; lo < p.hi; lo += longest {
				w.pieces = append(w.pieces, piece{m, lo, min(lo+longest, p.hi)})
			}
		} else if p.lo < p.hi {
			words[len(pieces)] = p.lo >> 6
			pieces = append(pieces, p)
		}
	}
	mem.PrefetchWide(x.taken, words[:len(pieces)])
	return pieces
}

// A sifted is those slots of a piece that have passed a sieve.
type sifted struct {
	member
	first  graph.Arc
	list   []graph.Vertex // from first on
	places []uint32       // in that
	spare  []uint32
	ends   []graph.Vertex
}

func (s *sifted) slot(place uint32) graph.Arc { return s.first + graph.Arc(place) }

// farEnds returns the vertices at the places.
func (s *sifted) farEnds() []graph.Vertex {
	s.ends = s.ends[:0]
	for _, place := range s.places {
		s.ends = append(s.ends, s.list[place])
	}
	return s.ends
}

// keep drops the places for which wanted returns 0, and keeps those for which it returns 1.
func (s *sifted) keep(wanted func(place uint32) int) {
	// In place, each read would wait for the write before it, and so for its cache miss.
	kept, n := s.spare[:len(s.places)], 0
	for _, place := range s.places {
		kept[n] = place
		n += wanted(place)
	}
	s.places, s.spare = kept[:n], s.places
}

// forSifted calls visit, from several workers, for what a sieve leaves of each member's list, if anything.
func (x *expansion) forSifted(members []member, longest uint64, sieve bitset.Sieve, visit func(w *worker, s *sifted)) {
	x.forLists(members, longest, func(w *worker, pieces []piece) { x.sift(w, pieces, &sieve, x.shelf, visit) })
}

// sift is forSifted on one worker. Without a shelf it reads the lists where they are.
func (x *expansion) sift(w *worker, pieces []piece, sieve *bitset.Sieve, shelf *shelf, visit func(w *worker, s *sifted)) {
	for i := -listsAhead; i < len(pieces); i++ {
		if ahead := i + listsAhead; ahead < len(pieces) && shelf != nil {
			shelf.prefetch(pieces[ahead])
		} else if ahead < len(pieces) {
			x.prefetch(pieces[ahead], sieve)
		}
		if i < 0 {
			continue
		}
		for p := pieces[i]; p.lo < pieces[i].hi; p.lo = p.hi {
			p.hi = min(p.lo+siftSlots, pieces[i].hi)
			if x.read(w, p, sieve, shelf) {
				visit(w, &w.sifted)
			}
		}
	}
}

func (x *expansion) prefetch(p piece, sieve *bitset.Sieve) {
	// The processor sees for itself that a long list is a stream, unless most of it is skipped.
	most := uint64(slotsAhead)
	if p.hi-p.lo > x.denseList {
		most = siftSlots
	}
	sieve.Prefetch(p.lo, min(p.hi, p.lo+most), x.Neighbors)
}

// read fills the worker's sifted from a piece, and reports whether that holds anything.
func (x *expansion) read(w *worker, p piece, sieve *bitset.Sieve, shelf *shelf) bool {
	s := &w.sifted
	if s.list = x.Neighbors[p.lo:p.hi]; shelf != nil {
		if p.lo, p.hi = sieve.Span(p.lo, p.hi); p.lo == p.hi {
			return false
		}
		s.list = shelf.get(w, p)
	}
	if cap(s.places) < len(s.list) {
		room := min(2*len(s.list), siftSlots)
		s.places, s.spare = make([]uint32, room), make([]uint32, room)
	}
	s.member, s.first, s.places = p.member, graph.Arc(p.lo), sieve.Sift(p.lo, s.list, s.places)
	return len(s.places) > 0
}

// thin drops the neighbours that a selected hub passes over.
func (x *expansion) thin(s *sifted) {
	if s.thin == 0 {
		return
	}
	states, salt := x.boundary.vertices, x.salt+uint32(s.grower)
	mem.Prefetch(states, s.farEnds())
	s.keep(func(place uint32) int {
		return oneIf(uint16(mix.Salted(states[s.list[place]].hash, salt)>>16) >= s.thin)
	})
}

func oneIf(condition bool) int {
	if condition {
		return 1
	}
	return 0
}

// forFirstFree visits, at both ends, the first n slots between two vertices that a set lacks, and adds them to it.
func (x *expansion) forFirstFree(u, v graph.Vertex, n uint32, gone bitset.Set, visit func(graph.Arc)) {
	for _, slot := range []graph.Arc{x.Find(u, v), x.Find(v, u)}[:1+oneIf(u != v)] {
		x.Relieve()
		for left := n; left > 0; slot++ {
			if gone.Add(uint64(slot)) {
				visit(slot)
				left--
			}
		}
	}
}
