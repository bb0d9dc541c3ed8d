package engine

import (
	"cmp"
	"math/bits"
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/graph"
	"cleave/internal/mem"
)

// contest is the allocator that marks each edge at both ends as it is claimed.
// Parts bid for edges, and the lightest wins. A bid goes to the label of the
// edge's lower slot, which is zero while the edge is free.
type contest struct {
	*expansion
	rosters
	mirror   mirror
	claims   atomicalloc.Claims
	priority []uint16 // by grower
	ranking  []uint16 // the inverse
	desks    []desk   // by worker
	joiners  []member
}

// A desk holds one worker's bids of this round.
type desk struct {
	bids        []bid   // outside the heap
	won, placed int     // so many of the first have won, and have been made
	withdrawn   [][]bid // by grower, during a cut
	_           [64]byte
}

// A bid is for one record, from the member at one end.
type bid struct {
	near          graph.Slot
	rest          uint64 // the far slot, once placed, above 16 bits for the grower
	vertex, other graph.Vertex
}

func (b *bid) far() graph.Slot { return graph.Slot(b.rest >> 16) }
func (b *bid) grower() uint16  { return uint16(b.rest) }
func (b *bid) cell() uint64    { return uint64(min(b.near, b.far())) }

func newContest(x *expansion) *contest {
	a := &contest{expansion: x, rosters: newRosters(x), claims: mem.Cast[uint16](x.Labels), desks: make([]desk, len(x.workers))}
	a.mirror = newMirror(x.Shard)
	a.priority = make([]uint16, x.width)
	for i := range x.width {
		a.ranking = append(a.ranking, uint16(i))
	}
	return a
}

func (a *contest) free() {
	mem.Free(a.space)
	mem.Free(a.sorted)
	mem.Free(a.mirror.low)
	for i := range a.desks {
		mem.Free(a.desks[i].bids)
	}
}

func (a *contest) oneHop(selected []member) []member {
	slices.SortFunc(a.ranking, func(i, j uint16) int {
		return cmp.Or(cmp.Compare(a.ledger.load[a.growers[i].part], a.ledger.load[a.growers[j].part]), cmp.Compare(i, j))
	})
	for priority, i := range a.ranking {
		a.priority[i] = uint16(priority)
	}
	a.forLists(selected, func(w *worker, p piece) {
		for word, end := p.words(); word < end; word++ {
			a.note(w, p, word, a.taken.Absent(word, p.lo, p.hi))
		}
	})
	a.auction(true)
	a.joiners = a.admit(a.collect(append(a.joiners[:0], selected...)))
	return a.joiners
}

func (a *contest) twoHop(joiners []member) {
	a.forLists(a.byGrower(joiners), func(w *worker, p piece) {
		members := a.membersOf(w.id, p.grower)
		for word, end := p.words(); word < end; word++ {
			if inside := members.Probe(a.neighbors(w, p, word), a.taken.Absent(word, p.lo, p.hi)); inside != 0 {
				a.note(w, p, word, inside)
			}
		}
	})
	a.auction(false)
}

func (a *contest) note(w *worker, p piece, word, slots uint64) {
	if slots == 0 {
		return
	}
	d, neighbors := &a.desks[w.id], a.neighbors(w, p, word)
	d.bids = mem.Grow(d.bids, 64)
	for ; slots != 0; slots &= slots - 1 {
		if i := bits.TrailingZeros64(slots); !a.leftOut(p.member, neighbors[i]) {
			d.bids = append(d.bids, bid{near: graph.Slot(word<<6) + graph.Slot(i), vertex: p.vertex, other: neighbors[i], rest: uint64(p.grower)})
		}
	}
	if len(d.bids)-d.placed >= 2*bidBatch { // while they are in the cache
		a.place(d)
	}
}

// auction places the noted bids, and keeps the winners. If recruit is set, it finds their far ends.
func (a *contest) auction(recruit bool) {
	for i := range a.desks {
		a.place(&a.desks[i]) // few are left
	}
	a.eachDesk(func(w *worker, d *desk) {
		won := d.bids[:d.won]
		for batch := range slices.Chunk(d.bids[d.won:], bidBatch) {
			won = a.award(w, batch, won, recruit)
		}
		d.bids, d.won, d.placed = won, len(won), len(won)
	})
}

func (a *contest) eachDesk(job func(w *worker, d *desk)) {
	work := 0
	for i := range a.desks {
		work += len(a.desks[i].bids)
	}
	a.Pool.For(len(a.desks), max(1, min(len(a.desks), 128-work)), func(worker, lo, hi int) {
		for i := lo; i < hi; i++ {
			job(&a.workers[worker], &a.desks[i])
		}
	})
}

const bidBatch = 64 // bids whose cache misses overlap; a word has a bit for each

func nearSlot(b *bid) graph.Slot { return b.near }

// prefetch starts to load one element of an array for each bid.
func prefetch[T any](array []T, batch []bid, index func(*bid) graph.Slot) {
	var indexes [bidBatch]graph.Slot
	for i := range batch {
		indexes[i] = index(&batch[i])
	}
	mem.Relieve()
	mem.PrefetchWide(array, indexes[:len(batch)])
}

