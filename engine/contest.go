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
}

// A desk holds one worker's bids of this round. The first won of them have won.
type desk struct {
	bids []bid
	won  int
	_    [64]byte
}

// A bid is for one record, from the member at one end.
type bid struct {
	near, far     graph.Slot
	vertex, other graph.Vertex
	grower        uint16
}

func (b *bid) cell() uint64 { return uint64(min(b.near, b.far)) }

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
	mem.Free(a.mirror.low)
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
	return a.admit(a.collect(slices.Clone(selected)))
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
	d, neighbors := &a.desks[w.id], a.neighbors(w, p, word)
	for ; slots != 0; slots &= slots - 1 {
		if i := bits.TrailingZeros64(slots); !a.leftOut(p.member, neighbors[i]) {
			d.bids = append(d.bids, bid{near: graph.Slot(word<<6) + graph.Slot(i), vertex: p.vertex, other: neighbors[i], grower: p.grower})
		}
	}
}

// auction places the noted bids, and keeps the winners. If recruit is set, it finds their far ends.
func (a *contest) auction(recruit bool) {
	a.eachDesk(func(_ *worker, d *desk) {
		for batch := range slices.Chunk(d.bids[d.won:], bidBatch) {
			a.place(batch)
		}
	})
	a.eachDesk(func(w *worker, d *desk) {
		won := d.bids[:d.won]
		for batch := range slices.Chunk(d.bids[d.won:], bidBatch) {
			won = a.award(w, batch, won, recruit)
		}
		d.bids, d.won = won, len(won)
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

const bidBatch = 32 // bids whose cache misses overlap

// prefetch starts to load the elements of an array that stand for the bids' two slots.
func prefetch[T any](array []T, batch []bid, shift uint) {
	var indexes [2 * bidBatch]graph.Slot
	for i := range batch {
		indexes[2*i], indexes[2*i+1] = batch[i].near>>(shift&63), batch[i].far>>(shift&63)
	}
	mem.Relieve()
	mem.PrefetchWide(array, indexes[:2*len(batch)])
}

func (a *contest) place(batch []bid) {
	prefetch(a.mirror.low, batch, 0)
	for i := range batch {
		batch[i].far = a.mirror.of(batch[i].near)
	}
	if a.width == 1 {
		return
	}
	prefetch(a.Labels, batch, 0)
	for i := range batch {
		a.claims.Bid(batch[i].cell(), a.priority[batch[i].grower])
	}
}

func (a *contest) award(w *worker, batch, won []bid, recruit bool) []bid {
	if prefetch(a.taken, batch, 6); a.width > 1 {
		prefetch(a.Labels, batch, 0)
	}
	for _, b := range batch {
		if a.width > 1 && !a.claims.Won(b.cell(), a.priority[b.grower]) {
			continue
		}
		if recruit {
			w.found = append(w.found, member{vertex: b.other, grower: b.grower})
		}
		// A part may have bid from both ends; only one of those takes the slot.
		if !a.taken.Add(b.cell()) {
			continue
		}
		won = append(won, b)
		w.claimedEnds[b.grower] += 2
		if w.chargeOne(b.vertex); b.near != b.far {
			a.taken.Add(uint64(max(b.near, b.far)))
			w.chargeOne(b.other)
		}
	}
	return won
}

func (a *contest) withdraw(joiners []member) []edge {
	type joining struct {
		vertex graph.Vertex
		grower uint16
	}
	fresh := map[joining]bool{}
	for _, m := range joiners {
		if a.growers[m.grower].overfull {
			fresh[joining{m.vertex, m.grower}] = true
		}
	}
	withdrawn := make([][]bid, len(a.desks))
	a.eachDesk(func(w *worker, d *desk) {
		d.bids = slices.DeleteFunc(d.bids, func(b bid) bool {
			if a.growers[b.grower].overfull {
				a.taken.Remove(uint64(b.near))
				a.taken.Remove(uint64(b.far))
				a.Labels[b.cell()] = 0
				withdrawn[w.id] = append(withdrawn[w.id], b)
			}
			return a.growers[b.grower].overfull
		})
	})
	a.Pool.For(len(withdrawn), 1, func(worker, i, _ int) {
		w := &a.workers[worker]
		for _, b := range withdrawn[i] {
			w.edges = a.appendEdge(w.edges, member{vertex: b.vertex, grower: b.grower}, b.near, fresh[joining{b.vertex, b.grower}], fresh[joining{b.other, b.grower}])
		}
	})
	return a.collectEdges()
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
			prefetch(a.Labels, batch, 0)
			for _, b := range batch {
				part := a.growers[b.grower].part
				a.Labels[b.near], a.Labels[b.far] = part, part
			}
		}
		d.bids, d.won = d.bids[:0], 0
	})
}

func (a *contest) finish(g *grower) { a.dismiss(g.index) }
