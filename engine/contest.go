package engine

import (
	"cmp"
	"math/bits"
	"slices"

	"cleave/atomicalloc"
	"cleave/internal/graph"
	"cleave/internal/mem"
)

// contest is the allocator at widths above 1, where parts bid for edges and the
// lightest wins. A bid goes to the label of the edge's lower slot, which is
// zero while the edge is free.
type contest struct {
	*expansion
	rosters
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
	near, far graph.Slot
	vertex    graph.Vertex
	grower    uint16
}

func (b *bid) cell() uint64 { return uint64(min(b.near, b.far)) }

func newContest(x *expansion) *contest {
	a := &contest{expansion: x, rosters: newRosters(x), claims: mem.Cast[uint16](x.Labels), desks: make([]desk, len(x.workers))}
	a.priority = make([]uint16, x.width)
	for i := range x.width {
		a.ranking = append(a.ranking, uint16(i))
	}
	return a
}

func (a *contest) free() { a.rosters.release() }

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
			a.note(w, p, word, members.Probe(a.Neighbors[word<<6:], a.taken.Absent(word, p.lo, p.hi)))
		}
	})
	a.auction(false)
}

func (a *contest) note(w *worker, p piece, word, slots uint64) {
	d := &a.desks[w.id]
	for ; slots != 0; slots &= slots - 1 {
		if slot := graph.Slot(word<<6) + graph.Slot(bits.TrailingZeros64(slots)); !a.leftOut(p.member, a.Neighbors[slot]) {
			d.bids = append(d.bids, bid{near: slot, vertex: p.vertex, grower: p.grower})
		}
	}
}

// auction places the noted bids, and keeps the winners. If recruit is set, it finds their far ends.
func (a *contest) auction(recruit bool) {
	a.eachDesk(func(_ *worker, d *desk) {
		for batch := range slices.Chunk(d.bids[d.won:], listBatch) {
			a.place(batch)
		}
	})
	a.eachDesk(func(w *worker, d *desk) {
		var cells [listBatch]uint64
		for batch := range slices.Chunk(d.bids[d.won:], listBatch) {
			a.prefetch(batch, cells[:])
			for _, b := range batch {
				// A part may have bid from both ends; only one of those takes the slot.
				if !a.claims.Won(b.cell(), a.priority[b.grower]) {
					continue
				}
				if recruit {
					w.found = append(w.found, member{vertex: a.Neighbors[b.near], grower: b.grower})
				}
				if a.taken.Add(b.cell()) {
					a.award(w, b)
					d.bids[d.won] = b
					d.won++
				}
			}
		}
		d.bids = d.bids[:d.won]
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

func (a *contest) prefetch(batch []bid, slots []uint64) {
	for i := range batch {
		slots[i] = batch[i].cell()
	}
	mem.PrefetchWide(a.Labels, slots[:len(batch)])
	for i := range batch {
		slots[i] = uint64(batch[i].far) >> 6
	}
	mem.PrefetchWide(a.taken, slots[:len(batch)])
}

// place finds the far slot of each bid, and bids.
func (a *contest) place(batch []bid) {
	var pairs [listBatch]graph.Record
	var ends [listBatch]graph.Vertex
	var found [listBatch]graph.Slot
	var cells [listBatch]uint64
	for i, b := range batch {
		ends[i] = a.Neighbors[b.near]
		pairs[i] = graph.Record{U: ends[i], V: b.vertex}
	}
	mem.Prefetch(a.Offsets, ends[:len(batch)])
	a.FindAll(pairs[:len(batch)], found[:])
	for i := range batch {
		b := &batch[i]
		// The n-th of some twins at one end is the n-th at the other.
		if b.far = found[i]; b.near > a.Offsets[b.vertex] && a.Neighbors[b.near-1] == ends[i] {
			b.far += b.near - a.Find(b.vertex, ends[i])
		}
		cells[i] = b.cell()
	}
	mem.PrefetchWide(a.Labels, cells[:len(batch)])
	for i, b := range batch {
		a.claims.Bid(cells[i], a.priority[b.grower])
	}
}

func (a *contest) award(w *worker, b bid) {
	w.claimedEnds[b.grower] += 2
	w.chargeOne(b.vertex)
	if b.near != b.far {
		a.taken.Add(uint64(max(b.near, b.far)))
		w.chargeOne(a.Neighbors[b.near])
	}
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
			far := a.Neighbors[b.near]
			w.edges = a.appendEdge(w.edges, member{vertex: b.vertex, grower: b.grower}, b.near, fresh[joining{b.vertex, b.grower}], fresh[joining{far, b.grower}])
		}
	})
	return a.collectEdges()
}

func (a *contest) commit([]member) {
	a.eachDesk(func(_ *worker, d *desk) {
		for _, b := range d.bids {
			part := a.growers[b.grower].part
			a.Labels[b.near], a.Labels[b.far] = part, part
		}
		d.bids, d.won = d.bids[:0], 0
	})
}

func (a *contest) finish(g *grower) { a.dismiss(g.index) }