// place finds the far slots of a desk's newest bids, and makes them.
func (a *contest) place(d *desk) {
	var slots [bidBatch]graph.Slot
	for batch := range slices.Chunk(d.bids[d.placed:], bidBatch) {
		prefetch(a.mirror.low, batch, nearSlot)
		for i := range batch {
			batch[i].rest |= uint64(a.mirror.of(batch[i].near)) << 16
			slots[i] = graph.Slot(batch[i].cell())
		}
		if a.width > 1 {
			mem.PrefetchWide(a.Labels, slots[:len(batch)])
			for i := range batch {
				a.claims.Bid(uint64(slots[i]), a.priority[batch[i].grower()])
			}
		}
	}
	d.placed = len(d.bids)
}

// seize takes the slots of the bids that have won, and returns a bit for each. It
// writes nothing else, because an atomic step waits for all the writes before it.
func (a *contest) seize(batch []bid) (winners uint64) {
	var words [2 * bidBatch]graph.Slot
	for i := range batch {
		words[2*i], words[2*i+1] = batch[i].near>>6, batch[i].far()>>6
	}
	mem.Relieve()
	if mem.PrefetchWide(a.taken, words[:2*len(batch)]); a.width > 1 {
		prefetch(a.Labels, batch, func(b *bid) graph.Slot { return graph.Slot(b.cell()) })
	}
	for i := range batch {
		if b := &batch[i]; a.width == 1 || a.claims.Won(b.cell(), a.priority[b.grower()]) {
			winners |= 1 << (i & 63)
		}
	}
	for rest := winners; rest != 0; rest &= rest - 1 {
		// A part may have bid from both ends, which are then its members; only one takes the slot.
		if b := &batch[bits.TrailingZeros64(rest)]; a.taken.Add(b.cell()) {
			a.taken.Add(uint64(max(b.near, b.far())))
		} else {
			winners &^= rest & -rest
		}
	}
	return winners
}

func (a *contest) award(w *worker, batch, won []bid, recruit bool) []bid {
	for winners := a.seize(batch); winners != 0; winners &= winners - 1 {
		b := batch[bits.TrailingZeros64(winners)]
		if recruit {
			w.found = append(w.found, member{vertex: b.other, grower: b.grower()})
		}
		won = append(won, b)
		w.claimedEnds[b.grower()] += 2
		if w.chargeOne(b.vertex); b.near != b.far() {
			w.chargeOne(b.other)
		}
	}
	return won
}

func (a *contest) withdraw(joiners []member) []edge {
	for i := range a.desks {
		a.desks[i].withdrawn = make([][]bid, a.width)
	}
	a.eachDesk(func(_ *worker, d *desk) {
		kept := d.bids[:0]
		for _, b := range d.bids {
			if a.growers[b.grower()].overfull {
				a.taken.Remove(uint64(b.near))
				a.taken.Remove(uint64(b.far()))
				a.Labels[b.cell()] = 0
				d.withdrawn[b.grower()] = append(d.withdrawn[b.grower()], b)
			} else {
				kept = append(kept, b)
			}
		}
		d.bids = kept
	})
	a.group(joiners)
	for i := range a.growers {
		if a.growers[i].overfull {
			a.listWithdrawn(uint16(i))
		}
	}
	return a.collectEdges()
}

// listWithdrawn makes edges of one part's bids. The round's joiners must have been grouped.
func (a *contest) listWithdrawn(grower uint16) {
	for _, m := range a.grouped(int(grower)) {
		a.fresh.Put(uint64(m.vertex))
	}
	for i := range a.desks {
		bids := a.desks[i].withdrawn[grower]
		a.desks[i].withdrawn[grower] = nil
		a.Pool.For(len(bids), 1024, func(worker, lo, hi int) {
			w := &a.workers[worker]
			for batch := range slices.Chunk(bids[lo:hi], bidBatch) {
				prefetch(a.Neighbors, batch, nearSlot)
				prefetch(a.boundary.vertices, batch, func(b *bid) graph.Slot { return graph.Slot(b.other) })
				for _, b := range batch {
					w.edges = a.appendEdge(w.edges, member{vertex: b.vertex, grower: grower}, b.near, a.fresh.Has(uint64(b.vertex)), a.fresh.Has(uint64(b.other)))
				}
			}
		})
	}
	for _, m := range a.grouped(int(grower)) {
		a.fresh.Wipe(uint64(m.vertex))
	}
}

func (a *contest) restore(c *cut, _ []member) {
	a.Pool.For(len(c.edges), 256, func(_, lo, hi int) {
		for _, e := range c.edges[lo:hi] {
			a.take(e.slot, a.mirror.of(e.slot), c.kept(e), c.grower.part)
		}
	})
}

func (a *contest) commit([]member) {
	a.eachDesk(func(_ *worker, d *desk) {
		for batch := range slices.Chunk(d.bids, bidBatch) {
			prefetch(a.Labels, batch, (*bid).far)
			prefetch(a.Labels, batch, nearSlot)
			for _, b := range batch {
				part := a.growers[b.grower()].part
				a.Labels[b.near], a.Labels[b.far()] = part, part
			}
		}
		d.bids, d.won, d.placed = d.bids[:0], 0, 0
	})
}

func (a *contest) finish(g *grower) { a.dismiss(g.index) }
